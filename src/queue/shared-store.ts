import type { Store, StoreObserver } from '../contracts/store.js';
import { lastOf } from '../support/built-ins.js';

/** The instances in this JavaScript realm that use one store object, which takes a single observer. */
export interface SharedStore {
  /** Returns the observer to open the store with, unless another instance has it open. */
  join(observer: StoreObserver): StoreObserver | undefined;
  /** Returns whether it was the last. */
  leave(observer: StoreObserver): boolean;
  announce(news: 'onChange' | 'onPurge', except?: StoreObserver): void;
  /** Stands in for a store that keeps no claims. An owner in this realm cannot die alone, so they never lapse. */
  claim(name: string, owner: string, ms: number): boolean;
}

function createSharedStore(): SharedStore {
  const observers: StoreObserver[] = [];
  const claimOwners = new Map<string, string>();

  const announce: SharedStore['announce'] = (news, except) => {
    for (const observer of observers) if (observer !== except) observer[news]();
  };

  return {
    announce,

    join(observer) {
      if (observers.push(observer) > 1) return undefined;
      // A drop must be counted once, so only the latest instance hears of it.
      const latest = (): StoreObserver => lastOf(observers) ?? observer;
      return {
        onDrop: (logs, reason) => latest().onDrop(logs, reason),
        onError: (error) => latest().onError(error),
        onChange: () => announce('onChange'),
        onPurge: () => announce('onPurge'),
      };
    },

    leave(observer) {
      observers.splice(observers.indexOf(observer), 1);
      return !observers.length;
    },

    claim(name, owner, ms) {
      if ((claimOwners.get(name) ?? owner) !== owner) return false;
      if (ms) claimOwners.set(name, owner);
      else claimOwners.delete(name);
      return true;
    },
  };
}

const shared = new WeakMap<Store, SharedStore>();

export function share(store: Store): SharedStore {
  const sharedStore = shared.get(store) ?? createSharedStore();
  shared.set(store, sharedStore);
  return sharedStore;
}
