// Pages and workers in one thread. Each task runs in one realm, and so do its microtasks, since the clock lets
// them finish before the next. So the globals can answer for the realm whose turn it is.
import { setImmediate as settle } from 'node:timers/promises';
import * as fakeIndexedDb from 'fake-indexeddb';

/** A page or worker. Once it has ended, none of its tasks runs. */
export class Realm extends EventTarget {
  hasEnded = false;

  constructor(globals = {}) {
    super();
    Object.assign(this, globals);
  }
}

export function createLocalStorage(onSet) {
  const storage = Object.create({
    getItem: (key) => storage[key] ?? null,
    removeItem: (key) => delete storage[key],
    setItem(key, text) {
      storage[key] = text;
      onSet(text);
    },
  });
  return storage;
}

/** Call it after installing the virtual clock, and `uninstall` before that is. */
export function installRealms(random) {
  const startTimer = setTimeout;
  let current = new Realm();
  const indexedDB = new fakeIndexedDb.IDBFactory();
  const crypto = { getRandomValues: (bytes) => bytes.set(bytes.map(() => random() * 256)) };
  const getters = {
    document: () => current.document,
    localStorage: () => current.localStorage,
    addEventListener: () => current.addEventListener.bind(current),
    removeEventListener: () => current.removeEventListener.bind(current),
    indexedDB: () => indexedDB,
    IDBKeyRange: () => fakeIndexedDb.IDBKeyRange,
    crypto: () => crypto,
    BroadcastChannel: () => undefined,
  };
  const former = Object.keys(getters).map((name) => [
    name,
    Object.getOwnPropertyDescriptor(globalThis, name),
  ]);
  for (const [name, get] of Object.entries(getters))
    Object.defineProperty(globalThis, name, { get, configurable: true });

  const missed = [];
  const realms = {
    isTidying: false,

    /** Lets ended realms run again, so that they can let go of what they hold in this process. */
    beginTidying() {
      realms.isTidying = true;
      for (const [realm, task] of missed) realms.later(realm, 0, task);
    },

    later: (realm, ms, task) =>
      startTimer(() => {
        if (realm.hasEnded && !realms.isTidying) return void missed.push([realm, task]);
        realms.switchTo(realm);
        task();
      }, ms),

    /** For a task that has done nothing yet. */
    switchTo(realm) {
      // The product asks whether these names exist, which no getter can answer.
      if (current.scope) delete globalThis[current.scope];
      if (realm.scope) globalThis[realm.scope] = Realm;
      current = realm;
    },

    /** Ends the task under way, unless that is one of `realm` and is to go on. */
    async enter(realm, staysInTask = false) {
      if (realm !== current || !staysInTask) await settle();
      realms.switchTo(realm);
    },

    uninstall() {
      realms.switchTo(new Realm());
      for (const [name, descriptor] of former) {
        if (descriptor) Object.defineProperty(globalThis, name, descriptor);
        else delete globalThis[name];
      }
    },
  };
  globalThis.setTimeout = (task, ms) => realms.later(current, ms, task);
  return realms;
}
