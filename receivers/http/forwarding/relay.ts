import type { SmashedLog } from '../../../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { startTimer, steadyNow } from '../../../src/host/index.js';
import { charsOf, idsOf } from '../../../src/support/batches.js';
import { BATCH_BYTES } from '../../../src/support/limits.js';
import { noop } from '../../../src/support/promises.js';
import { INVITED_BULK_SIZE } from '../request/handler.js';
import { createJob, type Job } from './job.js';
import type { HopOptions } from './next-hop.js';
import { createPacing } from './pacing.js';
import { type Part, sendShared } from './shared-batch.js';

/** A second call begins only when the first has taken this long, so a quick backend gets few and large batches. */
const SLOW_CALL_MS = 250;
/** For a sender that takes a batch while another is in flight. */
const HTTP_CONCURRENCY = 32;

export interface RelayOptions extends HopOptions {
  readonly sendingBulkSize?: number | undefined;
  readonly concurrency?: number | undefined;
}

export interface Relay {
  /** `cancel` lets go of the logs that the sender has not been given yet. */
  add(logs: readonly SmashedLog[]): { readonly outcome: Promise<SendingOutcome>; cancel(): void };
}

/** One batch, from when it is put together until all its parts are settled. */
interface Call {
  readonly parts: ReadonlyMap<Job, Part>;
  readonly isOfSuspect: boolean;
  readonly startedAt: number;
  /** Made when another call first needs them. */
  ids?: ReadonlySet<string>;
}

/** Brings the logs of many requests to one sender. The requests that arrive during a call share the next. */
export function createRelay(options: RelayOptions): Relay {
  const { sender, concurrency = sender.keepalive ? HTTP_CONCURRENCY : 1 } = options;
  const pacing = createPacing(options.timeoutMs);
  const waiting = new Set<Job>();
  const calls = new Set<Call>();
  let cancelTimer = noop;

  /** A repeat waits for its first copy, whose fate decides its own. */
  const repeatsCall = ({ logs }: Part): boolean =>
    [...calls].some((call) => {
      call.ids ??= idsOf([...call.parts.values()].flatMap((part) => part.logs));
      return logs.some(({ id }) => call.ids?.has(id));
    });

  /** Of the jobs that may go now, oldest first. Suspects get half of the calls at most. */
  function candidates(): Job[] {
    const isSuspect = (job: Job): boolean => pacing.isSuspect(job.firstId());
    const [first] = waiting;
    const others = [...waiting].filter((job) => !isSuspect(job));
    const hasRoom = [...calls].filter((call) => call.isOfSuspect).length < concurrency / 2;
    const suspects = hasRoom ? [...waiting].filter(isSuspect) : [];
    const goFirst = first && isSuspect(first) && !pacing.doSuspectsYield();
    return goFirst ? [...suspects, ...others] : [...others, ...suspects];
  }

  function nextCall(): Call | undefined {
    const wanted = options.sendingBulkSize ?? sender.preferredBulkSize;
    const maxLogs = wanted && wanted >= 1 ? Math.floor(wanted) : INVITED_BULK_SIZE;
    const parts = new Map<Job, Part>();
    let [count, chars, isOfSuspect] = [0, 0, false];
    for (const job of candidates()) {
      const part = job.nextPart(maxLogs);
      if (repeatsCall(part)) continue;
      const isSuspect = pacing.isSuspect(job.firstId());
      count += part.logs.length;
      chars += charsOf(part.logs);
      if (parts.size && (isOfSuspect || isSuspect || count > maxLogs || chars > BATCH_BYTES)) break;
      isOfSuspect = isSuspect;
      parts.set(job, part);
    }
    return parts.size ? { parts, isOfSuspect, startedAt: steadyNow() } : undefined;
  }

  async function run(call: Call): Promise<void> {
    const jobs = [...call.parts.keys()];
    calls.add(call);
    for (const job of jobs) waiting.delete(job);
    try {
      pacing.note(await sendShared(options, [...call.parts.values()]), call.isOfSuspect);
    } catch (error) {
      for (const job of jobs) job.end({ result: SendingResult.RETRY, error });
    }
    calls.delete(call);
    for (const job of jobs) if (!job.isOver()) waiting.add(job);
    advance();
  }

  function advance(): void {
    cancelTimer();
    while (waiting.size && calls.size + 1 <= concurrency) {
      const dueAt = Math.max(
        pacing.pausedUntil(),
        ...[...calls].map((call) => call.startedAt + SLOW_CALL_MS),
      );
      if (dueAt > steadyNow()) {
        cancelTimer = startTimer(advance, Math.ceil(dueAt - steadyNow()));
        return;
      }
      const call = nextCall();
      if (!call) return;
      run(call);
    }
  }

  return {
    add(logs) {
      const job = createJob(logs);
      waiting.add(job);
      advance();
      return {
        outcome: job.outcome,
        cancel() {
          waiting.delete(job);
          job.end({ result: SendingResult.RETRY });
        },
      };
    },
  };
}
