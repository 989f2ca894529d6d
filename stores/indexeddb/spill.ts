import type { SmashedLog } from '../../src/contracts/log.js';
import { sum } from '../../src/support/batches.js';
import { packAsText, splitIntoRows } from '../rows.js';
import { FORMAT, fromRow } from './format.js';

/** If spills are never taken back, they stop at this many characters: localStorage is the app's. */
const MAX_OTHER_CHARS = 1_000_000;

export interface Spill {
  readonly logs: SmashedLog[];
  /** Removes it, unless its owner has written it anew. */
  discard(): void;
}

const toText = (logs: readonly SmashedLog[]): string =>
  JSON.stringify(splitIntoRows(logs).map((row) => ({ v: FORMAT, ...packAsText(row) })));

/** Keeps uncommitted logs in localStorage, the only storage that a closing page can write for certain. */
export interface Spills {
  /** Returns whether all of the logs are safe. */
  save(logs: readonly SmashedLog[], owner: string): boolean;
  /** The spills of other runs. Those that cannot be read stay where they are. */
  find(onError: (error: unknown) => void): Spill[];
  /** Lets the next start take back what this store has saved. */
  disown(): void;
}

export function openSpills(databaseName: string): Spills {
  const prefix = `loco-shipper:spill:${JSON.stringify(databaseName)}:`;
  const own = new Set<string>();

  function others(): [key: string, text: string][] {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix) && !own.has(key));
      return keys.sort().map((key) => [key, localStorage.getItem(key) ?? '[]']);
    } catch {
      return [];
    }
  }

  const willBeTakenBack = (): boolean =>
    !!globalThis.indexedDB && sum(others().map(([, text]) => text.length)) <= MAX_OTHER_CHARS;

  return {
    save(logs, owner) {
      const key = prefix + owner;
      own.add(key);
      // If not all fit, the oldest that do are still worth saving.
      for (let count = logs.length; ; count >>= 1) {
        try {
          if (!count) localStorage.removeItem(key);
          else if (willBeTakenBack()) localStorage.setItem(key, toText(logs.slice(0, count)));
          else return false;
          return count === logs.length;
        } catch {
          // Absent in workers, blocked by the user, or full.
          if (!count) return false;
        }
      }
    },

    find: (onError) =>
      others().flatMap(([key, text]) => {
        try {
          const logs = (JSON.parse(text) as unknown[]).flatMap(fromRow);
          return { logs, discard: () => localStorage.getItem(key) === text && localStorage.removeItem(key) };
        } catch (cause) {
          onError(new Error(`Left unreadable "${key}" in localStorage`, { cause }));
          return [];
        }
      }),

    disown: () => own.clear(),
  };
}
