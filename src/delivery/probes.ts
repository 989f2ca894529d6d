/** So many probes go through the queue in order, which keeps the healthy logs in order behind a short run of bad ones. */
const MAX_NEAR = 7;
/** Each far probe may look this many logs further, since all before it must be read from the store. */
const DEPTH_PER_PROBE = 16;
/** A prime, so that its multiples come to every position. */
const STRIDE = 7919;

/** Chooses the logs to try while the oldest keeps failing. The oldest has position 0, and `newest` is the last one's. */
export interface Probes {
  /** Whether the next one still follows the order of the queue. */
  isNear(newest: number): boolean;
  next(newest: number): number;
  far(newest: number): number;
}

export function createProbes(): Probes {
  let nearCount = 0;
  let farCount = 0;
  let spreadCount = 0;
  let deepestTried = 0;

  const isNear = (newest: number): boolean => nearCount < Math.min(newest, MAX_NEAR);

  function far(newest: number): number {
    const count = ++farCount;
    const isPowerOfTwo = !(count & (count - 1));
    const deepest = isPowerOfTwo ? newest : Math.min(newest, count * DEPTH_PER_PROBE);
    // Bad logs tend to come in runs, so the log furthest from them is the best guess. The others must get a turn too.
    const triesDeepest = (isPowerOfTwo || count % 2 === 0) && deepest !== deepestTried;
    if (!triesDeepest) return 1 + ((++spreadCount * STRIDE) % deepest);
    deepestTried = deepest;
    return deepest;
  }

  return { isNear, far, next: (newest) => (isNear(newest) ? ++nearCount : far(newest)) };
}
