/** So many probes go through the queue in order, which keeps the healthy logs in order behind a short run of bad ones. */
export const ORDERLY_PROBES = 7;
/** Each later probe may look this many logs further, since all before it must be read from the store. */
const DEPTH_PER_PROBE = 8;
/** A prime, so that its multiples come to every position. */
const STRIDE = 7919;

/**
 * Which log to try when the oldest keeps failing, counted from the oldest at 0.
 * @param probe Counts the probes since anything got through, from 1.
 * @param queued At least 2.
 */
export function probePosition(probe: number, queued: number): number {
  const newest = queued - 1;
  if (probe <= ORDERLY_PROBES) return Math.min(probe, newest);
  const isPowerOfTwo = !(probe & (probe - 1));
  const deepest = isPowerOfTwo ? newest : Math.min(newest, probe * DEPTH_PER_PROBE);
  // Bad logs tend to come in runs, so the log furthest from them is the best guess. The others must get a turn too.
  return probe % 2 ? 1 + (((probe >> 1) * STRIDE) % deepest) : deepest;
}
