import type { SmashedLog } from '../contracts/log.js';
import { wallNow } from '../host/index.js';
import type { Selection } from '../queue/index.js';
import { takeWithin } from '../support/batches.js';
import { createBatchLimit, isOverCautiousSize } from './batch-limit.js';
import { asksForPause, isCrash, isLarge, isSlow } from './evidence.js';
import { createProbes } from './probes.js';
import type { Answer } from './send-batch.js';
import { createSetAside } from './set-aside.js';

/** Failed tries in a row after which the oldest log is tried alone, by what is known of the batch. */
const PATIENCE = { suspect: 1, maybeTooLarge: 2, failed: 3, declined: 5 };
/** Failed tries after which later logs are probed. A probe that meets the end of an outage arrives out of order. */
const TRIES_BEFORE_PROBES = 6;
/** In a long outage, only one try in so many sends more than its batch. */
const TRIES_PER_LATE_SEARCH = 4;
/** A 429 that names no pause is believed until the backoff has reached a minute. */
const TRIES_WHILE_RATE_LIMITED = 8;
/** A receiver that asks for pauses leaves no room for a probe, which then takes the place of one try in so many. */
const TRIES_PER_PAUSED_PROBE = 24;
/** How many logs the first probe may get set aside. The receiver may be down again, and each costs a request. */
const FIRST_REACH = 32;
/** An earlier run may have ended each time before a whole batch had crossed the link. */
const STALE_MS = 60_000;
/** Runs that are too short for six tries have had their chance with a log of this age. */
const OVERDUE_MS = 3_600_000;

/** What a try can do with its queue and sender. */
export interface Sending {
  /** The most that the config allows in a batch. */
  readonly maxLogs: number;
  readonly maxBytes: number;
  pending(): number;
  /** Leases logs and sends them. Resolves to nothing if there are none, or if the try must end. */
  send(selection: Selection): Promise<Answer | undefined>;
}

/**
 * Decides what to send from one queue, so that no failure blocks it for good. A failure does not say whether the
 * receiver is down, the batch too large or a log to blame, so the evidence is a success right after it: of the
 * oldest log alone, which blames the batch, or of a later log, which blames those before it.
 */
export interface Progress {
  /** Sends until something gets through, or until it is time to back off. */
  makeTry(sending: Sending): Promise<void>;
  /** The oldest logs that are not set aside, as many as the config allows. */
  wholeBatch(sending: Sending): Selection;
  /** If only logs that were set aside are left, how often they have failed. Otherwise 0. */
  setAsideFailures(pending: () => number): number;
}

/** @param hasInheritedLogs Whether the oldest logs are an earlier run's, which may have failed to send them. */
export function createProgress(hasInheritedLogs: boolean): Progress {
  const limit = createBatchLimit();
  const setAside = createSetAside();
  /** Nothing records the tries of earlier runs, so the first try at their logs is less patient. */
  let isResuming = hasInheritedLogs;
  let failedTries = 0;
  let hasSearched = false;
  let probes = createProbes();
  let wasPaused = false;
  /** Whether the oldest log has got through alone, and no batch since. */
  let isNarrowing = false;
  /** How many of the oldest logs a probe has passed. Each that fails alone is set aside. */
  let suspects = 0;
  let reach = FIRST_REACH;

  const resumesAfter = (ms: number, oldest: SmashedLog | undefined): boolean =>
    isResuming && !!oldest && wallNow() - oldest.time > ms;

  /** The position of the newest log among those that are not set aside. It is -1 if there are none. */
  const newestIn = ({ pending }: Sending): number => pending() - setAside.count() - 1;

  const wholeBatch = ({ maxLogs, maxBytes }: Sending): Selection => ({
    depth: setAside.count() + maxLogs,
    pick: (oldest) => takeWithin(setAside.without(oldest).slice(0, maxLogs), maxBytes),
  });

  function sendBatch(sending: Sending): Promise<Answer | undefined> {
    const { depth, pick } = wholeBatch(sending);
    const pickWithinLimit = (oldest: SmashedLog[]): SmashedLog[] => {
      if (resumesAfter(STALE_MS, oldest[0])) limit.resetToCautious();
      return limit.take(pick(oldest));
    };
    return sending.send({ depth, pick: pickWithinLimit });
  }

  const sendAlone = ({ send }: Sending, position: number): Promise<Answer | undefined> =>
    send({
      depth: setAside.count() + position + 1,
      pick: (oldest) => setAside.without(oldest).slice(position, position + 1),
    });

  function afterSuccess(): void {
    if (failedTries) probes = createProbes();
    failedTries = suspects = 0;
    hasSearched = wasPaused = false;
    setAside.confirm();
  }

  /** Resolves to whether one got through. */
  async function retrySetAside({ send }: Sending): Promise<boolean> {
    const answer = await send({ depth: setAside.count(), pick: setAside.next });
    const log = answer?.logs[0];
    if (!log) return false;
    if (answer.consumed) setAside.remove(log);
    else setAside.add(log, answer.elapsedMs);
    return !!answer.consumed;
  }

  /** Returns whether the probe at this position got through. */
  function afterProbe(answer: Answer | undefined, position: number): boolean {
    if (!answer?.consumed) return false;
    afterSuccess();
    suspects = Math.min(position, reach);
    // The batches failed for their content, which says nothing of their size.
    limit.resetToCautious();
    return true;
  }

  /** Sends a later log alone, to learn whether the receiver is well. Resolves to whether it got through. */
  const probe = async (sending: Sending, position: number): Promise<boolean> =>
    afterProbe(await sendAlone(sending, position), position);

  /** Behind a large log, others as large would only fail in the same way. */
  async function probeWithSmallLog({ send, maxLogs }: Sending): Promise<boolean> {
    let position = 0;
    const pick = (oldest: SmashedLog[]): SmashedLog[] => {
      const others = setAside.without(oldest);
      position = others.findIndex((log) => !isLarge(log));
      return position > 0 ? others.slice(position, position + 1) : [];
    };
    const answer = await send({ depth: setAside.count() + maxLogs, pick });
    return afterProbe(answer, position);
  }

  /** Probes behind the oldest log, which has just failed alone. Resolves to whether anything got through. */
  async function lookPast(sending: Sending, { logs, elapsedMs }: Answer): Promise<boolean> {
    const oldest = logs[0] as SmashedLog;
    const newest = newestIn(sending);
    // The others may have left while it was failing.
    if (newest < 1) return false;
    if (isLarge(oldest) && !hasSearched && (await probeWithSmallLog(sending))) {
      // To try it once more could take another timeout.
      setAside.add(oldest, elapsedMs);
      suspects--;
      return true;
    }
    const hasSecond = probes.isNear(newest) && newest > 1;
    if (await probe(sending, probes.next(newest))) return true;
    if (hasSecond && (await probe(sending, probes.next(newest)))) return true;
    if (!isResuming || newest <= 2) return false;
    // This run may be as short as those before it, and must not only repeat their probes.
    return (await probe(sending, probes.far(newest))) || probe(sending, 1 + (wallNow() % newest));
  }

  function patienceWith(batch: Answer): number {
    const isInSearch = isNarrowing || isResuming || setAside.count() > 0 || limit.hasJustGrown();
    if (isInSearch || isSlow(batch) || (isCrash(batch) && limit.hasCut())) return PATIENCE.suspect;
    if (limit.hasCut() || isOverCautiousSize(batch.logs)) return PATIENCE.maybeTooLarge;
    // A RETRY without an error is more likely a sender's way to say "not now".
    return batch.error ? PATIENCE.failed : PATIENCE.declined;
  }

  function mayBePoison(batch: Answer): boolean {
    const oldest = batch.logs[0] as SmashedLog;
    if (failedTries > TRIES_BEFORE_PROBES || setAside.count() > 0) return true;
    return isCrash(batch) || isLarge(oldest) || resumesAfter(OVERDUE_MS, oldest);
  }

  /** Looks for the cause of a batch's failure, if it is time to. Resolves to whether anything got through. */
  async function search(sending: Sending, batch: Answer): Promise<boolean> {
    const newest = newestIn(sending);
    const mayProbe = newest > 0 && mayBePoison(batch);
    const hasNews = !hasSearched || (mayProbe && probes.isNear(newest));
    const isDue = hasNews || isSlow(batch) || failedTries % TRIES_PER_LATE_SEARCH === 0;
    if (!isDue || failedTries < patienceWith(batch)) return false;

    const [oldest] = batch.logs as [SmashedLog];
    // Age alone is too weak a reason to pass a log that has failed only once.
    const needsRetest = mayProbe && isResuming && !isLarge(oldest);
    const alone = batch.logs.length > 1 || needsRetest ? await sendAlone(sending, 0) : batch;
    isNarrowing = !!alone?.consumed;
    if (isNarrowing) {
      limit.lowerBelow(batch.logs);
      afterSuccess();
      return true;
    }
    // A limit of the store may have removed it meanwhile.
    const hasFailedAlone = alone?.logs[0]?.id === oldest.id;
    if (alone && hasFailedAlone && mayProbe && (await lookPast(sending, alone))) return true;
    hasSearched = true;
    return false;
  }

  async function afterFailure(sending: Sending, batch: Answer): Promise<void> {
    failedTries++;
    wasPaused = asksForPause(batch);
    // No request may follow to tell a limit on size from one on rate, so the next try has to.
    const pausedPatience = batch.retryAfterMs ? PATIENCE.failed : TRIES_WHILE_RATE_LIMITED;
    if (wasPaused && failedTries >= pausedPatience) limit.lowerBelow(batch.logs);
    if (!wasPaused && (await search(sending, batch))) return;
    // They may have met an outage. If they are a long run of poison instead, the next probe reaches further.
    if (setAside.releaseUnconfirmed()) reach *= 2;
  }

  async function sendOldest(sending: Sending): Promise<void> {
    for (; suspects > 0; suspects--) {
      const alone = await sendAlone(sending, 0);
      if (!alone) return;
      if (alone.consumed) return afterSuccess();
      setAside.add(alone.logs[0] as SmashedLog, alone.elapsedMs);
    }
    const batch = await sendBatch(sending);
    if (!batch) return;
    if (batch.consumed) {
      limit.raise(batch.elapsedMs);
      isNarrowing = false;
      reach = FIRST_REACH;
      afterSuccess();
    } else await afterFailure(sending, batch);
    isResuming = false;
  }

  return {
    wholeBatch,

    setAsideFailures(pending) {
      const left = setAside.count() && pending();
      return left && left <= setAside.count() ? setAside.failures() : 0;
    },

    async makeTry(sending) {
      if ((setAside.isDue() || newestIn(sending) < 0) && (await retrySetAside(sending))) return;
      if (wasPaused && (failedTries + 1) % TRIES_PER_PAUSED_PROBE === 0 && newestIn(sending) > 0) {
        failedTries++;
        if (await probe(sending, probes.far(newestIn(sending)))) return;
      }
      if (newestIn(sending) >= 0) await sendOldest(sending);
    },
  };
}
