import { DELETE_STEP } from './deleter.js';
import type { Parts } from './parts.js';

/** Empties the store for `Queue.purge`. While that is due, nothing else reads or writes the store. */
export interface StorePurge {
  /** Makes it due, until an attempt succeeds. */
  request(): void;
  isDue(): boolean;
  /** Starts an attempt, or joins the one under way. If it rejects, a checkup makes the next. */
  attempt(): Promise<void>;
  attemptUnderWay(): Promise<void> | undefined;
}

export function createStorePurge(
  { store, ledger, planCheckup }: Parts,
  deletePending: () => Promise<void>,
  onPurged: () => void,
): StorePurge {
  let isDue = false;
  let underWay: Promise<void> | undefined;

  async function deleteOldest(name: string): Promise<void> {
    const logs = await store.load(name, DELETE_STEP);
    await store.delete(logs, (missing) => {
      const deleted = logs.filter(({ id }) => !missing.has(id));
      ledger.markDeleted(ledger.lookUp(name, deleted), 'purged');
    });
  }

  async function deleteAll(): Promise<void> {
    try {
      // Logs that are counted already go the way that corrects their count.
      await deletePending();
      for (const [name, count] of await store.whenIdle(() => store.count(ledger.names()))) {
        // Bounded by the count, since other instances may go on adding logs.
        for (let left = count; left > 0; left -= DELETE_STEP) await deleteOldest(name);
      }
      await store.afterPurge();
      isDue = false;
      onPurged();
    } catch (error) {
      planCheckup();
      throw error;
    } finally {
      underWay = undefined;
    }
  }

  return {
    request() {
      isDue = true;
    },
    isDue: () => isDue,
    attempt() {
      underWay ??= deleteAll();
      return underWay;
    },
    attemptUnderWay: () => underWay,
  };
}
