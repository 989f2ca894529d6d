import type { Fate } from '../monitor.js';
import { groupBy } from '../support/batches.js';
import type { Parts } from './parts.js';
import { awaitsDelete, logsOf, type TrackedLog } from './tracked-log.js';

/** The most logs in one call of the store, which keeps that short however many have piled up. */
export const DELETE_STEP = 2000;

/**
 * Returns the function that deletes from the store what has been delivered or dropped. It never rejects. While
 * the store refuses, the logs stay among the ledger's pending deletes, and no lease has them sent again.
 * A batch is deleted as its lease is settled, in leases.ts. Checkups and late writes call this to catch up.
 */
export function createDeleter({ store, ledger, health, monitor, planCheckup }: Parts): () => Promise<void> {
  let latest = Promise.resolve();

  const deleteStep = (step: readonly TrackedLog[]): Promise<void> =>
    store.delete(logsOf(step), (missing) => {
      const foundGone = step.filter(
        (tracked) => missing.size && missing.has(tracked.log.id) && awaitsDelete(tracked),
      );
      // Whoever removed them has counted them too, and may have changed more.
      for (const { fate } of foundGone) monitor.count(fate as Fate, -1);
      if (foundGone.length) planCheckup();
      ledger.markDeleted(step);
    });

  async function deletePending(): Promise<void> {
    const stored = ledger.pendingDeletes().filter(({ storage }) => storage === 'stored');
    try {
      for (const group of groupBy(stored, ({ log }) => log.senderName).values()) {
        while (group.length) await deleteStep(group.splice(0, DELETE_STEP));
      }
      health.succeeded('delete');
    } catch {
      health.failed('delete');
      planCheckup();
    }
  }

  return () => {
    latest = latest.then(deletePending);
    return latest;
  };
}
