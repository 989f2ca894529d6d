import type { Store, StoreObserver } from '../contracts/store.js';
import { steadyNow, within } from '../host/index.js';
import { type Awaitable, isPromise, noop } from '../support/promises.js';
import type { Monitor } from './monitor.js';

/** A store call that takes longer counts as failed, so that logs can ship from memory. */
const DEADLINE_MS = 3000;
/** After a missed deadline, calls fail at once for this long instead of each waiting in turn. */
const HUNG_MS = 10_000;

/** The part of its life in which a claim needs no renewal. */
const FRESH_SHARE = 0.2;

/** What the instances in this JavaScript realm know of a store object that they share. */
interface Sharing {
  readonly observers: StoreObserver[];
  /** The owner of each claimed queue, for stores that cannot keep claims themselves. */
  readonly claims: Map<string, string>;
}

type News = 'onChange' | 'onPurge';

const sharings = new WeakMap<Store, Sharing>();

/** One instance's guarded access to a store: every call has a deadline and every failure is reported. */
export class StoreLink {
  readonly #monitor: Monitor;
  readonly #observer: StoreObserver;
  readonly #sharing: Sharing;
  readonly #running = new Set<Promise<unknown>>();
  readonly #latestClaims = new Map<string, { since: number; granted: Promise<boolean> }>();
  #hungUntil = 0;

  constructor(
    readonly store: Store,
    monitor: Monitor,
    observer: StoreObserver,
  ) {
    this.#monitor = monitor;
    this.#observer = observer;
    this.#sharing = sharings.get(store) ?? { observers: [], claims: new Map() };
    sharings.set(store, this.#sharing);
    const { observers } = this.#sharing;
    if (observers.push(observer) > 1) return;
    this.call(() =>
      store.open?.({
        // A drop must be counted once, so only the latest instance hears of it.
        onDrop: (logs, reason) => (observers.at(-1) ?? observer).onDrop(logs, reason),
        onError: (error) => (observers.at(-1) ?? observer).onError(error),
        onChange: () => this.#tellOthers('onChange'),
        onPurge: () => this.#tellOthers('onPurge'),
      }),
    ).catch(noop);
  }

  /** Calls the store. Rejects, after reporting it, if that fails or hangs. */
  async call<T>(operation: () => Awaitable<T>): Promise<T> {
    try {
      if (steadyNow() < this.#hungUntil) throw hung();
      return await this.watch(operation());
    } catch (error) {
      this.#monitor.error('store', error);
      throw error;
    }
  }

  /** Puts the deadline on a call that is under way. */
  watch<T>(work: Awaitable<T>): Awaitable<T> {
    if (!isPromise(work)) return work;
    const answered = Promise.resolve(work).finally(() => {
      this.#hungUntil = 0;
    });
    const watched = within(DEADLINE_MS, answered, (): never => {
      this.#hungUntil = steadyNow() + HUNG_MS;
      throw hung();
    });
    const done: Promise<unknown> = watched.catch(noop).then(() => this.#running.delete(done));
    this.#running.add(done);
    return watched;
  }

  /** Runs `next` at a moment when no call is under way. */
  async whenIdle<T>(next: () => Awaitable<T>): Promise<T> {
    while (this.#running.size) await Promise.all(this.#running);
    return next();
  }

  claim(queue: string, owner: string, ms: number): Awaitable<boolean> {
    const { store } = this;
    if (store.claim) return this.#claimInStore(queue, owner, ms);
    const { claims } = this.#sharing;
    if ((claims.get(queue) ?? owner) !== owner) return false;
    if (ms) claims.set(queue, owner);
    else claims.delete(queue);
    return true;
  }

  /** Tells the other instances on this store object what this one has done. */
  announce(news: News): void {
    this.#tellOthers(news, this.#observer);
  }

  async close(): Promise<void> {
    const { observers } = this.#sharing;
    observers.splice(observers.indexOf(this.#observer), 1);
    this.#hungUntil = 0;
    if (!observers.length) await this.call(() => this.store.close?.()).catch(noop);
  }

  /** A backlog drains in many batches a second, and a claim that is still fresh serves them all. */
  #claimInStore(queue: string, owner: string, ms: number): Promise<boolean> {
    const claims = this.#latestClaims;
    const latest = claims.get(queue);
    // By the wall clock, as other instances judge it.
    const since = Date.now();
    if (latest && Math.abs(since - latest.since) < ms * FRESH_SHARE) return latest.granted;
    const granted = this.call(() => this.store.claim?.(queue, owner, ms) ?? true);
    const forget = (): boolean => claims.delete(queue);
    if (ms) claims.set(queue, { since, granted });
    else forget();
    granted.then((isOurs) => isOurs || forget(), forget);
    return granted;
  }

  #tellOthers(news: News, except?: StoreObserver): void {
    for (const observer of this.#sharing.observers) if (observer !== except) observer[news]();
  }
}

const hung = (): Error => new Error(`The store did not answer within ${DEADLINE_MS} ms`);
