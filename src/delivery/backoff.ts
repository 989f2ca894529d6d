import { steadyNow } from '../host/index.js';

/** How soon to try again when the store failed or another instance holds the queue. */
const BUSY_PAUSE_MS = 1000;
const MAX_RETRY_AFTER_MS = 3_600_000;

/** The reasons for one sender to wait. The scheduler turns `failures` into a delay. */
export interface Backoff {
  failures(): number;
  /** Time left of the pause that the receiver has asked for. */
  receiverPauseMs(): number;
  /** Time left of that, or of the pause after finding the queue busy. */
  pauseMs(): number;
  afterSend(sent: number, consumed: number, error: unknown): void;
  afterLease(wasBusy: boolean): void;
  retryAfter(ms: number | undefined): void;
  resetFailures(): void;
}

// A time of 0 stands for none. It spares reading the clock, and schedulers ask after each log.
const timeIn = (ms: number): number => ms && steadyNow() + ms;
const timeLeft = (until: number): number => until && Math.max(0, until - steadyNow());

export function createBackoff(): Backoff {
  let failures = 0;
  let retryAt = 0;
  let busyUntil = 0;

  return {
    failures: () => failures,
    receiverPauseMs: () => timeLeft(retryAt),
    pauseMs: () => timeLeft(Math.max(retryAt, busyUntil)),

    afterSend(sent, consumed, error) {
      if (!consumed) failures++;
      // A partial success that names an error still backs off, but from the start.
      else if (consumed < sent && error) failures = 1;
      else failures = 0;
    },

    afterLease(wasBusy) {
      busyUntil = timeIn(wasBusy ? BUSY_PAUSE_MS : 0);
    },

    retryAfter(ms) {
      retryAt = timeIn(Math.min(Number(ms) || 0, MAX_RETRY_AFTER_MS));
    },

    resetFailures() {
      failures = 0;
    },
  };
}
