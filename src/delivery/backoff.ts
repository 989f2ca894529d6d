import { steadyNow } from '../host/index.js';

/** How soon to try again when the store failed or another instance holds the queue. */
const BUSY_PAUSE_MS = 1000;
const MAX_RETRY_AFTER_MS = 3_600_000;

/** The reasons for one sender to wait. The scheduler turns `failures` into a delay. */
export class Backoff {
  #failures = 0;
  /** On the steady clock, or 0. */
  #retryAt = 0;
  #busyUntil = 0;

  get failures(): number {
    return this.#failures;
  }

  /** Time left of the pause that the receiver has asked for. */
  get receiverPauseMs(): number {
    return timeLeft(this.#retryAt);
  }

  /** Time left of that, or of the pause after finding the queue busy. */
  get pauseMs(): number {
    return timeLeft(Math.max(this.#retryAt, this.#busyUntil));
  }

  afterSend(sent: number, consumed: number, error: unknown): void {
    if (!consumed) this.#failures++;
    // A partial success that names an error still backs off, but from the start.
    else if (consumed < sent && error) this.#failures = 1;
    else this.#failures = 0;
  }

  retryAfter(ms: number | undefined): void {
    const waitMs = Math.min(Number(ms) || 0, MAX_RETRY_AFTER_MS);
    this.#retryAt = waitMs && steadyNow() + waitMs;
  }

  afterLease(wasBusy: boolean): void {
    this.#busyUntil = wasBusy ? steadyNow() + BUSY_PAUSE_MS : 0;
  }

  forgetFailures(): void {
    this.#failures = 0;
  }
}

/** Reads the clock only if there is a time, since schedulers ask after each log. */
const timeLeft = (until: number): number => until && Math.max(0, until - steadyNow());
