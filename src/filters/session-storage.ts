import { isObject } from '../support/checks.js';
import { contain, noop } from '../support/promises.js';

export interface Session {
  readonly id: string;
  /** The times of its first and its latest log. */
  readonly first: number;
  readonly latest: number;
  /** The session before it, for logs that a filter has held since then. */
  readonly previous?: Session;
}

export type StorageName = 'sessionStorage' | 'localStorage' | 'memory';

const KEY = 'loco-session';

/** Stands in for each storage that is missing or has refused. All filters share it, as they would the storage. */
const inMemory = /* @__PURE__ */ new Map<StorageName, Session>();

const storageOf = (name: StorageName): Storage | undefined =>
  name === 'memory' ? undefined : globalThis[name];

const isSession = (value: unknown): value is Session =>
  isObject(value) &&
  typeof value.id === 'string' &&
  Number.isFinite(value.first) &&
  Number.isFinite(value.latest);

export function loadSession(name: StorageName): Session | undefined {
  const session: unknown =
    inMemory.get(name) ?? contain(() => JSON.parse(storageOf(name)?.getItem(KEY) ?? 'null'), noop);
  return isSession(session) ? session : undefined;
}

export function saveSession(name: StorageName, session: Session): void {
  inMemory.set(name, session);
  contain(() => {
    const storage = storageOf(name);
    storage?.setItem(KEY, JSON.stringify(session));
    // A storage that works is the only truth, since another tab may end the session.
    if (storage) inMemory.delete(name);
  }, noop);
}

export function forgetSession(name: StorageName): void {
  inMemory.delete(name);
  contain(() => storageOf(name)?.removeItem(KEY), noop);
}
