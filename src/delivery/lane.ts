import type { QueueState, SendingScheduler } from '../contracts/scheduler.js';
import type { SendingResult } from '../contracts/sender.js';
import { abort, isRequestBound, steadyNow, within } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import type { Lease, NoLease, Queue } from '../queue/index.js';
import type { Destination } from '../routing/index.js';
import { sum } from '../support/batches.js';
import { BATCH_BYTES, BATCH_SIZE, SEND_TIMEOUT_MS } from '../support/limits.js';
import { contain, noop } from '../support/promises.js';
import { createBackoff } from './backoff.js';
import { sendBatch } from './send-batch.js';

/** Tells a send that `stop` or `purge` ended from one that failed. */
const ABORTED = new Error('Aborted by stop() or purge()');
/** A batch that outlasts its timeout by this much has ended with its request. */
const OVERDUE_MS = 1000;

/** What a try to send a batch has left: `more` to send, a batch that `failed` whole, or a queue with none to give. */
export type BatchEnd = 'more' | 'failed' | NoLease;

/** Carries one sender's logs from the queue to it, a batch at a time. Schedulers see it as a QueueState. */
export interface Lane extends QueueState {
  readonly name: string;
  readonly scheduler: SendingScheduler;
  /** The batch under way. */
  readonly batch: Promise<BatchEnd> | undefined;
  /** Sends the next batch, or joins the one under way. */
  sendNext(keepalive: boolean): Promise<BatchEnd>;
  /** Sends the last logs from memory as the page goes away, beside any batch under way. */
  sendOnUnload(): void;
  /** Aborts what is under way, and resolves when it has ended. With a `reason`, it counts as a failure. */
  abort(reason?: Error): Promise<unknown>;
  releaseClaim(): Promise<void> | undefined;
  /** The result of the latest batch, once. */
  takeResult(): SendingResult | undefined;
  receiverPauseMs(): number;
  resetBackoff(): void;
  /** Takes on new settings, or another sender of the same name. */
  configure(destination: Destination): void;
}

export interface LaneOwner {
  /** The queues that the lane of this name empties, in order. Its own is the last. */
  queuesOf(name: string): string[];
  isSuspended(): boolean;
  onChange(): void;
}

export function createLane(first: Destination, queue: Queue, monitor: Monitor, owner: LaneOwner): Lane {
  const { name } = first;
  const { queuesOf, isSuspended, onChange } = owner;
  const backoff = createBackoff();
  let destination = first;
  let controller: AbortController | undefined;
  let claimedQueue: string | undefined;
  let batch: Promise<BatchEnd> | undefined;
  let batchLease: Lease | undefined;
  let overdueAt = 0;
  let batchOutlivesPage = false;
  let unloadBatch: Promise<unknown> | undefined;
  let hasBacklog = false;
  let unreportedResult: SendingResult | undefined;

  const pending = (): number => sum(queuesOf(name).map(queue.pending));

  const batchSize = (): number => Math.floor(destination.options.sendingBulkSize ?? BATCH_SIZE);

  function currentSignal(): AbortSignal {
    if (!controller || isRequestBound()) controller = new AbortController();
    return controller.signal;
  }

  /** A request that ends takes its batch's timeout along, so each one that waits for the batch times it too. */
  function joinBatch(): Promise<BatchEnd> | undefined {
    const joined = batch;
    if (!joined || !isRequestBound()) return joined;
    return within(overdueAt - steadyNow(), joined, (): BatchEnd => {
      if (batch === joined) {
        batch = undefined;
        batchLease?.abandon?.();
      }
      return 'more';
    });
  }

  function releaseClaim(): Promise<void> | undefined {
    const claimed = claimedQueue;
    claimedQueue = undefined;
    return claimed === undefined ? undefined : queue.release(claimed);
  }

  async function leaseAndSend(signal: AbortSignal, keepalive: boolean): Promise<BatchEnd> {
    overdueAt = steadyNow() + (destination.options.sendingTimeoutMs ?? SEND_TIMEOUT_MS) + OVERDUE_MS;
    const from = queuesOf(name).find(queue.pending);
    if (from !== claimedQueue) await releaseClaim();
    if (from === undefined) return 'empty';

    const isCancelled = (): boolean => signal.aborted || isSuspended() || !!unloadBatch;
    const { sender, options } = destination;
    const size = {
      logs: Math.floor(options.sendingBulkSize ?? sender.preferredBulkSize ?? BATCH_SIZE),
      bytes: options.sendingBulkBytes ?? BATCH_BYTES,
    };
    claimedQueue = from;
    batchOutlivesPage = keepalive;
    const lease = await queue.lease(from, size, isCancelled);
    batchLease = typeof lease === 'string' ? undefined : lease;
    const end = typeof lease === 'string' ? lease : await send(lease, signal, keepalive);
    batchLease = undefined;
    // The claim is kept while a backlog drains, so that batches do not hop between tabs.
    if (end !== 'more') await releaseClaim();
    const hasEmptiedAdopted = end === 'empty' && from !== name;
    return hasEmptiedAdopted ? 'more' : end;
  }

  async function send({ logs, settle }: Lease, signal: AbortSignal, keepalive: boolean): Promise<BatchEnd> {
    const { sender } = destination;
    const answer = await sendBatch(logs, destination, signal, keepalive, monitor);
    const { result, fateOf, consumed, error, retryAfterMs } = answer;
    unreportedResult = result;
    if (signal.reason !== ABORTED) {
      backoff.afterSend(logs.length, consumed, error);
      // The error of a refusal goes to `onDrop` instead.
      const isRefusal = (): boolean =>
        consumed === logs.length && logs.some((log) => fateOf(log) === 'rejected');
      if (error && !isRefusal()) monitor.error('send', error, sender);
    }
    backoff.retryAfter(retryAfterMs);
    const hasMore = await settle(fateOf, error);
    if (!consumed) return 'failed';
    return hasMore && pending() ? 'more' : 'empty';
  }

  return {
    name,
    releaseClaim,
    receiverPauseMs: backoff.receiverPauseMs,
    resetBackoff: backoff.resetFailures,

    get sender() {
      return destination.sender;
    },
    get scheduler() {
      return destination.options.scheduler;
    },
    get pending() {
      return pending();
    },
    get batchSize() {
      return batchSize();
    },
    get batch() {
      return joinBatch();
    },
    get sending() {
      return !!batch;
    },
    get backlog() {
      return hasBacklog;
    },
    get failures() {
      return backoff.failures();
    },
    get retryAfterMs() {
      return backoff.pauseMs();
    },

    sendNext(keepalive) {
      batch ??= leaseAndSend(currentSignal(), keepalive).then((end) => {
        batch = undefined;
        hasBacklog = end !== 'empty';
        backoff.afterLease(end === 'busy' || end === 'unreadable');
        onChange();
        return end;
      });
      return batch;
    },

    sendOnUnload() {
      if (unloadBatch || isSuspended() || backoff.receiverPauseMs()) return;
      // A batch in flight that will die with the page goes again.
      const lease = queue.leaseRecent(name, batchSize(), !batchOutlivesPage);
      if (!lease) return;
      unloadBatch = send(lease, currentSignal(), true).then(() => {
        unloadBatch = undefined;
        onChange();
      });
    },

    abort(reason = ABORTED) {
      const aborted = controller;
      controller = undefined;
      // One request may not abort the send of another, and can only wait for it.
      contain(() => aborted && abort(aborted, reason), noop);
      return Promise.all([joinBatch(), unloadBatch]);
    },

    takeResult() {
      const result = unreportedResult;
      unreportedResult = undefined;
      return result;
    },

    configure(next) {
      if (next.sender !== destination.sender) {
        backoff.resetFailures();
        backoff.retryAfter(0);
      }
      destination = next;
    },
  };
}
