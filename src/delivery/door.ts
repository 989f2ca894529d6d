import type { SmashedLog } from '../contracts/log.js';
import type { Plan } from '../routing/index.js';

/** Sends what is queued. No method throws or rejects. */
export interface Delivery {
  /** Takes on the senders and schedulers of a plan. A sender that is left out first finishes its queue. */
  configure(plan: Plan): void;
  /** Runs a round for the logs that wait already, and then leaves it to the schedulers. */
  start(): void;
  /** A log was appended for its sender. An urgent one does not wait for the scheduler. */
  onAppend(log: SmashedLog, isUrgent?: boolean): void;
  /** Logs have come from other devices, so what waits is no echo of this one's sends. */
  ruleOutEchoes(): void;
  /** The queue has changed otherwise. */
  onQueueChange(): void;
  /** Sends every log appended so far. It gives up on a sender at its first failure. */
  flush(timeoutMs: number): Promise<unknown>;
  suspend(): void;
  resume(): void;
  /** Aborts the sends under way, which keeps their logs and counts as no failure. */
  abortSends(): Promise<unknown>;

  resetBackoff(): void;
  /** Sends a batch for each sender whose request can outlive the page. */
  sendOnHide(): void;
  /** The same from memory and within this very call, and gives up all claims. */
  sendOnUnload(): void;
  /** A short flush, for a process that would otherwise end now. */
  sendOnIdle(): void;

  /** Ends the schedulers' rounds, flushes, aborts what is left and gives up all claims. */
  stop(timeoutMs: number): Promise<void>;
  /** Closes the senders. */
  close(): Promise<unknown>;
}
