import type { SmashedLog } from '../contracts/log.js';
import { charsOf } from '../support/batches.js';

/** Crosses a link of 20 kbit/s within the default timeout, and passes the usual limits on a request. */
const CAUTIOUS_SIZE = 64 * 1024;
/** Stands for a log's id, tag and time on the wire. */
const SIZE_PER_LOG = 100;
/** Twice a batch that took longer would come close to the default timeout. */
const BRISK_MS = 10_000;
/** Batches to send before a size that has failed is tried again. That wastes about 2% of the bytes. */
const BATCHES_BEFORE_REGROWTH = 100;

/** How large a batch the link and the receiver will take, as far as failures have shown. At first there is no limit. */
export interface BatchLimit {
  /** The leading logs that are within it, and at least one. */
  take(logs: SmashedLog[]): SmashedLog[];
  /** Whether it has cut the latest batch that was taken. */
  hasCut(): boolean;
  /** Whether that batch was the first of its size. */
  hasJustGrown(): boolean;
  /** Starts over at a size that nearly any link and receiver take. */
  resetToCautious(): void;
  lowerBelow(failed: readonly SmashedLog[]): void;
  /** The latest batch got through in this time, so the next may be twice as large. */
  raise(elapsedMs: number): void;
}

const sizeOf = (logs: readonly SmashedLog[]): number => charsOf(logs) + logs.length * SIZE_PER_LOG;

export const isOverCautiousSize = (logs: readonly SmashedLog[]): boolean => sizeOf(logs) > CAUTIOUS_SIZE;

export function createBatchLimit(): BatchLimit {
  let limit = Infinity;
  let hasCut = false;
  let hasJustGrown = false;
  let batchesBeforeGrowth = 0;

  function setTo(size: number, heldFor = 0): void {
    limit = size;
    batchesBeforeGrowth = heldFor;
    hasJustGrown = false;
  }

  return {
    hasCut: () => hasCut,
    hasJustGrown: () => hasJustGrown,
    resetToCautious: () => setTo(CAUTIOUS_SIZE),

    take(logs) {
      let size = 0;
      const firstOver = logs.findIndex(({ body }, index) => {
        size += body.length + SIZE_PER_LOG;
        return size > limit && index;
      });
      hasCut = firstOver > 0;
      return hasCut ? logs.slice(0, firstOver) : logs;
    },

    lowerBelow(failed) {
      const half = sizeOf(failed) / 2;
      // Right after growing, the limit is known to lie between the two sizes.
      if (hasJustGrown) setTo(half, BATCHES_BEFORE_REGROWTH);
      else setTo(Math.min(half, CAUTIOUS_SIZE));
    },

    raise(elapsedMs) {
      hasJustGrown = hasCut && batchesBeforeGrowth-- <= 0 && elapsedMs < BRISK_MS;
      if (hasJustGrown) limit *= 2;
    },
  };
}
