import type { LocoConfig } from './config.js';
import type { LocoLog, SmashedLog } from './log.js';
import type { Sender, SendingResult } from './sender.js';

/**
 * Why logs were given up. Later releases may add reasons.
 * - `rejected`: the sender answered FAILED.
 * - `overflow`: a limit on count or bytes was reached.
 * - `expired`: the age limit was reached.
 * - `purged`: the app called `purge`.
 * - `unrouted`: no route matched and there is no default sender.
 * - `invalid`: the log call's arguments were wrong, or the smasher or a required filter threw.
 * - `feedback`: logging kept causing more logging.
 * - `unsaved`: the instance stopped while they could be neither stored nor sent.
 */
export type DropReason =
  'rejected' | 'overflow' | 'expired' | 'purged' | 'unrouted' | 'invalid' | 'feedback' | 'unsaved';

/** Logs that were given up for one reason. */
export interface Drop {
  readonly reason: DropReason;
  readonly count: number;
  /** The dropped logs. Empty if they were never serialized. */
  readonly logs: readonly SmashedLog[];
  readonly error?: unknown;
}

/** Where an error arose: `connect` is the way from a client to its `serve`. Later releases may add stages. */
export interface ErrorSource {
  readonly stage:
    | 'filter'
    | 'route'
    | 'store'
    | 'send'
    | 'schedule'
    | 'start'
    | 'stop'
    | 'connect'
    | 'internist';
  readonly sender?: Sender;
}

/** Watches the pipeline. A hook that throws or rejects disturbs nothing. */
export interface Internist {
  /** The app made a log. */
  onSend?(log: LocoLog, config: LocoConfig): void;
  /** A log was serialized for a sender and waits for the next commit. */
  onStoreOffer?(log: SmashedLog, config: LocoConfig): void;
  /** A log was committed to the store. */
  onStore?(log: SmashedLog, config: LocoConfig): void;
  /** A round begins. */
  onStartSending?(): void;
  /** A batch is handed to a sender. */
  onSending?(sender: Sender, logs: readonly SmashedLog[], config: LocoConfig): void;
  /** A round ends, with the results that have come in since the last one. */
  onEndSending?(results: ReadonlyArray<[Sender, SendingResult]>, config: LocoConfig): void;
  /** Logs were given up. Without this hook, the first drop for each reason prints a console warning. */
  onDrop?(drop: Drop): void;
  /** Something failed and cost no log. Without this hook, the first error of each stage prints a warning. */
  onError?(error: unknown, source: ErrorSource): void;
}
