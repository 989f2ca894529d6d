import { LEVELS } from '../../../src/contracts/log.js';
import { type Histogram, MARKER_TAG } from '../../api.js';
import type { SearchIndex } from './search-index.js';

const BUCKETS = 120;

/** A marker is in no level's bar. */
export async function histogramOf(keys: readonly number[], index: SearchIndex): Promise<Histogram> {
  const range = { from: Infinity, to: -Infinity };
  await index.forEachBlock(keys, ({ times }, offsets) => {
    for (const offset of offsets) {
      range.from = Math.min(range.from, times[offset] as number);
      range.to = Math.max(range.to, times[offset] as number);
    }
  });
  const { from, to } = range;
  if (from > to) return { from: 0, bucketMs: 1, buckets: [] };
  const bucketMs = Math.ceil((to - from + 1) / BUCKETS);
  const buckets = Array.from({ length: BUCKETS }, () => LEVELS.map(() => 0));
  await index.forEachBlock(keys, ({ times, origins, originIndexes }, offsets) => {
    const ranks = origins.map(({ tag, level }) =>
      tag === MARKER_TAG ? -1 : LEVELS.indexOf(level ?? 'info'),
    );
    for (const offset of offsets) {
      const bucket = buckets[Math.floor(((times[offset] as number) - from) / bucketMs)];
      const rank = ranks[originIndexes[offset] as number] as number;
      if (bucket && rank >= 0) bucket[rank] = (bucket[rank] as number) + 1;
    }
  });
  return { from, bucketMs, buckets };
}
