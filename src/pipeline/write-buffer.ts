import type { SmashedLog } from '../contracts/log.js';
import { startTimer } from '../host/index.js';
import { idsOf, partition } from '../support/batches.js';
import { MAX_RETRY_DELAY_MS, MAX_STORED_BYTES, MAX_STORED_LOGS } from '../support/limits.js';
import { isPromise, noop } from '../support/promises.js';
import type { Fate, Monitor } from './monitor.js';
import type { StoreLink } from './store-link.js';
import type { Leftover } from './sweeper.js';

/** Leaves 50 ms of the promised 250 for the commit itself. */
const COMMIT_DELAY_MS = 200;
/** Small enough that writing a group is never a long task. */
const GROUP_SIZE = 2000;
/** A loop that never yields is made to commit after this many characters. */
const MAX_WAITING_CHARS = 4_000_000;
/** A write that has not settled by then is made again, at the risk of storing its logs twice. */
const ABANDON_MS = 60_000;

export interface BufferOwner {
  /** Whether writes must wait, because the store has to be cleaned up or read first. */
  isBlocked(): boolean;
  /** Whether a timer cannot be trusted to fire in time. */
  isHurried(): boolean;
  onOverflow(logs: SmashedLog[]): void;
  /** A write has landed, with those of its logs that had left the buffer meanwhile. */
  onLanded(leftovers: Leftover[]): void;
  /** The buffer has become empty, or stopped being so, or its writes have begun to fail. */
  onChange(): void;
}

interface Write {
  readonly logs: readonly SmashedLog[];
  readonly leftovers: Leftover[];
}

/** Holds logs until the store has committed them: briefly as a rule, and for as long as it fails. */
export class WriteBuffer {
  /** Oldest first, including those being written. */
  logs: SmashedLog[] = [];
  /** Writes in a row that failed. Above 0, senders are served from here. */
  failures = 0;
  /** Writes that have landed. */
  commits = 0;
  write: Write | undefined;

  readonly #link: StoreLink;
  readonly #monitor: Monitor;
  readonly #owner: BufferOwner;
  #chars = 0;
  #waitingChars = 0;
  #waitingSince = 0;
  /** Logs up to this id are to be written without further delay. */
  #dueId = '';
  #progress: Promise<void> | undefined;
  #cancelCommit: (() => void) | undefined;
  #cancelRetry: (() => void) | undefined;
  #closed = false;

  constructor(link: StoreLink, monitor: Monitor, owner: BufferOwner) {
    this.#link = link;
    this.#monitor = monitor;
    this.#owner = owner;
  }

  add(log: SmashedLog): void {
    this.#chars += log.body.length;
    this.#waitingChars += log.body.length;
    if (this.logs.push(log) === 1) this.#owner.onChange();
    const { config } = this.#monitor;
    if (config.extra?.internist) this.#monitor.tell('onStoreOffer', log, config);
    if (!this.#cancelCommit) this.#planCommit();
    const overdue = Date.now() - this.#waitingSince > COMMIT_DELAY_MS;
    if (overdue || log.level === 'error' || log.level === 'fatal' || this.#waitingChars > MAX_WAITING_CHARS) {
      this.commit();
    }
  }

  /** Starts writing all that is here, unless a failed write is waiting for its retry. */
  commit(): void {
    this.#cancelCommit?.();
    this.#cancelCommit = undefined;
    this.#waitingChars = 0;
    this.#dueId = this.logs.at(-1)?.id ?? '';
    this.#writeDue();
    this.#trim();
  }

  /** Like `commit`, and does not wait for a retry. */
  retry(): void {
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    this.commit();
  }

  /** Resolves once the logs now here are committed, or writing has failed. Returns whether they are. */
  async committed(): Promise<boolean> {
    const lastId = this.logs.at(-1)?.id ?? '';
    const waiting = (): boolean => !!this.logs[0] && this.logs[0].id <= lastId;
    this.commit();
    while (this.#progress && waiting()) await this.#progress;
    return !waiting();
  }

  /** Hands the store everything now, even beside a write under way, because there may be no later. */
  writeAllNow(): void {
    if (this.#owner.isBlocked()) return;
    const { store } = this.#link;
    const handedId = this.write?.logs.at(-1)?.id ?? '';
    const rest = this.logs.filter((log) => log.id > handedId);
    for (const group of store.storeAll ? [rest] : rest.map((log) => [log])) {
      if (group.length) this.#start(group);
    }
  }

  /** Takes out those of `logs` that are here, and returns the others. */
  remove(logs: readonly SmashedLog[], fate: Fate): readonly SmashedLog[] {
    const [oldest] = this.logs;
    if (!oldest || logs.every((log) => log.id < oldest.id)) return logs;
    const removed = this.take(idsOf(logs));
    if (!removed.length) return logs;
    this.write?.leftovers.push([partition(removed, idsOf(this.write.logs))[0], fate]);
    return partition(logs, idsOf(removed))[1];
  }

  /** Like `remove`, for logs that the store is known not to hold. Returns those that were here. */
  take(ids: ReadonlySet<string>): SmashedLog[] {
    const [taken, kept] = partition(this.logs, ids);
    this.logs = kept;
    this.#release(taken);
    return taken;
  }

  close(): void {
    this.#closed = true;
    this.#cancelCommit?.();
    this.#cancelRetry?.();
  }

  #planCommit(): void {
    const { store } = this.#link;
    this.#waitingSince = Date.now();
    if (store.storeAll && store.durable !== false && !this.#owner.isHurried()) {
      this.#cancelCommit = startTimer(() => this.commit(), COMMIT_DELAY_MS);
    } else {
      this.#cancelCommit = noop;
      queueMicrotask(() => this.commit());
    }
  }

  #writeDue(): void {
    while (
      !this.write &&
      !this.#cancelRetry &&
      !this.#closed &&
      this.logs[0] &&
      this.logs[0].id <= this.#dueId
    ) {
      if (this.#owner.isBlocked()) this.#fail();
      else this.#start(this.logs.slice(0, this.#link.store.storeAll ? GROUP_SIZE : 1));
    }
  }

  /** Stays synchronous if the store is, so that it works in a loop that never yields and at exit. */
  #start(logs: SmashedLog[]): void {
    const { store } = this.#link;
    const write: Write = { logs, leftovers: [] };
    const previous = this.write;
    const fail = (error: unknown): void => {
      this.#fail();
      this.#monitor.error('store', error);
    };
    this.write = write;
    try {
      const result = store.storeAll ? store.storeAll(logs) : store.store(logs[0] as SmashedLog);
      if (isPromise(result)) {
        this.#follow(write, result, fail);
        return;
      }
      this.#land(write);
    } catch (error) {
      fail(error);
    }
    this.write = previous;
  }

  #follow(write: Write, result: PromiseLike<unknown>, fail: (error: unknown) => void): void {
    let ended = false;
    const end = (conclude: () => void): void => {
      if (ended) return;
      ended = true;
      cancelAbandon();
      conclude();
      if (this.write !== write) return;
      this.write = this.#progress = undefined;
      this.#writeDue();
    };
    const cancelAbandon = startTimer(() => end(noop), ABANDON_MS);
    const settled = result.then(
      () => end(() => this.#land(write)),
      (error) => end(() => fail(error)),
    );
    this.#progress = Promise.resolve(this.#link.watch(settled)).then(noop, (error) => {
      if (this.write === write) this.#progress = undefined;
      fail(error);
    });
  }

  #land({ logs, leftovers }: Write): void {
    this.commits++;
    this.failures = 0;
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    if (logs.every((log, index) => log === this.logs[index])) this.#release(this.logs.splice(0, logs.length));
    else this.take(idsOf(logs));
    this.#owner.onLanded(leftovers);
    const { config } = this.#monitor;
    if (config.extra?.internist?.onStore) for (const log of logs) this.#monitor.tell('onStore', log, config);
  }

  #fail(): void {
    this.#cancelRetry?.();
    const delayMs = Math.min(COMMIT_DELAY_MS * 2 ** this.failures++, MAX_RETRY_DELAY_MS);
    this.#cancelRetry = startTimer(() => this.retry(), delayMs);
    this.#owner.onChange();
  }

  #release(logs: readonly SmashedLog[]): void {
    for (const log of logs) this.#chars -= log.body.length;
    if (!this.logs.length) this.#owner.onChange();
  }

  /** Memory holds no more than the store would. */
  #trim(): void {
    const { maxLogs = MAX_STORED_LOGS, maxBytes = MAX_STORED_BYTES } = this.#link.store.limits ?? {};
    let count = 0;
    let chars = this.#chars;
    while (this.logs.length - count > maxLogs || chars > maxBytes)
      chars -= this.logs[count++]?.body.length ?? 0;
    if (count) this.#owner.onOverflow(this.logs.slice(0, count));
  }
}
