import { type Pause, startPause } from '../../src/support/promises.js';

export const resultOf = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Waits for the async `work` and the commit. If either fails, nothing is committed and the true cause is thrown. */
export async function complete<T>(tx: IDBTransaction, work: () => Promise<T>): Promise<T> {
  const committed = new Promise((resolve, reject) => {
    tx.oncomplete = resolve;
    tx.onabort = () => reject(new DOMException('The transaction was aborted', 'AbortError'));
  });
  try {
    // Together, since the requests of a transaction that has failed may never settle.
    const [result] = await Promise.all([work(), committed]);
    return result;
  } catch (error) {
    abort(tx);
    throw tx.error ?? error;
  }
}

/** Returns whether it was in time. */
export function abort(tx: IDBTransaction): boolean {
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
  readonly #running = new Map<IDBTransaction, boolean>();
  #frozen: Pause | undefined;

  /** Runs `work`, or `redo` once the page has thawed. */
  async run<T>(
    tx: IDBTransaction,
    work: (tx: IDBTransaction) => Promise<T>,
    redo: () => Promise<T>,
  ): Promise<T> {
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
