import type { Sender } from '../../src/contracts/sender.js';
import { sleepUnlessAborted, steadyNow } from '../../src/host/index.js';
import { hasOwn } from '../../src/support/built-ins.js';
import { check, checkNumbers } from '../../src/support/checks.js';
import { Tally } from '../tally.js';
import { type CombinatorOptions, combine } from './combinator.js';

/** The options of `retrying`. */
export interface RetryingOptions extends CombinatorOptions {
  /**
   * Tries after the first.
   * @default 3
   */
  readonly retries?: number;
  /**
   * The wait before the first retry. The child's Retry-After counts if it is longer.
   * @default 500
   */
  readonly delayMs?: number;
  /**
   * Whether the wait doubles, grows by `delayMs`, or stays.
   * @default 'exponential'
   */
  readonly backoff?: 'exponential' | 'linear' | 'fixed';
  /**
   * No retry starts later than this after the first try, which leaves the fallback time to run.
   * @default 10000
   */
  readonly maxRetryTimeMs?: number;
  /**
   * Gets the logs when the tries run out.
   * @default none: they stay queued
   */
  readonly fallback?: Sender;
}

const GROWTH = {
  exponential: (tries: number) => 2 ** (tries - 1),
  linear: (tries: number) => tries,
  fixed: () => 1,
};

/** Tries a sender again within one send. The queue retries anyway: this is for quick retries and a fallback. */
export function retrying(sender: Sender, options: RetryingOptions = {}): Sender {
  const {
    retries = 3,
    delayMs = 500,
    backoff = 'exponential',
    maxRetryTimeMs = 10_000,
    fallback,
    ...shared
  } = options;
  checkNumbers({ retries, delayMs, maxRetryTimeMs }, 0);
  check(hasOwn(GROWTH, backoff), 'backoff', '"exponential", "linear" or "fixed"');

  return combine(
    undefined,
    fallback ? [sender, fallback] : [sender],
    shared,
    async (logs, ask, { signal, keepalive }) => {
      const tally = new Tally(logs);
      const deadline = steadyNow() + maxRetryTimeMs;
      for (let tries = 1; ; tries++) {
        const { open } = tally;
        tally.record(open, await ask(sender, open));
        if (!tally.open.length || keepalive || tries > retries) break;
        const waitMs = Math.max(delayMs * GROWTH[backoff](tries), tally.retryAfterMs ?? 0);
        if (steadyNow() + waitMs > deadline) break;
        await sleepUnlessAborted(waitMs, signal);
        if (signal.aborted) break;
      }
      const { open } = tally;
      if (fallback && open.length) tally.record(open, await ask(fallback, open));
      return tally.outcome;
    },
  );
}
