import type { SmashedLog } from './log.js';

/** When a store lets go of its oldest logs. `Infinity` switches a limit off. */
export interface StoreLimits {
  /**
   * Logs kept, over all senders.
   * @default 100000
   */
  readonly maxLogs?: number;
  /**
   * UTF-8 bytes of log bodies kept, over all senders.
   * @default 52428800 (50 MiB)
   */
  readonly maxBytes?: number;
  /**
   * How long a log is kept after it was stored.
   * @default 2592000000 (30 days)
   */
  readonly maxAgeMs?: number;
}

/** How much a store holds. */
export interface StoreUsage {
  /** How many. */
  readonly logs: number;
  /** Of their bodies, in UTF-8. */
  readonly bytes: number;
}

/** How a store speaks up outside its return values. */
export interface StoreObserver {
  /** It removed logs to stay within a limit. Call this before the method that removed them settles. */
  onDrop(logs: readonly SmashedLog[], reason: 'overflow' | 'expired'): void;
  /** It met a problem that did not fail the call, such as a row that it cannot read. */
  onError(error: unknown): void;
  /** Another tab or process may have stored logs. */
  onChange(): void;
  /** Another tab has purged the store, so copies in memory must not be sent. */
  onPurge(): void;
}

/** What `delete` may answer, so that a log handled by two instances is counted once. */
export interface DeleteResult {
  /** Ids of the logs that were already gone. */
  readonly missing: readonly string[];
}

/**
 * Keeps logs until they are sent, in one queue per sender. Only `store`, `load` and `delete` are
 * required. Calls must take effect in the order in which they were made.
 */
export interface Store {
  /** Adds a log to the end of its sender's queue. Settles once it is committed. */
  store(log: SmashedLog): Promise<void> | void;
  /** Returns the `size` oldest logs of a queue, or all if it has fewer, without removing them. */
  load(size: number, senderName: string): Promise<SmashedLog[]> | SmashedLog[];
  /** Removes logs by their ids. Logs that are not there are no error. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a method that returns nothing must fit
  delete(logs: readonly SmashedLog[]): Promise<DeleteResult | void> | DeleteResult | void;

  /**
   * Whether stored logs outlive the page or process.
   * @default true
   */
  readonly durable?: boolean;
  /** The pipeline applies the same count and size to logs that wait in memory. */
  readonly limits?: StoreLimits;
  /**
   * Stores all of `logs` or none. With it, the pipeline commits in groups. After a failed write it may be
   * given no logs, to see whether it works again.
   */
  storeAll?(logs: readonly SmashedLog[]): Promise<void> | void;
  /** The length of each queue that holds logs, by sender name. Must not remove any. */
  count?(): Promise<ReadonlyMap<string, number>> | ReadonlyMap<string, number>;
  /** What it holds over all senders, as its limits count. A collector stops taking logs before the store would drop any. */
  usage?(): Promise<StoreUsage> | StoreUsage;
  /**
   * Reserves a queue for `owner` for the next `ms`, unless another owner's claim still holds. An
   * owner renews its claim by claiming again, and ends it with an `ms` of 0.
   */
  claim?(senderName: string, owner: string, ms: number): Promise<boolean> | boolean;
  /**
   * Saves uncommitted logs synchronously as the page goes away, to be taken back at the next start.
   * Each call replaces what the same `owner` saved before. Returns whether they are safe.
   */
  spill?(logs: readonly SmashedLog[], owner: string): boolean;
  /**
   * Adds those of `logs` that it has never held, in one step that no other instance can interleave. They come from a
   * client that does not know whether they were committed. Without it, such logs may be sent twice.
   */
  rescue?(logs: readonly SmashedLog[]): Promise<void> | void;
  /** Called when `purge` has deleted every log, to remove any traces and tell other tabs. */
  afterPurge?(): Promise<void> | void;
  /** Called before first use, and again if the store is used after `close`. */
  open?(observer: StoreObserver): void;
  /** Called when the last instance that uses the store stops. */
  close?(): Promise<void> | void;
}
