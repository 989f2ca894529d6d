import type { SmashedLog } from '../contracts/log.js';
import { MAX_BYTES_PER_CHAR, utf8Length } from './text.js';

export const idsOf = (logs: readonly SmashedLog[]): Set<string> => new Set(logs.map((log) => log.id));

/** Groups `items` by a key, keeping their order. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  let group: T[] | undefined;
  let previousKey: K | undefined;
  for (const item of items) {
    const key = keyOf(item);
    // Neighbours mostly share their key, which spares the lookup.
    if (!group || key !== previousKey) {
      group = groups.get(key) ?? [];
      groups.set(key, group);
      previousKey = key;
    }
    group.push(item);
  }
  return groups;
}

export const bySender = (logs: readonly SmashedLog[]): Map<string, SmashedLog[]> =>
  groupBy(logs, (log) => log.senderName);

export function charsOf(logs: readonly SmashedLog[]): number {
  let chars = 0;
  for (const { body } of logs) chars += body.length;
  return chars;
}

/** The leading logs whose bodies stay within `maxBytes` together. At least one, so that callers always advance. */
export function takeWithin(logs: SmashedLog[], maxBytes: number): SmashedLog[] {
  if (charsOf(logs) * MAX_BYTES_PER_CHAR <= maxBytes) return logs;
  let bytes = 0;
  const over = logs.findIndex(({ body }) => {
    bytes += utf8Length(body);
    return bytes > maxBytes;
  });
  return over < 0 ? logs : logs.slice(0, over || 1);
}

export function addTo<K>(counts: Map<K, number>, key: K, amount: number): void {
  counts.set(key, (counts.get(key) ?? 0) + amount);
}

export function sum(numbers: Iterable<number>): number {
  let total = 0;
  for (const number of numbers) total += number;
  return total;
}
