import type { Store, StoreObserver } from '../contracts/store.js';

type News = 'onChange' | 'onPurge';

/** The instances in this JavaScript realm that use one store object, which takes a single observer. */
export class SharedStore {
  readonly #observers: StoreObserver[] = [];
  /** The owner of each claimed queue. */
  readonly #claims = new Map<string, string>();

  /** Returns the observer to open the store with, unless another instance has it open. */
  join(observer: StoreObserver): StoreObserver | undefined {
    if (this.#observers.push(observer) > 1) return undefined;
    // A drop must be counted once, so only the latest instance hears of it.
    const latest = (): StoreObserver => this.#observers.at(-1) ?? observer;
    return {
      onDrop: (logs, reason) => latest().onDrop(logs, reason),
      onError: (error) => latest().onError(error),
      onChange: () => this.announce('onChange'),
      onPurge: () => this.announce('onPurge'),
    };
  }

  /** Returns whether it was the last. */
  leave(observer: StoreObserver): boolean {
    this.#observers.splice(this.#observers.indexOf(observer), 1);
    return !this.#observers.length;
  }

  announce(news: News, except?: StoreObserver): void {
    for (const observer of this.#observers) if (observer !== except) observer[news]();
  }

  /** Stands in for a store that keeps no claims. An owner in this realm cannot die alone, so they never lapse. */
  claim(name: string, owner: string, ms: number): boolean {
    if ((this.#claims.get(name) ?? owner) !== owner) return false;
    if (ms) this.#claims.set(name, owner);
    else this.#claims.delete(name);
    return true;
  }
}

const shared = new WeakMap<Store, SharedStore>();

export function share(store: Store): SharedStore {
  const sharedStore = shared.get(store) ?? new SharedStore();
  shared.set(store, sharedStore);
  return sharedStore;
}
