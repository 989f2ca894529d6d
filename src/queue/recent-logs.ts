import { sum } from '../support/batches.js';
import type { Ledger } from './ledger.js';
import type { TrackedLog } from './tracked-log.js';

/** Several times what a closing page may send, so that the oldest unsent log is usually still here. */
const MAX_CHARS = 512 * 1024;
/** A trim looks at every recent log, so it waits until this much more has been committed. */
const TRIM_STEP_CHARS = MAX_CHARS / 4;
/** Stands for a log's other fields, so that empty bodies count too. */
const CHARS_PER_LOG = 100;

const sizeOf = ({ log }: TrackedLog): number => log.body.length + CHARS_PER_LOG;

/** Decides which committed logs the ledger keeps in memory, since a closing page cannot read the store. */
export interface RecentLogs {
  /** Oldest first. None if older ones of this run are missing, since they would arrive out of order. */
  unsent(name: string): TrackedLog[];
  afterWrite(written: readonly TrackedLog[]): void;
  /** Queues drain from the front, so the logs before this one have been dealt with, here or by another tab. */
  afterSending(newest: TrackedLog | undefined): void;
  forgetAll(): void;
}

export function createRecentLogs(ledger: Ledger): RecentLogs {
  /** Queues whose oldest unsent logs did not fit. */
  const withGap = new Set<string>();
  let charsSinceTrim = 0;

  const recentIn = (name: string): TrackedLog[] =>
    ledger.trackedIn(name).filter(({ isRecent, fate }) => isRecent && !fate);

  function trim(name: string): void {
    const stored = recentIn(name).filter(({ storage }) => storage === 'stored');
    let chars = sum(stored.map(sizeOf));
    if (chars <= MAX_CHARS) return;
    let excess = 0;
    while (chars > MAX_CHARS) chars -= sizeOf(stored[excess++] as TrackedLog);
    ledger.forgetRecent(stored.slice(0, excess));
    withGap.add(name);
  }

  return {
    unsent(name) {
      const recent = recentIn(name);
      const pending = ledger.pending(name);
      if (pending > recent.length) return withGap.has(name) ? [] : recent;
      // Another tab has sent the oldest.
      return recent.slice(recent.length - pending);
    },

    afterWrite(written) {
      for (const tracked of written) if (tracked.isRecent) charsSinceTrim += sizeOf(tracked);
      if (charsSinceTrim < TRIM_STEP_CHARS) return;
      charsSinceTrim = 0;
      for (const name of ledger.names()) trim(name);
    },

    afterSending(newest) {
      if (!newest) return;
      const name = newest.log.senderName;
      withGap.delete(name);
      ledger.forgetRecent(recentIn(name).filter(({ sequence }) => sequence < newest.sequence));
    },

    forgetAll() {
      withGap.clear();
      ledger.forgetRecent(ledger.names().flatMap(recentIn));
    },
  };
}
