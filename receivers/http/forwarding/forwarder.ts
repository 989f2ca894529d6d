import type { SmashedLog } from '../../../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { isRateLimited } from '../../../src/delivery/index.js';
import { isRequestBound, keepAliveDuring, withinAwake } from '../../../src/host/index.js';
import { Refusal } from '../refusal.js';
import { createRecentIds } from './recent-ids.js';
import { createRelay, type RelayOptions } from './relay.js';

/** A device does not heed a longer one. */
const MAX_RETRY_AFTER_SECONDS = 3600;
const REMEMBERED_FAILURES = 20_000;
/** After so many, a device would look for a log that is to blame. */
const FAILURES_BEFORE_SEARCH = 3;

/** Returns the function that passes on the logs of one request, and throws the Refusal if not all have arrived. */
export function createForwarder(options: RelayOptions): (logs: readonly SmashedLog[]) => Promise<void> {
  const { timeoutMs } = options;
  const shared = createRelay(options);
  const failures = createRecentIds<number>(REMEMBERED_FAILURES);

  /** A device that is asked to pause cannot try its logs one by one, so logs that keep failing get a pause of 0. */
  function pauseAfterFailure(logs: readonly SmashedLog[]): number {
    for (const { id } of logs) failures.set(id, (failures.get(id) ?? 0) + 1);
    return logs.some(({ id }) => (failures.get(id) ?? 0) >= FAILURES_BEFORE_SEARCH) ? 0 : 1;
  }

  function toRefusal(logs: readonly SmashedLog[], outcome: SendingOutcome): Refusal {
    const { result, retryAfterMs, error } = outcome;
    const refuse = (status: number, message: string, retryAfterSeconds?: number): Refusal =>
      // Only our own words go to the client.
      error instanceof Refusal
        ? new Refusal(status, error.message, { retryAfterSeconds })
        : new Refusal(status, message, { cause: error, retryAfterSeconds });
    // The device narrows this down. Its other logs are remembered as delivered, or are tried again without the culprit.
    if (result === SendingResult.FAILED) return refuse(422, 'The backend refuses a log');
    const asked = Math.min(Math.ceil(Number(retryAfterMs) / 1000), MAX_RETRY_AFTER_SECONDS);
    const pause = asked > 0 ? asked : undefined;
    if (isRateLimited(outcome)) return refuse(429, 'The backend is busy', pause);
    return refuse(503, 'The logs could not be passed on', pause ?? pauseAfterFailure(logs));
  }

  return async (logs) => {
    // A request there must not wait for another, whose work ends with it.
    const relay = isRequestBound() ? createRelay(options) : shared;
    const waiter = relay.add(logs);
    const giveUp = (): SendingOutcome => ({
      result: SendingResult.RETRY,
      error: new Error(`No answer within ${timeoutMs} ms`),
    });
    const outcome = await keepAliveDuring(withinAwake(timeoutMs, waiter.outcome, giveUp));
    waiter.cancel();
    if (outcome.result !== SendingResult.SUCCESS) throw toRefusal(logs, outcome);
  };
}
