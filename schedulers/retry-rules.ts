import { check, checkNoOthers, checkNumbers } from '../src/support/checks.js';
import { MAX_RETRY_DELAY_MS } from '../src/support/limits.js';

/** The milliseconds to wait after `failures` failed sends in a row. `failures` starts at 1. */
export type RetryRule = (failures: number) => number;

/** The options that the built-in schedulers share. */
export interface SchedulerOptions {
  /** @default exponentialBackoff() */
  readonly retry?: RetryRule;
}

/** The options of `exponentialBackoff` and `linearBackoff`. */
export interface BackoffOptions {
  /**
   * The wait after the first failure.
   * @default 1000
   */
  readonly delayMs?: number;
  /**
   * The longest wait.
   * @default 60000
   */
  readonly maxDelayMs?: number;
  /**
   * The share of each wait, from 0 to 1, that may be taken off at random, so that devices which
   * failed together do not come back together.
   * @default 0.5
   */
  readonly jitter?: number;
}

function backoff(growth: (failures: number) => number, options: BackoffOptions): RetryRule {
  const { delayMs = 1000, maxDelayMs = MAX_RETRY_DELAY_MS, jitter = 0.5, ...others } = options;
  checkNoOthers(others);
  checkNumbers({ delayMs, maxDelayMs });
  check(jitter >= 0 && jitter <= 1, 'jitter', 'from 0 to 1');
  return (failures) => Math.min(delayMs * growth(failures), maxDelayMs) * (1 - jitter * Math.random());
}

/** Doubles the wait with each failure. */
export const exponentialBackoff = (options: BackoffOptions = {}): RetryRule =>
  backoff((failures) => 2 ** (failures - 1), options);

/** Adds `delayMs` to the wait with each failure. */
export const linearBackoff = (options: BackoffOptions = {}): RetryRule =>
  backoff((failures) => failures, options);
