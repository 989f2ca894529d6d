import { LEVELS } from '../../../src/contracts/log.js';
import { type Histogram, MARKER_TAG } from '../../api.js';
import type { SearchIndex } from './search-index.js';

const BUCKETS = 120;

/** A marker is in no level's bar. */
export function histogramOf(keys: readonly number[], index: SearchIndex): Histogram {
  let [from, to] = [Infinity, -Infinity];
  index.forEach(keys, (time) => {
    if (time < from) from = time;
    if (time > to) to = time;
  });
  if (from > to) return { from: 0, bucketMs: 1, buckets: [] };
  const bucketMs = Math.ceil((to - from + 1) / BUCKETS);
  const buckets = Array.from({ length: BUCKETS }, () => LEVELS.map(() => 0));
  index.forEach(keys, (time, { tag, level }) => {
    const bucket = buckets[Math.floor((time - from) / bucketMs)];
    const rank = LEVELS.indexOf(level ?? 'info');
    if (bucket && tag !== MARKER_TAG) bucket[rank] = (bucket[rank] as number) + 1;
  });
  return { from, bucketMs, buckets };
}
