import type { LocoConfig } from '../src/contracts/config.js';
import type { QueueState, SchedulingContext, SendingScheduler } from '../src/contracts/scheduler.js';
import type { Sender, SendingResult } from '../src/contracts/sender.js';
import { startTimer, steadyNow } from '../src/host/index.js';
import { check, checkNoOthers, checkNumbers, isObject } from '../src/support/checks.js';
import { noop } from '../src/support/promises.js';
import { exponentialBackoff, type RetryRule, type SchedulerOptions } from './retry-rules.js';

/** Queues that fall due this close together share a round. */
const TIMER_SLACK_MS = 1;

/** The options of `BufferingSendingScheduler`. */
export interface BufferingSendingSchedulerOptions extends SchedulerOptions {
  /**
   * Sends as soon as this many logs wait for a sender.
   * @default `sendingBulkSize`, or else 500
   */
  readonly count?: number;
  /**
   * Sends this long after the first waiting log. `Infinity` leaves it to `count` alone.
   * @default 1000
   */
  readonly timeoutMs?: number;
  /**
   * Counts the timeout from the latest log instead of the first.
   * @default false
   */
  readonly sliding?: boolean;
}

/** What a queue is waiting for, and the state of the queue that this was decided on. */
interface Wait {
  readonly until: number;
  readonly failures: number;
  readonly pending: number;
}

/**
 * Sends when enough logs have gathered or a timeout has passed. It drains a backlog without waiting,
 * backs off per sender, and runs no timer while nothing waits.
 */
export class BufferingSendingScheduler implements SendingScheduler {
  readonly #count: number | undefined;
  readonly #timeoutMs: number;
  readonly #sliding: boolean;
  readonly #retry: RetryRule;
  readonly #waits = new WeakMap<QueueState, Wait>();

  constructor(options: BufferingSendingSchedulerOptions = {}) {
    const { count, timeoutMs = 1000, sliding = false, retry = exponentialBackoff(), ...others } = options;
    check(isObject(options), "the scheduler's options", 'an object');
    checkNoOthers(others);
    checkNumbers({ count });
    checkNumbers({ timeoutMs }, 0);
    check(typeof retry === 'function', 'retry', 'a function, such as exponentialBackoff()');
    this.#count = count;
    this.#timeoutMs = timeoutMs;
    this.#sliding = sliding;
    this.#retry = retry;
  }

  schedule(
    _latestResults: ReadonlyArray<[Sender, SendingResult]>,
    _config: LocoConfig,
    offer: (senders?: readonly Sender[]) => void,
    { queues, signal, onChange }: SchedulingContext,
  ): void {
    let cancel = noop;
    let timerAt = Infinity;
    let dueTimes: number[] = [];

    const offerDue = (time: number): void => {
      const due = queues.filter((_, index) => (dueTimes[index] as number) <= time);
      for (const queue of due) this.#waits.delete(queue);
      if (due.length) offer(due.map((queue) => queue.sender));
      else plan();
    };
    const plan = (): void => {
      const now = steadyNow();
      dueTimes = queues.map((queue) => this.#dueTime(queue, now));
      const next = Math.min(...dueTimes);
      if (next <= now) offerDue(now);
      // A timer that is early stays, and plans again when it fires. That spares each log a new timer.
      if (next <= now || next >= timerAt) return;
      cancel();
      timerAt = next;
      cancel = startTimer(
        () => {
          timerAt = Infinity;
          offerDue(Math.max(next + TIMER_SLACK_MS, steadyNow()));
        },
        Math.ceil(next - now),
      );
    };
    signal.addEventListener('abort', () => cancel());
    onChange(plan);
    plan();
  }

  #dueTime(queue: QueueState, now: number): number {
    const { pending, failures, retryAfterMs } = queue;
    if (!pending || queue.sending) {
      this.#waits.delete(queue);
      return Infinity;
    }
    let wait = this.#waits.get(queue);
    const slides = this.#sliding && !failures && pending > (wait?.pending ?? 0);
    if (wait?.failures !== failures || slides) {
      wait = { until: now + (failures ? this.#retry(failures) || 0 : this.#timeoutMs), failures, pending };
      this.#waits.set(queue, wait);
    }
    const isReady = !failures && (queue.backlog || pending >= (this.#count ?? queue.batchSize));
    return Math.max(isReady ? now : wait.until, retryAfterMs && now + retryAfterMs);
  }
}
