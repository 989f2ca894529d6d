import type { SmashedLog } from '../contracts/log.js';
import type { QueueState } from '../contracts/scheduler.js';
import { type Sender, SendingResult } from '../contracts/sender.js';
import { startTimer, steadyNow } from '../host/index.js';
import { takeWithin } from '../support/batches.js';
import { BATCH_BYTES, BATCH_SIZE, SEND_TIMEOUT_MS } from '../support/limits.js';
import { noop } from '../support/promises.js';
import { attempt } from './attempt.js';
import type { Backlog } from './backlog.js';
import type { Fate, Monitor } from './monitor.js';
import type { Destination } from './plan.js';
import { RecentLogs } from './recent-logs.js';

/** How long a queue stays claimed after its owner has died or stalled. */
const CLAIM_MS = 5000;
/** How soon to try again when the store failed or another instance holds the queue. */
const BUSY_PAUSE_MS = 1000;
const MAX_RETRY_AFTER_MS = 3_600_000;

const FATES: Partial<Record<SendingResult, Fate>> = { SUCCESS: 'delivered', FAILED: 'rejected' };

/** What the lanes of one run share. */
export interface LaneContext {
  /** Begins each id of this run, and names it as the owner of claims. */
  readonly runId: string;
  readonly monitor: Monitor;
  readonly backlog: Backlog;
  readonly suspended: boolean;
  /** The queues that `lane` empties: its own, after any that it has adopted. */
  queuesOf(lane: Lane): string[];
  changed(): void;
}

/** How a turn ended: with more to send, with the queue empty, with no progress, or without access. */
export type Turn = 'more' | 'drained' | 'failed' | 'busy';

/** Carries one sender's logs from the backlog to it, a batch at a time. */
export class Lane implements QueueState {
  failures = 0;
  /** The result of the latest batch, until a round reports it. */
  unreported: SendingResult | undefined;
  /** The turn under way. */
  turn: Promise<void> | undefined;
  lastTurn: Turn = 'drained';
  /** The newest log of this run that has been consumed. */
  consumedId = '';
  /** When the receiver may be asked again, on the steady clock, or 0 if it has set no time. */
  notBefore = 0;

  readonly #context: LaneContext;
  readonly #controllers = new Set<AbortController>();
  #recent = new RecentLogs();
  #busyUntil = 0;
  #claimed: string | undefined;
  #inFlight: readonly SmashedLog[] = [];
  #inFlightOutlivesPage = false;
  #farewell: Promise<unknown> | undefined;

  constructor(
    readonly name: string,
    public sender: Sender,
    public options: Destination['options'],
    context: LaneContext,
  ) {
    this.#context = context;
  }

  get pending(): number {
    const { pending } = this.#context.backlog;
    let count = 0;
    for (const queue of this.#context.queuesOf(this)) count += Math.max(0, pending.get(queue) ?? 0);
    return count;
  }

  get batchSize(): number {
    return Math.floor(this.options.sendingBulkSize ?? BATCH_SIZE);
  }

  get backlog(): boolean {
    return this.lastTurn !== 'drained';
  }

  get sending(): boolean {
    return !!this.turn;
  }

  get retryAfterMs(): number {
    const until = Math.max(this.notBefore, this.#busyUntil);
    return until && Math.max(0, until - steadyNow());
  }

  add(log: SmashedLog): void {
    if (this.sender.keepalive && globalThis.document) this.#recent.add(log);
    this.#context.backlog.add(log);
  }

  /** Sends the next batch, or joins the turn under way. Never rejects. */
  takeTurn(keepalive: boolean): Promise<void> {
    this.turn ??= this.#run(keepalive).then((turn) => {
      this.turn = undefined;
      this.lastTurn = turn;
      this.#busyUntil = turn === 'busy' ? steadyNow() + BUSY_PAUSE_MS : 0;
      this.#context.changed();
    });
    return this.turn;
  }

  /** Sends the last logs from memory, with no claim, as the page goes away. */
  sayFarewell(): void {
    if (this.#farewell || this.#context.suspended || this.notBefore > steadyNow()) return;
    // A batch in flight may die with the page. It goes again, and its own send settles it.
    const flying = new Set(this.#inFlight.map((log) => log.id));
    const logs = this.#recent
      .unsent(this.#context.backlog.pending.get(this.name) ?? 0)
      .filter((log) => !(this.#inFlightOutlivesPage && flying.has(log.id)))
      .slice(0, this.batchSize);
    if (!logs.length) return;
    const own = logs.filter((log) => !flying.has(log.id));
    this.#farewell = this.#abortable((controller) => this.#send(logs, own, controller, true)).finally(() => {
      this.#farewell = undefined;
      this.#context.changed();
    });
  }

  /** Aborts what is under way, and resolves when it has ended. With a `reason`, it counts as a failure. */
  abort(reason: Error = ABORTED): Promise<unknown> {
    this.#recent = new RecentLogs();
    for (const controller of this.#controllers) controller.abort(reason);
    return Promise.all([this.turn, this.#farewell]);
  }

  async release(): Promise<void> {
    const queue = this.#claimed;
    this.#claimed = undefined;
    if (queue !== undefined) await this.#claim(queue, 0);
  }

  #run(keepalive: boolean): Promise<Turn> {
    return this.#abortable(async (controller) => {
      const { backlog } = this.#context;
      await backlog.buffer.committed();
      const queue = this.#context.queuesOf(this).find((name) => (backlog.pending.get(name) ?? 0) > 0);
      if (queue !== this.#claimed) await this.release();
      if (queue === undefined) return 'drained';
      const turn = await this.#sendFrom(queue, controller, keepalive);
      // The claim is kept while a backlog drains, so that batches do not hop between tabs.
      if (turn !== 'more') await this.release();
      return turn === 'drained' && queue !== this.name ? 'more' : turn;
    });
  }

  async #sendFrom(queue: string, controller: AbortController, keepalive: boolean): Promise<Turn> {
    const { backlog, runId } = this.#context;
    const mustWait = (): unknown => controller.signal.aborted || this.#context.suspended || this.#farewell;
    if (mustWait()) return 'busy';
    const expected = backlog.ready(queue);
    const size = this.batchSize;
    this.#claimed = queue;
    const loaded = await backlog.take(queue, size, runId, CLAIM_MS);
    if (!loaded || mustWait()) return 'busy';

    const logs = takeWithin(loaded, this.options.sendingBulkBytes ?? BATCH_BYTES);
    const consumed = logs.length && (await this.#sendClaimed(queue, logs, controller, keepalive));
    const isFull = loaded.length === size;
    // Another instance has added or taken logs.
    if (isFull ? expected < size : expected !== loaded.length) await backlog.recount();
    if (!consumed) return logs.length ? 'failed' : backlog.ready(queue) > 0 ? 'busy' : 'drained';
    const hasMore = isFull || consumed < loaded.length || backlog.buffer.failures > 0;
    return hasMore && this.pending ? 'more' : 'drained';
  }

  async #sendClaimed(
    queue: string,
    logs: SmashedLog[],
    controller: AbortController,
    keepalive: boolean,
  ): Promise<number> {
    let cancel = noop;
    const planRenewal = (): void => {
      cancel = startTimer(() => {
        planRenewal();
        this.#claim(queue, CLAIM_MS);
      }, CLAIM_MS / 3);
    };
    planRenewal();
    this.#inFlight = logs;
    this.#inFlightOutlivesPage = keepalive;
    const consumed = await this.#send(logs, logs, controller, keepalive);
    this.#inFlight = [];
    cancel();
    return consumed;
  }

  /** Sends `logs` and applies the verdict to those that are `own`. Returns how many of them it consumed. */
  async #send(
    logs: SmashedLog[],
    own: SmashedLog[],
    controller: AbortController,
    keepalive: boolean,
  ): Promise<number> {
    const { backlog, monitor, runId } = this.#context;
    const { sender } = this;
    const loan = backlog.lend(own);
    monitor.tell('onSending', sender, [...logs], monitor.config);
    const timeoutMs = this.options.sendingTimeoutMs ?? SEND_TIMEOUT_MS;
    const cancel = startTimer(
      () => controller.abort(new Error(`No answer within ${timeoutMs} ms`)),
      timeoutMs,
    );
    const { signal } = controller;
    // The sender gets an array of its own, so that nothing it does to it changes what is deleted.
    const send = (): Promise<unknown> => monitor.callOut(() => sender.send([...logs], { signal, keepalive }));
    const { result, verdicts, retryAfterMs, error } = await attempt(signal, send);
    cancel();
    const fateOf = (log: SmashedLog): Fate | undefined => FATES[verdicts?.get(log.id) ?? result];
    const consumed = own.filter(fateOf);
    const keptAny = consumed.length < own.length;

    this.unreported = keptAny ? SendingResult.RETRY : result;
    if (controller.signal.reason !== ABORTED) {
      // A partial success that names an error still backs off, but from the start.
      this.failures = keptAny && (error || !consumed.length) ? (consumed.length ? 1 : this.failures + 1) : 0;
      // The error of a refusal goes to `onDrop`.
      if (error && (keptAny || !own.some((log) => fateOf(log) === 'rejected')))
        monitor.error('send', error, sender);
    }
    const waitMs = Math.min(Number(retryAfterMs) || 0, MAX_RETRY_AFTER_MS);
    this.notBefore = waitMs && steadyNow() + waitMs;
    const newest = consumed.findLast((log) => log.id.startsWith(runId))?.id ?? '';
    if (newest > this.consumedId) {
      this.consumedId = newest;
      this.#recent.forgetUpTo(newest);
    }
    await backlog.settle(loan, fateOf, error);
    return consumed.length;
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

  async #claim(queue: string, ms: number): Promise<void> {
    const { backlog, runId } = this.#context;
    await Promise.resolve(backlog.link.claim(queue, runId, ms)).catch(noop);
  }
}

/** Tells a send that `stop` or `purge` ended from one that failed. */
const ABORTED = new Error('Aborted by stop() or purge()');
