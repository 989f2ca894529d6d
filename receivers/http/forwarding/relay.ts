import type { SmashedLog } from '../../../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { charsOf, takeWithin } from '../../../src/support/batches.js';
import { BATCH_BYTES } from '../../../src/support/limits.js';
import { INVITED_BULK_SIZE } from '../request/handler.js';
import { type HopOptions, sendNew } from './next-hop.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

export interface RelayOptions extends HopOptions {
  readonly sendingBulkSize?: number | undefined;
}

export interface Waiter {
  /** RETRY if any of the logs is to be kept, and otherwise FAILED if any was refused. */
  readonly outcome: Promise<SendingOutcome>;
  /** Lets go of the logs that the sender has not been given yet. */
  cancel(): void;
}

/** The logs of one request. */
interface Job {
  /** What the sender has now, or has just failed on. */
  current: readonly SmashedLog[];
  later: readonly SmashedLog[];
  refusal?: SendingOutcome;
  answer(outcome: SendingOutcome): void;
}

/** What one call to the sender has left undelivered. */
interface Failure {
  readonly jobs: readonly Job[];
  readonly outcome: SendingOutcome;
  /** Whether other requests were in that call. If so, the fault may be theirs. */
  readonly wasShared: boolean;
}

const halvesOf = <T>(list: readonly T[]): T[][] =>
  list.length > 1 ? [list.slice(0, list.length / 2), list.slice(list.length / 2)] : [[...list]];

/**
 * Brings the logs of many requests to one sender, which takes one batch at a time. The requests that have arrived
 * meanwhile share the next batch. If that fails they are parted again, so that no device pays for another's log.
 */
export function createRelay(options: RelayOptions): { add(logs: readonly SmashedLog[]): Waiter } {
  const waiting = new Set<Job>();
  let isSending = false;

  function nextBatch(): Job[] {
    const wanted = options.sendingBulkSize ?? options.sender.preferredBulkSize;
    const size = wanted && wanted >= 1 ? Math.floor(wanted) : INVITED_BULK_SIZE;
    const jobs: Job[] = [];
    let [count, chars] = [0, 0];
    for (const job of waiting) {
      const logs = takeWithin(job.later.slice(0, size), BATCH_BYTES);
      count += logs.length;
      chars += charsOf(logs);
      if (jobs.length && (count > size || chars > BATCH_BYTES)) break;
      [job.current, job.later] = [logs, job.later.slice(logs.length)];
      jobs.push(job);
    }
    return jobs;
  }

  function settle(job: Job, outcome: SendingOutcome): void {
    if (outcome.result === FAILED) job.refusal = outcome;
    if (outcome.result !== RETRY && job.later.length) return;
    waiting.delete(job);
    job.answer(outcome.result === RETRY ? outcome : (job.refusal ?? outcome));
  }

  async function send(given: readonly Job[]): Promise<Failure | undefined> {
    const jobs = given.filter((job) => waiting.has(job));
    const { outcome, isDelivered } = await sendNew(
      options,
      ([] as SmashedLog[]).concat(...jobs.map((job) => job.current)),
    );
    for (const job of jobs) job.current = job.current.filter((log) => !isDelivered(log));
    for (const job of jobs) if (!job.current.length) settle(job, { result: SUCCESS });
    const failed = jobs.filter((job) => job.current.length);
    return failed.length ? { jobs: failed, outcome, wasShared: jobs.length > 1 } : undefined;
  }

  function accept({ jobs, outcome, wasShared }: Failure): void {
    for (const job of jobs) settle(job, wasShared ? { ...outcome, result: RETRY } : outcome);
  }

  async function narrowDown(failure: Failure): Promise<void> {
    if (!failure.wasShared || failure.outcome.retryAfterMs) return accept(failure);
    const failures: Failure[] = [];
    for (const half of halvesOf(failure.jobs)) {
      const again = await send(half);
      if (again) failures.push(again);
    }
    // Then it is far more likely an outage, which more calls would not help.
    const haveBothFailed = failures.filter(({ outcome }) => outcome.result === RETRY).length === 2;
    for (const each of failures) await (haveBothFailed ? accept(each) : narrowDown(each));
  }

  async function sendAll(): Promise<void> {
    isSending = true;
    try {
      while (waiting.size) {
        const failure = await send(nextBatch());
        if (failure) await narrowDown(failure);
      }
    } catch (error) {
      for (const job of waiting) settle(job, { result: RETRY, error });
    }
    isSending = false;
  }

  return {
    add(logs) {
      let job: Job;
      const outcome = new Promise<SendingOutcome>((answer) => {
        job = { current: [], later: logs, answer };
        waiting.add(job);
      });
      if (!isSending) sendAll();
      return { outcome, cancel: () => void waiting.delete(job) };
    },
  };
}
