import type { SmashedLog } from './log.js';

/** A sender's verdict on a batch. */
export const SendingResult = {
  /** Delivered. The batch leaves the store. */
  SUCCESS: 'SUCCESS',
  /** Refused for good. The batch leaves the store and is reported as dropped. */
  FAILED: 'FAILED',
  /** Not delivered this time. The batch stays. */
  RETRY: 'RETRY',
} as const;
export type SendingResult = (typeof SendingResult)[keyof typeof SendingResult];

/** A verdict with details. */
export interface SendingOutcome {
  /** Applies to each log that has no entry in `verdicts`. */
  readonly result: SendingResult;
  /** Verdicts for single logs, by id. */
  readonly verdicts?: ReadonlyMap<string, SendingResult>;
  /** How long the receiver asked to be left alone. Anything over an hour counts as an hour. */
  readonly retryAfterMs?: number;
  /** What went wrong, for the Internist. */
  readonly error?: unknown;
}

/** The circumstances of one call of `send`. */
export interface SendingContext {
  /** Aborts when the send times out, or on `stop` or `purge`. */
  readonly signal: AbortSignal;
  /** True when the page is going away, so the request should be one that can outlive it. */
  readonly keepalive?: boolean;
  /**
   * Set for a large log that has run out of time even alone. A sender with a shorter timeout of its own
   * should wait this long instead, or the log could never cross a slow link.
   */
  readonly minTimeoutMs?: number;
}

/** Delivers batches. It gets one batch at a time, oldest logs first. */
export interface Sender {
  /**
   * Names its queue across restarts. Set it if your bundler renames classes.
   * @default the class name
   */
  readonly name?: string;
  /**
   * Whether it honours `context.keepalive`. If so, it is handed the last logs as the page closes,
   * even while a batch is in flight.
   * @default false
   */
  readonly keepalive?: boolean;
  /**
   * How many logs it would like in a batch, where the config sets no `sendingBulkSize`. Read before each batch.
   * @default 500
   */
  readonly preferredBulkSize?: number | undefined;
  /** A throw, a timeout or an unknown answer counts as RETRY. It must not change the logs: a retry may get the same objects. */
  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingResult | SendingOutcome>;
  /** Releases sockets and files when the last instance that uses it stops. `send` may follow. */
  close?(): Promise<void> | void;
}
