import type { SendingResult } from '../contracts/sender.js';
import { sleep, steadyNow } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import type { Lease, NoLease, Queue, Selection } from '../queue/index.js';
import type { Destination } from '../routing/index.js';
import { BATCH_BYTES, BATCH_SIZE, MAX_STORED_LOGS, SEND_TIMEOUT_MS } from '../support/limits.js';
import type { Backoff } from './backoff.js';
import { asksForPause } from './evidence.js';
import { createExtraTime } from './extra-time.js';
import { createProgress, type Progress, type Sending } from './progress.js';
import { type Answer, sendBatch } from './send-batch.js';

/** Tells a send that `stop` or `purge` ended from one that failed. */
export const ABORTED: Error = new Error('Aborted by stop() or purge()');
/** With plug-ins that never wait, a try is all microtasks. A timer now and then lets the app run. */
const SENDS_PER_YIELD = 16;

/** What a try has left: `more` to send, logs that all `failed`, or a queue with none to give. */
export type BatchEnd = 'more' | 'failed' | NoLease;

/** Makes one sender's tries. As a rule a try is one batch, and after failures it is whatever `progress.ts` decides. */
export interface Tries {
  make(from: string, signal: AbortSignal, keepalive: boolean): Promise<BatchEnd>;
  /** Sends the lease of a closing page. */
  sendLast(lease: Lease, signal: AbortSignal): Promise<unknown>;
  /** When the latest batch runs out of time, on the steady clock. */
  deadline(): number;
  /** Frees the logs of a try that will never end. */
  abandon(): void;
  /** If these are all the logs that wait, and all were set aside, how often they have failed. Otherwise 0. */
  setAsideFailures(from: string, pending: () => number): number;
  /** Whether the latest batch had logs rejected, and none delivered. */
  wasRefused(): boolean;
  /** The result of the latest batch, once. */
  takeResult(): SendingResult | undefined;
  /** Drops what failures have shown, for another sender or an emptied queue. */
  forget(): void;
}

export interface TriesOwner {
  destination(): Destination;
  isOnHold(): boolean;
}

export function createTries(queue: Queue, monitor: Monitor, backoff: Backoff, owner: TriesOwner): Tries {
  const { destination, isOnHold } = owner;
  const progressIn = new Map<string, Progress>();
  const extraTime = createExtraTime();
  let leaseUnderWay: Lease | undefined;
  let deadline = 0;
  /** The mean of the latest batch. */
  let charsPerLog = 0;
  let wasRefused = false;
  let unreportedResult: SendingResult | undefined;

  function progressOf(name: string): Progress {
    const progress = progressIn.get(name) ?? createProgress(queue.pending(name) > queue.inflow(name));
    progressIn.set(name, progress);
    return progress;
  }

  /** What the sender prefers, but no more than would fit: the store is read by count, and the rest in vain. */
  function preferredLogs(): number {
    const { sender, options } = destination();
    const fitting = (options.sendingBulkBytes ?? BATCH_BYTES) / charsPerLog;
    const preferred = Math.min(Number(sender.preferredBulkSize) || BATCH_SIZE, MAX_STORED_LOGS);
    return Math.max(1, Math.min(preferred, Math.max(fitting, BATCH_SIZE)));
  }

  function renewDeadline(minTimeoutMs = 0): void {
    deadline =
      steadyNow() + Math.max(destination().options.sendingTimeoutMs ?? SEND_TIMEOUT_MS, minTimeoutMs);
  }

  /** Resolves to the sender's answer, and to whether more logs are ready. */
  async function sendLease(
    { logs, settle }: Lease,
    signal: AbortSignal,
    keepalive: boolean,
  ): Promise<[Answer, boolean]> {
    const { sender } = destination();
    const minTimeoutMs = extraTime.minTimeoutMs(logs);
    renewDeadline(minTimeoutMs);
    const answer = await sendBatch(logs, destination(), { signal, keepalive, minTimeoutMs }, monitor);
    const { fateOf, consumed, error } = answer;
    charsPerLog = answer.chars / logs.length;
    unreportedResult = answer.result;
    wasRefused = consumed > 0 && !logs.some((log) => fateOf(log) === 'delivered');
    extraTime.afterSend(answer);
    // The error of a refusal goes to `onDrop` instead.
    const isRefusal = (): boolean =>
      consumed === logs.length && logs.some((log) => fateOf(log) === 'rejected');
    if (error && signal.reason !== ABORTED && !isRefusal()) monitor.error('send', error, sender);
    backoff.retryAfter(answer.retryAfterMs);
    return [answer, await settle(fateOf, error)];
  }

  function countForBackoff({ logs, consumed, error }: Answer, signal: AbortSignal): void {
    if (signal.reason !== ABORTED) backoff.afterSend(logs.length, consumed, error);
  }

  async function make(from: string, signal: AbortSignal, keepalive: boolean): Promise<BatchEnd> {
    const isCancelled = (): boolean => signal.aborted || isOnHold();
    let end: BatchEnd = 'empty';
    let latest: Answer | undefined;
    let sends = 0;

    async function send(selection: Selection): Promise<Answer | undefined> {
      if (latest && (isCancelled() || asksForPause(latest))) return undefined;
      if (++sends % SENDS_PER_YIELD === 0) await sleep(0);
      const lease = await queue.lease(from, selection, isCancelled);
      if (typeof lease === 'string') {
        if (!latest) end = lease;
        return undefined;
      }
      leaseUnderWay = lease;
      const [answer, hasMore] = await sendLease(lease, signal, keepalive);
      leaseUnderWay = undefined;
      latest = answer;
      if (answer.consumed) end = hasMore ? 'more' : 'empty';
      else end = 'failed';
      return signal.reason === ABORTED ? undefined : answer;
    }

    const { options } = destination();
    const sending: Sending = {
      send,
      maxLogs: Math.floor(options.sendingBulkSize ?? preferredLogs()),
      maxBytes: options.sendingBulkBytes ?? BATCH_BYTES,
      pending: () => queue.pending(from),
    };
    const progress = progressOf(from);
    renewDeadline();
    // A hidden page may live for one request only, and its sender may leave out what is too large for that.
    await (keepalive ? send(progress.wholeBatch(sending)) : progress.makeTry(sending));
    if (latest) countForBackoff(latest, signal);
    return end;
  }

  return {
    make,
    sendLast: (lease, signal) =>
      sendLease(lease, signal, true).then(([answer]) => countForBackoff(answer, signal)),
    deadline: () => deadline,
    wasRefused: () => wasRefused,
    abandon: () => leaseUnderWay?.abandon?.(),
    setAsideFailures: (from, pending) => progressIn.get(from)?.setAsideFailures(pending) ?? 0,
    forget: () => progressIn.clear(),

    takeResult() {
      const result = unreportedResult;
      unreportedResult = undefined;
      return result;
    },
  };
}
