import type { IDBPDatabase, IDBPTransaction } from 'idb';
import { noop, type Pause, startPause } from '../../src/support/promises.js';

export type Transaction = IDBPTransaction<unknown, string[], 'readwrite'>;

export function begin(db: IDBPDatabase, stores: string[]): Transaction {
  const tx = db.transaction(stores, 'readwrite');
  // idb rejects both the failed request and this, and only one of them may be awaited.
  tx.done.catch(noop);
  return tx;
}

/** Waits for `work` and the commit. If either fails, nothing is committed and the true cause is thrown. */
export async function complete<T>(tx: Transaction, work: () => Promise<T> | T): Promise<T> {
  try {
    // Together, since the requests of a transaction that has failed may never settle.
    const [result] = await Promise.all([work(), tx.done]);
    return result;
  } catch (error) {
    abort(tx);
    throw tx.error ?? error;
  }
}

/** Returns whether it was in time. */
export function abort(tx: { abort(): void }): boolean {
  try {
    tx.abort();
    return true;
  } catch {
    return false;
  }
}

/**
 * Aborts the transactions that a frozen page could not finish. They would block the other tabs, for
 * which Chromium evicts the page from the back/forward cache.
 */
export class FreezeGuard {
  /** Those under way, and whether each was aborted here. */
  readonly #running = new Map<Transaction, boolean>();
  #frozen: Pause | undefined;

  /** Runs `work`, or `redo` once the page has thawed. */
  async run<T>(tx: Transaction, work: (tx: Transaction) => Promise<T>, redo: () => Promise<T>): Promise<T> {
    try {
      const result = work(tx);
      this.#running.set(tx, !!this.#frozen && abort(tx));
      return await result;
    } catch (error) {
      if (!this.#running.get(tx)) throw error;
      await this.#frozen?.over;
      return redo();
    } finally {
      this.#running.delete(tx);
    }
  }

  listen(on: boolean): void {
    const method = on ? 'addEventListener' : 'removeEventListener';
    globalThis.document?.[method]('freeze', this.#onFreeze);
    globalThis.document?.[method]('resume', this.#onResume);
    if (!on) this.#onResume();
  }

  readonly #onFreeze = (): void => {
    this.#frozen ??= startPause();
    for (const [tx, wasAborted] of this.#running) this.#running.set(tx, wasAborted || abort(tx));
  };

  readonly #onResume = (): void => {
    this.#frozen?.end();
    this.#frozen = undefined;
  };
}
