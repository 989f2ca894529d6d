// What a failed send suggests about its cause. None of it is proof: that takes a success right after it.
import type { SmashedLog } from '../contracts/log.js';
import type { SendingOutcome } from '../contracts/sender.js';
import type { Answer } from './send-batch.js';

/** A refusal comes sooner, so a failure that takes this long is a timeout, and costly to repeat. */
const SLOW_MS = 5000;
/** A log of this size may be over a limit by itself. */
const LARGE_LOG_CHARS = 16_000;

const statusOf = ({ error }: SendingOutcome): unknown => (error as { status?: unknown } | undefined)?.status;

/** A 500 says that the receiver is up, and has failed on this request. */
export const isCrash = (answer: Answer): boolean => statusOf(answer) === 500;

export const isRateLimited = (outcome: SendingOutcome): boolean => statusOf(outcome) === 429;

/** The receiver wants no further request for now. */
export const asksForPause = (outcome: SendingOutcome): boolean =>
  !!outcome.retryAfterMs || isRateLimited(outcome);

export const isSlow = ({ elapsedMs }: Answer): boolean => elapsedMs >= SLOW_MS;

export const isLarge = ({ body }: SmashedLog): boolean => body.length > LARGE_LOG_CHARS;
