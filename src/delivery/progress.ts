import type { SmashedLog } from '../contracts/log.js';
import { wallNow } from '../host/index.js';
import type { Selection } from '../queue/index.js';
import { charsOf, takeWithin } from '../support/batches.js';
import { createBatchLimit } from './batch-limit.js';
import { createProbes } from './probes.js';
import type { Answer } from './send-batch.js';
import { createSetAside } from './set-aside.js';

/** Failed tries after which the oldest log goes alone. */
const TRIES_BEFORE_ONE_LOG = 3;
/** The same for a RETRY without an error, which is more likely a sender's way to say "not now". */
const RETRIES_BEFORE_ONE_LOG = 5;
/** Failed tries after which later logs are probed. A probe that meets the end of an outage arrives out of order. */
const TRIES_BEFORE_PROBES = 6;
/** In a long outage, only one try in so many has a probe. */
const TRIES_PER_LATE_PROBE = 3;
/** A receiver that asks for pauses leaves no room for a probe, which then takes the place of one try in so many. */
const TRIES_PER_PAUSED_PROBE = 24;
/** How many logs one probe may get set aside, on top of as many as there are. The receiver may be down again. */
const SET_ASIDE_PER_PROBE = 64;
/** A log of this size may be over a limit by itself, and it gets ever more time, which the others spend waiting. */
const LARGE_LOG_CHARS = 16_000;
/** An earlier run may have ended each time before a whole batch had crossed the link. */
const STALE_MS = 60_000;
/** Runs that are too short for six tries have had their chance with a log of this age. */
const OVERDUE_MS = 86_400_000;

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
 * receiver is down, the batch too large or a log to blame, so only a success is taken as evidence.
 */
export interface Progress {
  /** Sends until something gets through, or until it is time to back off. */
  makeTry(sending: Sending): Promise<void>;
  /** The oldest logs that are not set aside, as many as the config allows. */
  wholeBatch(sending: Sending): Selection;
  /** If only logs that were set aside are left, how often they have failed. Otherwise 0. */
  setAsideFailures(pending: number): number;
}

/** A 500 says that the receiver is up, and has failed on this request. */
const isCrash = ({ error }: Answer): boolean => (error as { status?: unknown } | undefined)?.status === 500;

/** @param hasInheritedLogs Whether the oldest logs are an earlier run's, which may have failed to send them. */
export function createProgress(hasInheritedLogs: boolean): Progress {
  const limit = createBatchLimit();
  const setAside = createSetAside();
  /** Nothing records the tries of earlier runs, so the first try at their logs is less patient. */
  let isResuming = hasInheritedLogs;
  let failedTries = 0;
  let probes = createProbes();
  let wasPaused = false;
  /** Whether the receiver has just taken a smaller batch, so that a failure is likely the batch's own fault. */
  let isNarrowing = false;
  /** How many of the oldest logs a probe has passed. Each that fails again is set aside. */
  let suspects = 0;

  const resumesAfter = (ms: number, [oldest]: readonly SmashedLog[]): boolean =>
    isResuming && !!oldest && wallNow() - oldest.time > ms;

  const wholeBatch = ({ maxLogs, maxBytes }: Sending): Selection => ({
    depth: setAside.count() + maxLogs,
    pick: (oldest) => takeWithin(setAside.without(oldest).slice(0, maxLogs), maxBytes),
  });

  function sendBatch(sending: Sending): Promise<Answer | undefined> {
    const { depth, pick } = wholeBatch(sending);
    const pickWithinLimit = (oldest: SmashedLog[]): SmashedLog[] => {
      if (resumesAfter(STALE_MS, oldest)) limit.lowerToCautious();
      return limit.take(pick(oldest));
    };
    return sending.send({ depth, pick: pickWithinLimit });
  }

  function afterSuccess(suspected: number): void {
    if (failedTries) probes = createProbes();
    failedTries = 0;
    suspects = suspected;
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

  const hasOthers = ({ pending }: Sending): boolean => pending() > setAside.count();

  const newestIn = ({ pending }: Sending): number => pending() - setAside.count() - 1;

  /** Sends a later log alone, to learn whether the receiver is well. Resolves to whether it got through. */
  async function probe({ send }: Sending, position: number): Promise<boolean> {
    const answer = await send({
      depth: setAside.count() + position + 1,
      pick: (oldest) => setAside.without(oldest).slice(position, position + 1),
    });
    if (answer?.consumed) afterSuccess(Math.min(position, SET_ASIDE_PER_PROBE + setAside.count()));
    return !!answer?.consumed;
  }

  function mayBePoison(answer: Answer): boolean {
    const isLarge = charsOf(answer.logs) > LARGE_LOG_CHARS;
    if (failedTries > (isLarge ? TRIES_BEFORE_ONE_LOG : TRIES_BEFORE_PROBES)) return true;
    return isCrash(answer) || setAside.count() > 0 || resumesAfter(OVERDUE_MS, answer.logs);
  }

  /** The oldest log has just failed alone. */
  async function lookPast(sending: Sending, answer: Answer): Promise<void> {
    const newest = newestIn(sending);
    if (newest < 1 || wasPaused || !mayBePoison(answer)) return;
    const near = probes.near(newest);
    if (near) {
      if ((await probe(sending, near)) || near === newest) return;
      // This run may be as short as those before it, so it goes on to the newest log at once.
      await probe(sending, (!isResuming && probes.near(newest)) || probes.far(newest));
    } else if (failedTries % TRIES_PER_LATE_PROBE === 0) await probe(sending, probes.far(newest));
  }

  /** Draws the consequences of a batch that got nothing through. Returns whether to send again at once. */
  function adapt({ logs, elapsedMs, retryAfterMs }: Answer): boolean {
    if (suspects) {
      suspects--;
      setAside.add(logs[0] as SmashedLog, elapsedMs);
      return true;
    }
    if (retryAfterMs) return false;
    const isSearching = isNarrowing || isResuming || setAside.count() > 0;
    if (!isSearching) limit.lowerToCautious();
    else if (isResuming || logs.length === 1) limit.lowerToOneLog();
    else limit.lowerToHalfOf(logs);
    return isSearching && logs.length > 1;
  }

  async function sendOldest(sending: Sending): Promise<void> {
    let answer = await sendBatch(sending);
    while (answer && !answer.consumed && adapt(answer)) answer = await sendBatch(sending);
    if (!answer) return;
    wasPaused = !!answer.retryAfterMs;
    isNarrowing = !!answer.consumed && limit.hasCut();
    if (answer.consumed) {
      limit.raise(answer.elapsedMs);
      afterSuccess(0);
    } else {
      failedTries++;
      if (limit.isOneLog()) await lookPast(sending, answer);
      else if (failedTries >= (answer.error ? TRIES_BEFORE_ONE_LOG : RETRIES_BEFORE_ONE_LOG))
        limit.lowerToOneLog();
    }
    isResuming = false;
  }

  return {
    wholeBatch,
    setAsideFailures: (pending) => (pending && pending <= setAside.count() ? setAside.failures() : 0),

    async makeTry(sending) {
      if ((setAside.isDue() || !hasOthers(sending)) && (await retrySetAside(sending))) return;
      if (wasPaused && (failedTries + 1) % TRIES_PER_PAUSED_PROBE === 0 && newestIn(sending) > 0) {
        failedTries++;
        if (await probe(sending, probes.far(newestIn(sending)))) return;
      }
      if (hasOthers(sending)) await sendOldest(sending);
    },
  };
}
