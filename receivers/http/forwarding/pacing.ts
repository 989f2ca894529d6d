import { asksForPause } from '../../../src/delivery/index.js';
import { steadyNow } from '../../../src/host/index.js';
import { Refusal } from '../refusal.js';
import { createRecentIds } from './recent-ids.js';
import type { Failure } from './shared-batch.js';

const FIRST_PAUSE_MS = 1000;
const REMEMBERED_SUSPECTS = 50_000;

/** What failures have shown about when to call the sender, and with whose logs. */
export interface Pacing {
  note(failures: readonly Failure[], wereSuspects: boolean): void;
  /** Until when the backend is left alone. Requests gather meanwhile, so that one call serves them all. */
  pausedUntil(): number;
  /** Whether a log was in a call that got no answer. Such logs share no batch, since one of them may be the cause. */
  isSuspect(id: string): boolean;
  /** Whether suspects have lately stalled again, so that all others go first. */
  doSuspectsYield(): boolean;
}

export function createPacing(timeoutMs: number): Pacing {
  const suspects = createRecentIds<true>(REMEMBERED_SUSPECTS);
  let pausesInRow = 0;
  let pausedUntil = 0;
  let yieldUntil = 0;

  return {
    pausedUntil: () => pausedUntil,
    isSuspect: (id) => !!suspects.get(id),
    doSuspectsYield: () => steadyNow() < yieldUntil,

    note(failures, wereSuspects) {
      const stalled = failures.filter(({ hasStalled }) => hasStalled).flatMap(({ parts }) => parts);
      for (const { logs } of stalled) for (const { id } of logs) suspects.set(id, true);
      if (stalled.length && wereSuspects) yieldUntil = steadyNow() + timeoutMs;

      // Our own full queue costs nothing to ask again.
      const asking = failures.find(
        ({ outcome }) => asksForPause(outcome) && !(outcome.error instanceof Refusal),
      );
      pausesInRow = asking ? pausesInRow + 1 : 0;
      if (!asking) return;
      // The devices concerned wait out the whole pause. For all others it grows to that only while it is repeated.
      const askedMs = Number(asking.outcome.retryAfterMs) || FIRST_PAUSE_MS;
      pausedUntil = steadyNow() + Math.min(askedMs, FIRST_PAUSE_MS * 2 ** (pausesInRow - 1));
    },
  };
}
