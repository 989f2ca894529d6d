import type { SmashedLog } from '../contracts/log.js';
import { type Sender, type SendingOutcome, SendingResult } from '../contracts/sender.js';
import { isObject } from '../support/checks.js';
import { sleep, startTimer } from '../support/time.js';
import type { Monitor } from './monitor.js';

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

/** Hands one batch to a sender. Always resolves, and soon after `controller` aborts or the time is up. */
export async function attempt(
  monitor: Monitor,
  sender: Sender,
  logs: readonly SmashedLog[],
  controller: AbortController,
  timeoutMs: number,
  keepalive: boolean,
): Promise<SendingOutcome> {
  const { signal } = controller;
  const cancel = startTimer(() => controller.abort(new Error(`No answer within ${timeoutMs} ms`)), timeoutMs);
  const givenUp = new Promise<never>((_, reject) => {
    signal.addEventListener('abort', () => sleep(ABORT_GRACE_MS).then(() => reject(signal.reason)));
  });
  givenUp.catch(cancel);
  try {
    // The sender gets an array of its own, so that nothing it does to it changes what is deleted.
    const answer = monitor.callOut(() => sender.send([...logs], { signal, keepalive }));
    const { result, verdicts, retryAfterMs, error } = toOutcome(await Promise.race([answer, givenUp]));
    return { result, verdicts: verdicts && new Map(verdicts), retryAfterMs, error };
  } catch (error) {
    return { result: SendingResult.RETRY, error };
  } finally {
    cancel();
  }
}
