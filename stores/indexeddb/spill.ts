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
export class Spills {
  readonly #prefix: string;
  readonly #own = new Set<string>();

  constructor(databaseName: string) {
    this.#prefix = `loco-shipper:spill:${JSON.stringify(databaseName)}:`;
  }

  save(logs: readonly SmashedLog[], owner: string): boolean {
    const key = this.#prefix + owner;
    this.#own.add(key);
    // If not all fit, the oldest that do are still worth saving.
    for (let count = logs.length; ; count >>= 1) {
      try {
        if (!count) localStorage.removeItem(key);
        else if (
          !globalThis.indexedDB ||
          sum(this.#others().map(([, text]) => text.length)) > MAX_OTHER_CHARS
        )
          return false;
        else localStorage.setItem(key, toText(logs.slice(0, count)));
        return count === logs.length;
      } catch {
        // Absent in workers, blocked by the user, or full.
        if (!count) return false;
      }
    }
  }

  /** The spills of other runs. Those that cannot be read stay where they are. */
  find(onError: (error: unknown) => void): Spill[] {
    return this.#others().flatMap(([key, text]) => {
      try {
        const logs = (JSON.parse(text) as unknown[]).flatMap(fromRow);
        return { logs, discard: () => localStorage.getItem(key) === text && localStorage.removeItem(key) };
      } catch (cause) {
        onError(new Error(`Left unreadable "${key}" in localStorage`, { cause }));
        return [];
      }
    });
  }

  /** Lets the next start take back what this store has saved. */
  disown(): void {
    this.#own.clear();
  }

  #others(): [key: string, text: string][] {
    try {
      const keys = Object.keys(localStorage).filter(
        (key) => key.startsWith(this.#prefix) && !this.#own.has(key),
      );
      return keys.sort().map((key) => [key, localStorage.getItem(key) ?? '[]']);
    } catch {
      return [];
    }
  }
}
