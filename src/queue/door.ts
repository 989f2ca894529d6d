import type { DropReason } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import type { Store } from '../contracts/store.js';
import type { Fate } from '../monitor.js';

/** Every log that waits, in memory or in the store, by its sender's name. No method throws or rejects. */
export interface Queue {
  /** Makes a queue known before it has logs. With `keepsRecent`, `leaseRecent` will serve it. */
  declare(name: string, keepsRecent: boolean): void;
  /** Adds a log, to be committed shortly. Its id may be another device's: order never rests on ids. */
  append(log: SmashedLog): void;
  /** Commits now. `durable` is false if some of the logs appended so far are only in memory. */
  commit(): Promise<{ readonly durable: boolean }>;
  /**
   * Resolves once each log appended so far has been committed or has left, however long the store fails. The caller
   * must keep other runs' logs until then: `close` leaves those pending that it cannot commit.
   */
  whenCommitted(): Promise<void>;
  /** Has the store add those of the logs that it has never held. Resolves to false if it cannot. */
  rescue(logs: readonly SmashedLog[]): Promise<boolean>;
  /** Claims a queue against other instances, until `release`, and lends some of its oldest logs. */
  lease(name: string, selection: Selection, isCancelled: () => boolean): Promise<Lease | NoLease>;
  release(name: string): Promise<void>;
  /** Lends this run's unsent logs at once and with no claim, since a closing page cannot read the store. */
  leaseRecent(name: string, maxLogs: number, repeatsLeased: boolean): Lease | undefined;
  /** Saves what is uncommitted within this very call, as the page or process may end after it. */
  saveForLeaving(): void;

  /** Of the queues that were declared or have held logs. */
  names(): string[];
  /** Follows this instance's own doings. Those of others show after `recount`. */
  pending(name: string): number;
  /** How many logs this run has appended, less those that have left without a sender's verdict. */
  inflow(name: string): number;
  /** Returns how many logs of each queue are in the store. */
  recount(): Promise<ReadonlyMap<string, number>>;
  /** Every log that waits and can be read, in several lists that may overlap. They stay. */
  readAll(): Promise<SmashedLog[][]>;
  isDurable(): boolean;

  /** Goes on with this store. Logs move there from one that is not durable, and stay in one that is. */
  useStore(store: Store): void;
  dropUncommitted(reason: DropReason): void;
  /** Drops every log as purged. If the store fails, it is not used until that is made up for. */
  purge(): Promise<void>;
  isPurgeDue(): boolean;
  close(): Promise<void>;
}

/** Which logs to lend. */
export interface Selection {
  /** How many of the oldest logs to choose from. */
  readonly depth: number;
  /** Returns logs that are neighbours in `oldest`, or none. */
  pick(oldest: SmashedLog[]): SmashedLog[];
}

/** Logs that a sender is working on. They stay in their queue until the lease is settled. */
export interface Lease {
  readonly logs: readonly SmashedLog[];
  /** Deletes the logs that are given a fate, and keeps the others. Resolves to whether more are ready. */
  settle(fateOf: (log: SmashedLog) => Fate | undefined, error?: unknown): Promise<boolean>;
  /** Frees the logs of a sender that will never answer. It cancels no timer, since those have ended too. */
  abandon?(): void;
}

/** A `busy` queue is worth asking for again shortly: another instance holds it, or a read has just failed. */
export type NoLease = 'empty' | 'busy' | 'unreadable';
