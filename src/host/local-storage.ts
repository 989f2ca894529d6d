// localStorage may be absent, blocked or full. Then it reads as empty, and takes nothing.
import { listen } from './lifecycle.js';

/** The keys that begin with any of `prefixes`, in order, with their values. */
export function readStored(prefixes: readonly string[]): [key: string, text: string][] {
  try {
    return Object.keys(localStorage)
      .filter((key) => prefixes.some((prefix) => key.startsWith(prefix)))
      .sort()
      .map((key) => [key, localStorage[key]]);
  } catch {
    return [];
  }
}

/** Sets a key, or without `text` removes it. Returns whether that worked. */
export function writeStored(key: string, text?: string): boolean {
  try {
    if (text) localStorage.setItem(key, text);
    else localStorage.removeItem(key);
    return true;
  } catch {
    return false;
  }
}

/** Tells of each key that another tab sets. Returns the function that stops listening. */
export const listenToStorage = (onSet: (key: string | null) => void): (() => void) =>
  listen(globalThis, {
    storage: (event) => (event as StorageEvent).newValue && onSet((event as StorageEvent).key),
  });
