import type { SmashedLog } from '../contracts/log.js';
import { charsOf } from '../support/batches.js';

/** Crosses a link of 20 kbit/s within the default timeout, and passes the usual limits on a request. */
const CAUTIOUS_SIZE = 64 * 1024;
/** Stands for a log's id, tag and time on the wire. */
const SIZE_PER_LOG = 100;
/** Twice a batch that took longer would come close to the default timeout. */
const BRISK_MS = 10_000;
/** Batches to send before a size that has failed is tried again. That wastes about 4% of the bytes. */
const BATCHES_BEFORE_REGROWTH = 50;

/** How large a batch the link and the receiver will take, as far as failures have shown. At first there is no limit. */
export interface BatchLimit {
  /** The leading logs that are within it, and at least one. */
  take(logs: SmashedLog[]): SmashedLog[];
  isOneLog(): boolean;
  /** Whether it has cut the latest batch that was taken. */
  hasCut(): boolean;
  lowerToCautious(): void;
  lowerToHalfOf(failed: readonly SmashedLog[]): void;
  lowerToOneLog(): void;
  /** The latest batch got through in this time, so the next may be twice as large. */
  raise(elapsedMs: number): void;
}

const sizeOf = ({ body }: SmashedLog): number => body.length + SIZE_PER_LOG;

export function createBatchLimit(): BatchLimit {
  let limit = Infinity;
  let hasCut = false;
  let hasJustGrown = false;
  let batchesBeforeGrowth = 0;

  function lowerTo(size: number, heldFor = 0): void {
    limit = Math.min(limit, size);
    batchesBeforeGrowth = heldFor;
    hasJustGrown = false;
  }

  return {
    isOneLog: () => !limit,
    hasCut: () => hasCut,
    lowerToCautious: () => lowerTo(CAUTIOUS_SIZE),
    lowerToOneLog: () => lowerTo(0),

    take(logs) {
      let size = 0;
      const firstOver = logs.findIndex((log, index) => {
        size += sizeOf(log);
        return size > limit && index;
      });
      hasCut = firstOver > 0;
      return hasCut ? logs.slice(0, firstOver) : logs;
    },

    lowerToHalfOf(failed) {
      const size = charsOf(failed) + failed.length * SIZE_PER_LOG;
      // A size that has worked before failed by chance, and may be tried again soon.
      lowerTo(size / 2, hasJustGrown ? BATCHES_BEFORE_REGROWTH : 0);
    },

    raise(elapsedMs) {
      hasJustGrown = !limit || (hasCut && batchesBeforeGrowth-- <= 0 && elapsedMs < BRISK_MS);
      if (hasJustGrown) limit = limit * 2 || CAUTIOUS_SIZE;
    },
  };
}
