import { listen } from '../../src/host/index.js';
import { noop, type Pause, startPause } from '../../src/support/promises.js';
import { abort } from './transactions.js';

/**
 * Aborts the transactions that a frozen page could not finish. They would block the other tabs, for
 * which Chromium evicts the page from the back/forward cache.
 */
export interface FreezeGuard {
  /** Runs `work`, or `redo` once the page has thawed. */
  run<T>(tx: IDBTransaction, work: (tx: IDBTransaction) => Promise<T>, redo: () => Promise<T>): Promise<T>;
  listen(on: boolean): void;
}

export function createFreezeGuard(): FreezeGuard {
  /** Those under way, and whether each was aborted here. */
  const running = new Map<IDBTransaction, boolean>();
  let frozen: Pause | undefined;
  let stopListening = noop;

  function freeze(): void {
    frozen ??= startPause();
    for (const [tx, wasAborted] of running) running.set(tx, wasAborted || abort(tx));
  }

  function resume(): void {
    frozen?.end();
    frozen = undefined;
  }

  return {
    async run(tx, work, redo) {
      try {
        const result = work(tx);
        running.set(tx, !!frozen && abort(tx));
        return await result;
      } catch (error) {
        if (!running.get(tx)) throw error;
        await frozen?.over;
        return redo();
      } finally {
        running.delete(tx);
      }
    },

    listen(on) {
      stopListening();
      if (on) stopListening = listen(globalThis.document, { freeze, resume });
      else resume();
    },
  };
}
