import type { QueueState, SendingScheduler } from '../contracts/scheduler.js';
import type { SendingResult } from '../contracts/sender.js';
import { abort, isRequestBound, isWorker, steadyNow, within } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import type { Queue } from '../queue/index.js';
import type { Destination } from '../routing/index.js';
import { sum } from '../support/batches.js';
import { BATCH_SIZE } from '../support/limits.js';
import { contain, noop } from '../support/promises.js';
import { createBackoff } from './backoff.js';
import { createEchoes, type Echoes } from './echoes.js';
import { ABORTED, type BatchEnd, createTries } from './tries.js';

/** A batch that outlasts its timeout by this much has ended with its request. */
const OVERDUE_MS = 1000;
/** After so many failures in a row, an adopted queue lets the next one have a try. */
const FAILURES_PER_QUEUE = 7;

/** Carries one sender's logs from the queue to it, a batch at a time. Schedulers see it as a QueueState. */
export interface Lane extends QueueState {
  readonly name: string;
  readonly scheduler: SendingScheduler;
  readonly echoes: Echoes;
  /** How many logs wait. Unlike `pending`, it includes echoes that are held. */
  queued(): number;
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

/** Whether its logs are neither held nor paused as echoes. */
export const isPastEchoes = ({ echoes }: Lane): boolean => !echoes.areHeld() && !echoes.pauseMs();

export function createLane(first: Destination, queue: Queue, monitor: Monitor, owner: LaneOwner): Lane {
  const { name } = first;
  const { queuesOf, isSuspended, onChange } = owner;
  const backoff = createBackoff();
  let destination = first;
  let controller: AbortController | undefined;
  let claimedQueue: string | undefined;
  let batch: Promise<BatchEnd> | undefined;
  let batchOutlivesPage = false;
  let unloadBatch: Promise<unknown> | undefined;
  let hasBacklog = false;
  let queueTurn = 0;
  const tries = createTries(queue, monitor, backoff, {
    destination: () => destination,
    isOnHold: () => isSuspended() || !!unloadBatch,
  });

  const pending = (): number => sum(queuesOf(name).map(queue.pending));

  const echoes = createEchoes(pending, tries.wasRefused);

  const batchSize = (): number => Math.floor(destination.options.sendingBulkSize ?? BATCH_SIZE);

  const setAsideFailures = (): number => tries.setAsideFailures(name, pending);

  function currentSignal(): AbortSignal {
    if (!controller || isRequestBound()) controller = new AbortController();
    return controller.signal;
  }

  /** A request that ends takes its batch's timeout along, so each one that waits for the batch times it too. */
  function joinBatch(): Promise<BatchEnd> | undefined {
    const joined = batch;
    if (!joined || !isRequestBound()) return joined;
    const deadline = tries.deadline();
    const onLate = (): Promise<BatchEnd> | BatchEnd | undefined => {
      if (batch !== joined) return 'more';
      // The try has gone on to another batch.
      if (tries.deadline() > deadline) return joinBatch();
      batch = undefined;
      tries.abandon();
      return 'more';
    };
    return within(deadline + OVERDUE_MS - steadyNow(), joined, onLate) as Promise<BatchEnd>;
  }

  function releaseClaim(): Promise<void> | undefined {
    const claimed = claimedQueue;
    claimedQueue = undefined;
    return claimed === undefined ? undefined : queue.release(claimed);
  }

  async function makeTry(signal: AbortSignal, keepalive: boolean): Promise<BatchEnd> {
    const waiting = queuesOf(name).filter(queue.pending);
    const from = waiting[queueTurn % waiting.length];
    if (from !== claimedQueue) await releaseClaim();
    if (from === undefined) return 'empty';

    claimedQueue = from;
    batchOutlivesPage = keepalive;
    const noteEnd = echoes.noteSend(destination.sender.keepalive);
    const end = await tries.make(from, signal, keepalive);
    noteEnd();
    // Logs that were set aside have a backoff of their own, which must not hold up new logs.
    if (setAsideFailures()) backoff.resetFailures();
    if (backoff.failures() >= FAILURES_PER_QUEUE) queueTurn++;
    const hasMore = (end === 'more' || (end === 'empty' && from !== name)) && pending() > 0;
    // The claim is kept while a backlog drains, so that batches do not hop between tabs.
    if (hasMore) return 'more';
    await releaseClaim();
    return end === 'more' ? 'empty' : end;
  }

  return {
    name,
    echoes,
    queued: pending,
    releaseClaim,
    takeResult: tries.takeResult,
    receiverPauseMs: backoff.receiverPauseMs,
    resetBackoff: backoff.resetFailures,

    get sender() {
      return destination.sender;
    },
    get scheduler() {
      return destination.options.scheduler;
    },
    get pending() {
      return echoes.areHeld() ? 0 : pending();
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
      return setAsideFailures() || backoff.failures();
    },
    get retryAfterMs() {
      return Math.max(backoff.pauseMs(), echoes.pauseMs());
    },

    sendNext(keepalive) {
      batch ??= makeTry(currentSignal(), keepalive).then((end) => {
        batch = undefined;
        hasBacklog = end !== 'empty' && !setAsideFailures();
        backoff.afterLease(end === 'busy' || end === 'unreadable');
        onChange();
        return end;
      });
      return batch;
    },

    sendOnUnload() {
      if (unloadBatch || isSuspended() || backoff.receiverPauseMs()) return;
      // A batch in flight that will die with the page goes again. A worker may well live to finish its own.
      const lease = queue.leaseRecent(name, batchSize(), !batchOutlivesPage && !isWorker());
      if (!lease) return;
      unloadBatch = tries.sendLast(lease, currentSignal()).then(() => {
        unloadBatch = undefined;
        onChange();
      });
    },

    abort(reason = ABORTED) {
      const aborted = controller;
      controller = undefined;
      if (reason === ABORTED) tries.forget();
      // One request may not abort the send of another, and can only wait for it.
      contain(() => aborted && abort(aborted, reason), noop);
      return Promise.all([joinBatch(), unloadBatch]);
    },

    configure(next) {
      if (next.sender !== destination.sender) {
        backoff.resetFailures();
        backoff.retryAfter(0);
        tries.forget();
      }
      destination = next;
    },
  };
}
