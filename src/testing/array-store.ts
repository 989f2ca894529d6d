import type { SmashedLog } from '../contracts/log.js';
import type { Store } from '../contracts/store.js';
import { idsOf } from '../support/batches.js';

/** The least that a store can be. */
export function arrayStore(): Store {
  let logs: SmashedLog[] = [];
  return {
    store: (log) => void logs.push(log),
    load: (size) => logs.slice(0, size),
    delete(gone) {
      const goneIds = idsOf(gone);
      logs = logs.filter(({ id }) => !goneIds.has(id));
    },
  };
}
