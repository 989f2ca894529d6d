import type { SmashedLog } from '../contracts/log.js';
import type { Store, StoreLimits, StoreObserver } from '../contracts/store.js';
import { steadyNow, within } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import { addTo } from '../support/batches.js';
import { MAX_STORED_LOGS } from '../support/limits.js';
import { type Awaitable, isPromise, noop } from '../support/promises.js';
import { type SharedStore, share } from './shared-store.js';

/** A store call that takes longer counts as failed, so that logs can ship from memory. */
const DEADLINE_MS = 3000;
/** After a missed deadline, calls fail at once for this long instead of each waiting in turn. */
const HUNG_MS = 10_000;

const hung = (): Error => new Error(`The store did not answer within ${DEADLINE_MS} ms`);

/**
 * The only code that calls the Store. Each call has a deadline, each failure is reported before it is
 * thrown, and the optional methods have stand-ins.
 */
export class GuardedStore {
  readonly #store: Store;
  readonly #shared: SharedStore;
  readonly #observer: StoreObserver;
  readonly #monitor: Monitor;
  readonly #callsUnderWay = new Set<Promise<unknown>>();
  #hungUntil = 0;

  constructor(store: Store, observer: StoreObserver, monitor: Monitor) {
    this.#store = store;
    this.#shared = share(store);
    this.#observer = observer;
    this.#monitor = monitor;
  }

  get isDurable(): boolean {
    return this.#store.durable !== false;
  }

  get writesGroups(): boolean {
    return !!this.#store.storeAll;
  }

  get canSpill(): boolean {
    return !!this.#store.spill;
  }

  get limits(): StoreLimits {
    return this.#store.limits ?? {};
  }

  open(): void {
    const forAll = this.#shared.join(this.#observer);
    if (forAll) this.#call(() => this.#store.open?.(forAll)).catch(noop);
  }

  /** Is neither watched nor reported: a write stays synchronous if it can, and may land after its deadline. */
  write(logs: readonly SmashedLog[]): Awaitable<void> {
    return this.#store.storeAll ? this.#store.storeAll(logs) : this.#store.store(logs[0] as SmashedLog);
  }

  /** The `size` oldest logs of a queue, but for those that are `skipped` before or after the call. */
  async load(name: string, size: number, skipped = (): string[] => []): Promise<SmashedLog[]> {
    const before = skipped();
    // A store may ignore the name, so this asks for more until it has enough or has seen everything.
    for (let asked = size + before.length; ; asked *= 2) {
      const loaded = await this.#call(async () => [...(await this.#store.load(asked, name))]);
      const skippedIds = new Set(before.concat(skipped()));
      const logs = loaded.filter((log) => log.senderName === name && !skippedIds.has(log.id));
      if (logs.length >= size || loaded.length < asked) return logs.slice(0, size);
    }
  }

  /** @param onAnswer Gets the ids that were gone already. It is called even after the deadline. */
  delete(logs: readonly SmashedLog[], onAnswer: (missing: ReadonlySet<string>) => void): Promise<void> {
    return this.#call(async () => onAnswer(new Set((await this.#store.delete(logs))?.missing)));
  }

  /** The length of each queue. A store without `count` is asked for the logs of each of `names`. */
  count(names: readonly string[]): Promise<Map<string, number>> {
    return this.#call(async () => {
      if (this.#store.count) return new Map(await this.#store.count());
      const answers = await Promise.all(
        names.map(async (name) => [...(await this.#store.load(MAX_STORED_LOGS, name))]),
      );
      // One that ignores the name gives the same logs in each answer.
      const distinct = new Map(answers.flat().map(({ id, senderName }) => [senderName + id, senderName]));
      const counts = new Map<string, number>();
      for (const name of distinct.values()) addTo(counts, name, 1);
      return counts;
    });
  }

  async claim(name: string, owner: string, ms: number): Promise<boolean> {
    if (!this.#store.claim) return this.#shared.claim(name, owner, ms);
    return this.#call(() => this.#store.claim?.(name, owner, ms) ?? true);
  }

  /** Returns whether the logs are safe. It never throws. */
  spill(logs: readonly SmashedLog[], owner: string): boolean {
    return !!this.#monitor.guard('store', () => this.#store.spill?.(logs, owner));
  }

  /** Tells the other instances on this store object that there are new logs. */
  afterWrite(): void {
    this.#shared.announce('onChange', this.#observer);
  }

  async afterPurge(): Promise<void> {
    await this.#call(() => this.#store.afterPurge?.()).catch(noop);
    this.#shared.announce('onPurge', this.#observer);
  }

  /** Puts the deadline on a call that is under way. */
  watch<T>(work: PromiseLike<T>): Promise<T> {
    const answered = Promise.resolve(work).finally(() => {
      this.#hungUntil = 0;
    });
    const watched = within(DEADLINE_MS, answered, (): never => {
      this.#hungUntil = steadyNow() + HUNG_MS;
      throw hung();
    });
    const done: Promise<unknown> = watched.catch(noop).then(() => this.#callsUnderWay.delete(done));
    this.#callsUnderWay.add(done);
    return watched;
  }

  /** Runs `next` at a moment when no call is under way. */
  async whenIdle<T>(next: () => Awaitable<T>): Promise<T> {
    while (this.#callsUnderWay.size) await Promise.all(this.#callsUnderWay);
    return next();
  }

  async close(): Promise<void> {
    this.#hungUntil = 0;
    if (this.#shared.leave(this.#observer)) await this.#call(() => this.#store.close?.()).catch(noop);
  }

  async #call<T>(operation: () => Awaitable<T>): Promise<T> {
    try {
      if (steadyNow() < this.#hungUntil) throw hung();
      const result = operation();
      return await (isPromise(result) ? this.watch(result) : result);
    } catch (error) {
      this.#monitor.error('store', error);
      throw error;
    }
  }
}
