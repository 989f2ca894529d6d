export type Compare = (a: number, b: number) => number;

/** Where `key` is in `keys`, or would be. */
export function placeOf(key: number, keys: readonly number[], compare: Compare): number {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(keys[middle] as number, key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Adds `fresh` to the sorted `keys`. Most logs belong at the end, and then nothing else is moved. */
export function mergeInto(keys: number[], fresh: readonly number[], compare: Compare): void {
  if (!fresh.length) return;
  const sorted = fresh.toSorted(compare);
  const tail = keys.splice(placeOf(sorted[0] as number, keys, compare));
  let next = 0;
  for (const key of sorted) {
    while (next < tail.length && compare(tail[next] as number, key) < 0) keys.push(tail[next++] as number);
    keys.push(key);
  }
  while (next < tail.length) keys.push(tail[next++] as number);
}
