import { type SendingOutcome, SendingResult } from '../contracts/sender.js';
import { throwIfAborted, untilAborted } from '../host/index.js';
import { isObject } from '../support/checks.js';

/** Lets an aborted sender say which logs it had delivered by then. */
const ABORT_GRACE_MS = 50;

/** Reads whatever a sender answered. Anything unknown keeps the batch. */
export function toOutcome(answer: unknown): SendingOutcome {
  const outcome = (isObject(answer) ? answer : { result: answer }) as unknown as SendingOutcome;
  if (Object.values(SendingResult).includes(outcome.result)) return outcome;
  return {
    result: SendingResult.RETRY,
    error: new TypeError(`The sender answered a ${typeof answer} that is no SendingResult`),
  };
}

/** Waits for a sender's answer. Always resolves, and soon after `signal` aborts. */
export async function attempt(signal: AbortSignal, send: () => Promise<unknown>): Promise<SendingOutcome> {
  try {
    throwIfAborted(signal);
    const answer = await untilAborted(signal, Promise.resolve(send()), ABORT_GRACE_MS);
    const { result, verdicts, retryAfterMs, error } = toOutcome(answer);
    return { result, verdicts: verdicts && new Map(verdicts), retryAfterMs, error };
  } catch (error) {
    return { result: SendingResult.RETRY, error };
  }
}
