import type { SmashedLog } from '../contracts/log.js';
import { idsOf } from '../support/batches.js';
import { lastOf } from '../support/built-ins.js';
import type { Ledger } from './ledger.js';
import { inQueue, logsOf, type TrackedLog } from './tracked-log.js';

/** Several times what a closing page may send, so that the oldest unsent log is usually still here. */
const MAX_CHARS = 512 * 1024;
/** Stands for a log's other fields, so that empty bodies count too. */
const CHARS_PER_LOG = 100;

const sizeOf = ({ body }: SmashedLog): number => body.length + CHARS_PER_LOG;

/** Keeps this run's latest committed logs in memory, since a closing page cannot read the store. */
export interface RecentLogs {
  /** Starts or stops keeping those of a queue. */
  keep(name: string, isWanted: boolean): void;
  /** Committed or not, oldest first. None if older ones of this run are missing: they would arrive out of order. */
  unsent(name: string): TrackedLog[];
  afterWrite(written: readonly TrackedLog[]): void;
  /** Queues drain from the front, so the logs before these have left too, here or in another tab. */
  forgetUpTo(left: readonly TrackedLog[]): void;
  /** Also passes over the logs that are uncommitted now, which a purge may have taken from their spill. */
  forgetAll(): void;
}

/** What is kept of one queue. */
interface Kept {
  readonly logs: SmashedLog[];
  chars: number;
  /** Whether older unsent logs did not fit. */
  hasGap: boolean;
}

const nothingKept = (): Kept => ({ logs: [], chars: 0, hasGap: false });

function dropOldest(kept: Kept, count: number): void {
  for (const log of kept.logs.splice(0, count)) kept.chars -= sizeOf(log);
}

export function createRecentLogs(ledger: Ledger): RecentLogs {
  const keptBy = new Map<string, Kept>();
  let forgottenUpTo = -1;

  const isSendable = ({ fate, sequence }: TrackedLog): boolean => !fate && sequence > forgottenUpTo;

  return {
    keep(name, isWanted) {
      if (!isWanted) keptBy.delete(name);
      else if (!keptBy.has(name)) keptBy.set(name, nothingKept());
    },

    unsent(name) {
      const kept = keptBy.get(name);
      if (!kept) return [];
      const committed = ledger.lookUp(name, kept.logs).filter(({ fate }) => !fate);
      const recent = committed.concat(inQueue(name, ledger.uncommitted()).filter(isSendable));
      const pending = ledger.pending(name);
      if (pending > recent.length) return kept.hasGap ? [] : recent;
      // Another tab has sent the oldest.
      return recent.slice(recent.length - pending);
    },

    afterWrite(written) {
      for (const [name, kept] of keptBy) {
        for (const { log } of inQueue(name, written).filter(isSendable)) {
          kept.logs.push(log);
          kept.chars += sizeOf(log);
        }
        let excess = 0;
        for (let chars = kept.chars; chars > MAX_CHARS; excess++)
          chars -= sizeOf(kept.logs[excess] as SmashedLog);
        dropOldest(kept, excess);
        kept.hasGap ||= excess > 0;
      }
    },

    forgetUpTo(left) {
      for (const [name, kept] of left.length ? keptBy : []) {
        const oldest = Math.min(...kept.logs.map(({ time }) => time));
        // Behind a backlog all that have left are older, and no id needs hashing.
        const ids = idsOf(logsOf(inQueue(name, left)).filter(({ time }) => time >= oldest));
        if (!ids.size) continue;
        const count = kept.logs.map(({ id }) => ids.has(id)).lastIndexOf(true) + 1;
        dropOldest(kept, count);
        kept.hasGap &&= !count;
      }
    },

    forgetAll() {
      forgottenUpTo = lastOf(ledger.uncommitted())?.sequence ?? forgottenUpTo;
      for (const name of keptBy.keys()) keptBy.set(name, nothingKept());
    },
  };
}
