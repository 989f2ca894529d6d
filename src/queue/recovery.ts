import { BATCH_SIZE } from '../support/limits.js';
import type { Parts } from './parts.js';

/**
 * Finds out whether a store that has failed works again, in case no log or send comes to show it. It leaves
 * a store alone that has not failed, and never rejects.
 * @param storedNames The queues that hold logs in the store.
 */
export async function probeStore(
  { store, ledger, health, planCheckup }: Parts,
  storedNames: readonly string[],
): Promise<void> {
  try {
    // While there are logs to write, the committer tries with those.
    if (health.failures('write') && store.writesGroups() && !ledger.uncommitted().length) {
      await store.watch(Promise.resolve(store.write([])));
      health.succeeded('write');
    }
    for (const name of health.failures('read') ? storedNames : []) {
      // As a lease would, but for nobody and for no time.
      await store.claim(name, '', 0);
      await store.load(name, BATCH_SIZE);
    }
    if (storedNames.length) health.succeeded('read');
  } catch {
    planCheckup();
  }
}
