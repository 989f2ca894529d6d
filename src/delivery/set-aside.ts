import type { SmashedLog } from '../contracts/log.js';
import { steadyNow } from '../host/index.js';
import { idsOf } from '../support/batches.js';
import { MAX_RETRY_DELAY_MS } from '../support/limits.js';

/** A log that fails by timing out holds up the others, so it gets this little of the time: a tenth. */
const PAUSE_PER_MS_SPENT = 10;

/** Logs that fail while the receiver takes others. They stay queued, and take turns to be tried again. */
export interface SetAside {
  count(): number;
  /** Failures since one of them got through. */
  failures(): number;
  /** Whether one should be tried although other logs wait. */
  isDue(): boolean;
  /** The others among a queue's oldest logs. Those that are not there any more are forgotten. */
  without(oldest: SmashedLog[]): SmashedLog[];
  /** The one among a queue's oldest logs whose turn it is. */
  next(oldest: SmashedLog[]): SmashedLog[];
  /** Adds a log that has failed after `elapsedMs`, or puts it at the end of the line. */
  add(log: SmashedLog, elapsedMs: number): void;
  /** One has got through, so the receiver may have been mended. */
  remove(log: SmashedLog): void;
  /** Another log has got through, so those that were added before it did not just meet an outage. */
  confirm(): void;
  /** Gives back those that were added since. Returns whether there were any. */
  releaseUnconfirmed(): boolean;
}

export function createSetAside(): SetAside {
  const ids = new Set<string>();
  const unconfirmed: string[] = [];
  let failures = 0;
  let dueAt = 0;

  function forgetMissing(oldest: readonly SmashedLog[]): void {
    const queued = idsOf(oldest);
    for (const id of ids) if (!queued.has(id)) ids.delete(id);
  }

  return {
    count: () => ids.size,
    failures: () => failures,
    isDue: () => ids.size > 0 && steadyNow() >= dueAt,

    without(oldest) {
      if (!ids.size) return oldest;
      forgetMissing(oldest);
      return oldest.filter(({ id }) => !ids.has(id));
    },

    next(oldest) {
      forgetMissing(oldest);
      const [nextId] = ids;
      return oldest.filter(({ id }) => id === nextId);
    },

    add({ id }, elapsedMs) {
      const isRetry = ids.delete(id);
      ids.add(id);
      if (!isRetry) unconfirmed.push(id);
      if (isRetry || !failures) failures++;
      dueAt = steadyNow() + MAX_RETRY_DELAY_MS + elapsedMs * PAUSE_PER_MS_SPENT;
    },

    confirm() {
      unconfirmed.length = 0;
    },

    releaseUnconfirmed() {
      for (const id of unconfirmed) ids.delete(id);
      return unconfirmed.splice(0).length > 0;
    },

    remove({ id }) {
      ids.delete(id);
      failures = 0;
      dueAt = 0;
    },
  };
}
