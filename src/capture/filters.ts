import type { Filter, FilterResult, LogEntry } from '../contracts/filter.js';
import type { Monitor } from '../monitor.js';
import { check, isObject } from '../support/checks.js';
import { refusePromise } from '../support/promises.js';
import { snapshot } from '../support/snapshot.js';
import type { Surrounded } from '../support/surroundings.js';

function toEntries(result: FilterResult): LogEntry[] {
  const entries = [refusePromise(result) ?? []].flat();
  const isEntry = (entry: LogEntry): boolean =>
    isObject(entry.log) && typeof entry.tag === 'string' && Number.isFinite(entry.time);
  check(entries.every(isEntry), "a filter's result", 'entries like { ...entry, log }, or null');
  return entries;
}

function apply(filter: Filter, entry: LogEntry & Surrounded, monitor: Monitor): LogEntry[] {
  const { surroundings } = entry;
  try {
    const given = filter.readOnly ? entry : { ...entry, log: snapshot(entry.log) };
    const result = filter(given);
    if (result === undefined) return [given];
    // A filter may build its entry anew, and that is still of the same log call.
    return toEntries(result).map((each) => (surroundings ? { surroundings, ...each } : each));
  } catch (error) {
    monitor.error('filter', error);
    if (!filter.required) return [entry];
    monitor.refuse('invalid', error);
    return [];
  }
}

/** Passes an entry through the filters in turn. One that throws is skipped, unless it is `required`. */
export const runFilters = (filters: readonly Filter[], entry: LogEntry, monitor: Monitor): LogEntry[] =>
  filters.reduce((entries, filter) => entries.flatMap((each) => apply(filter, each, monitor)), [entry]);

/** Collects what the filters hold back. Each one's logs still pass the filters after it. */
export function releaseFilters(
  filters: readonly Filter[] | undefined,
  isFlush: boolean,
  monitor: Monitor,
): LogEntry[] {
  let entries: LogEntry[] = [];
  for (const filter of filters ?? []) {
    entries = entries.flatMap((each) => apply(filter, each, monitor));
    monitor.guard('filter', () => {
      entries = entries.concat(toEntries(filter.release?.(isFlush)));
    });
  }
  return entries;
}

/** Has the filters forget what they hold back. */
export function clearFilters(filters: readonly Filter[], monitor: Monitor): void {
  for (const filter of filters) monitor.guard('filter', () => filter.clear?.());
}
