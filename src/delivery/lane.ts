import type { QueueState, SendingScheduler } from '../contracts/scheduler.js';
import type { Sender, SendingResult } from '../contracts/sender.js';
import type { Monitor } from '../monitor.js';
import type { Lease, NoLease, Queue } from '../queue/index.js';
import type { Destination } from '../routing/index.js';
import { BATCH_BYTES, BATCH_SIZE } from '../support/limits.js';
import { Backoff } from './backoff.js';
import { sendBatch } from './send-batch.js';

/** Tells a send that `stop` or `purge` ended from one that failed. */
const ABORTED = new Error('Aborted by stop() or purge()');

export interface LaneOwner {
  isSuspended(): boolean;
  /** The queues that `lane` empties before its own. */
  adoptedBy(lane: Lane): string[];
  onChange(): void;
}

/** How the try to send a batch ended: with more to send, with nothing consumed, or without a batch. */
export type BatchEnd = 'more' | 'failed' | NoLease;

/** Carries one sender's logs from the queue to it, a batch at a time. Schedulers see it as a QueueState. */
export class Lane implements QueueState {
  readonly name: string;
  readonly #queue: Queue;
  readonly #monitor: Monitor;
  readonly #owner: LaneOwner;
  readonly #backoff = new Backoff();
  readonly #controllers = new Set<AbortController>();
  #destination: Destination;
  #appended = 0;
  #claimedQueue: string | undefined;
  #batch: Promise<BatchEnd> | undefined;
  #batchOutlivesPage = false;
  #latestEnd: BatchEnd = 'empty';
  #unloadBatch: Promise<unknown> | undefined;
  #unreportedResult: SendingResult | undefined;

  constructor(destination: Destination, queue: Queue, monitor: Monitor, owner: LaneOwner) {
    this.name = destination.name;
    this.#destination = destination;
    this.#queue = queue;
    this.#monitor = monitor;
    this.#owner = owner;
  }

  get scheduler(): SendingScheduler {
    return this.#destination.options.scheduler;
  }

  get sender(): Sender {
    return this.#destination.sender;
  }

  get pending(): number {
    let count = 0;
    for (const name of this.queueNames) count += this.#queue.pending(name);
    return count;
  }

  get batchSize(): number {
    return Math.floor(this.#destination.options.sendingBulkSize ?? BATCH_SIZE);
  }

  get sending(): boolean {
    return !!this.#batch;
  }

  get backlog(): boolean {
    return this.#latestEnd !== 'empty';
  }

  get failures(): number {
    return this.#backoff.failures;
  }

  get retryAfterMs(): number {
    return this.#backoff.pauseMs;
  }

  get receiverPauseMs(): number {
    return this.#backoff.receiverPauseMs;
  }

  get queueNames(): string[] {
    return [...this.#owner.adoptedBy(this), this.name];
  }

  /** The batch under way. */
  get batch(): Promise<BatchEnd> | undefined {
    return this.#batch;
  }

  get latestEnd(): BatchEnd {
    return this.#latestEnd;
  }

  redirect(destination: Destination): void {
    if (destination.sender !== this.sender) {
      this.resetBackoff();
      this.#backoff.retryAfter(0);
    }
    this.#destination = destination;
  }

  resetBackoff(): void {
    this.#backoff.forgetFailures();
  }

  onAppend(): void {
    this.#appended++;
  }

  /** Returns a test of whether a log appended after this call has left. Queues drain from the front. */
  markEnd(): () => boolean {
    const appendedBefore = this.#appended;
    return () => this.pending < this.#appended - appendedBefore;
  }

  /** The result of the latest batch, once. */
  takeResult(): SendingResult | undefined {
    const result = this.#unreportedResult;
    this.#unreportedResult = undefined;
    return result;
  }

  /** Sends the next batch, or joins the one under way. */
  sendNext(keepalive: boolean): Promise<BatchEnd> {
    this.#batch ??= this.#abortable((controller) => this.#sendNext(controller, keepalive)).then((end) => {
      this.#batch = undefined;
      this.#latestEnd = end;
      this.#backoff.afterLease(end === 'busy' || end === 'unreadable');
      this.#owner.onChange();
      return end;
    });
    return this.#batch;
  }

  /** Sends the last logs from memory as the page goes away, beside any batch under way. */
  sendOnUnload(): void {
    if (this.#unloadBatch || this.#owner.isSuspended() || this.receiverPauseMs) return;
    // A batch in flight that will die with the page goes again.
    const lease = this.#queue.leaseRecent(this.name, this.batchSize, !this.#batchOutlivesPage);
    if (!lease) return;
    this.#unloadBatch = this.#abortable((controller) => this.#send(lease, controller, true)).finally(() => {
      this.#unloadBatch = undefined;
      this.#owner.onChange();
    });
  }

  /** Aborts what is under way, and resolves when it has ended. With a `reason`, it counts as a failure. */
  abort(reason: Error = ABORTED): Promise<unknown> {
    for (const controller of this.#controllers) controller.abort(reason);
    return Promise.all([this.#batch, this.#unloadBatch]);
  }

  async releaseClaim(): Promise<void> {
    const name = this.#claimedQueue;
    this.#claimedQueue = undefined;
    if (name !== undefined) await this.#queue.release(name);
  }

  async #sendNext(controller: AbortController, keepalive: boolean): Promise<BatchEnd> {
    const name = this.queueNames.find((each) => this.#queue.pending(each));
    if (this.#claimedQueue !== undefined && this.#claimedQueue !== name) await this.releaseClaim();
    if (name === undefined) return 'empty';

    const isCancelled = (): boolean =>
      controller.signal.aborted || this.#owner.isSuspended() || !!this.#unloadBatch;
    const size = { logs: this.batchSize, bytes: this.#destination.options.sendingBulkBytes ?? BATCH_BYTES };
    this.#claimedQueue = name;
    this.#batchOutlivesPage = keepalive;
    const lease = await this.#queue.lease(name, size, isCancelled);
    const end = typeof lease === 'string' ? lease : await this.#send(lease, controller, keepalive);
    // The claim is kept while a backlog drains, so that batches do not hop between tabs.
    if (end !== 'more') await this.releaseClaim();
    const hasEmptiedAdopted = end === 'empty' && name !== this.name;
    return hasEmptiedAdopted ? 'more' : end;
  }

  async #send(lease: Lease, controller: AbortController, keepalive: boolean): Promise<BatchEnd> {
    const { logs } = lease;
    const { sender } = this;
    const answer = await sendBatch(logs, this.#destination, controller, keepalive, this.#monitor);
    const { result, fateOf, consumed, error, retryAfterMs } = answer;
    this.#unreportedResult = result;
    if (controller.signal.reason !== ABORTED) {
      this.#backoff.afterSend(logs.length, consumed, error);
      // The error of a refusal goes to `onDrop` instead.
      const isRefusal = consumed === logs.length && logs.some((log) => fateOf(log) === 'rejected');
      if (error && !isRefusal) this.#monitor.error('send', error, sender);
    }
    this.#backoff.retryAfter(retryAfterMs);
    const hasMore = await lease.settle(fateOf, error);
    if (!consumed) return 'failed';
    return hasMore && this.pending ? 'more' : 'empty';
  }

  async #abortable<T>(work: (controller: AbortController) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    this.#controllers.add(controller);
    try {
      return await work(controller);
    } finally {
      this.#controllers.delete(controller);
    }
  }
}
