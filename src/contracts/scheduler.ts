import type { LocoConfig } from './config.js';
import type { Sender, SendingResult } from './sender.js';

/** A live view of one sender's queue. The same object serves for a whole run. */
export interface QueueState {
  readonly sender: Sender;
  /** Logs that wait for this sender, the batch in flight included. 0 if all are echoes of its own requests. */
  readonly pending: number;
  /** How many logs make a batch full: `sendingBulkSize`, or else 500. A sender that prefers more gets more, if they wait. */
  readonly batchSize: number;
  /** Whether a batch is in flight. A round passes over such a sender. */
  readonly sending: boolean;
  /** Whether logs that were due are still waiting, such as those that the last batch had no room for. */
  readonly backlog: boolean;
  /** Tries in a row that consumed nothing. The browser's `online` event resets it. */
  readonly failures: number;
  /** Time left of a pause that the receiver, a busy store or another tab calls for. Otherwise 0. */
  readonly retryAfterMs: number;
}

/** What a scheduler can see and listen to during one call of `schedule`. */
export interface SchedulingContext {
  /** Aborts when this call's turn is over: it has offered, or the instance stops. */
  readonly signal: AbortSignal;
  /** One for each sender that this scheduler is in charge of. */
  readonly queues: readonly QueueState[];
  /** Calls `listener` after logs are added or `queues` change otherwise, until `signal` aborts. */
  onChange(listener: () => void): void;
}

/** Decides when the next round of sending starts. */
export interface SendingScheduler {
  /**
   * Called after each round.
   * @param latestResults The result of each sender that has finished a batch since the last call.
   * @param offer Starts the next round, for the given senders or for all. Only the first call counts.
   */
  schedule(
    latestResults: ReadonlyArray<[Sender, SendingResult]>,
    config: LocoConfig,
    offer: (senders?: readonly Sender[]) => void,
    context: SchedulingContext,
  ): Promise<void> | void;
}
