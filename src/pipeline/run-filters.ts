import type { Filter, FilterResult, LogEntry } from '../contracts/filter.js';
import { check, isObject } from '../support/checks.js';
import { refusePromise } from '../support/promises.js';
import { snapshot } from '../support/snapshot.js';

/** Hears that a filter threw, and whether that has cost the log. */
export type FilterFault = (error: unknown, dropped: boolean) => void;

function toEntries(result: FilterResult): LogEntry[] {
  const entries = [refusePromise(result) ?? []].flat();
  const isEntry = (entry: LogEntry): boolean =>
    isObject(entry.log) && typeof entry.tag === 'string' && Number.isFinite(entry.time);
  check(entries.every(isEntry), "a filter's result", 'entries like { ...entry, log }, or null');
  return entries;
}

function apply(filter: Filter, entry: LogEntry, onFault: FilterFault): LogEntry[] {
  try {
    const given = filter.readOnly ? entry : { ...entry, log: snapshot(entry.log) };
    const result = filter(given);
    return result === undefined ? [given] : toEntries(result);
  } catch (error) {
    onFault(error, !!filter.required);
    return filter.required ? [] : [entry];
  }
}

export const runFilters = (filters: readonly Filter[], entry: LogEntry, onFault: FilterFault): LogEntry[] =>
  filters.reduce((entries, filter) => entries.flatMap((each) => apply(filter, each, onFault)), [entry]);

/** Collects what the filters hold back. Each one's logs still pass the filters after it. */
export const releaseFilters = (
  filters: readonly Filter[],
  isFlush: boolean,
  onFault: FilterFault,
): LogEntry[] =>
  filters.reduce((entries: LogEntry[], filter) => {
    const passed = entries.flatMap((each) => apply(filter, each, onFault));
    try {
      return [...passed, ...toEntries(filter.release?.(isFlush))];
    } catch (error) {
      onFault(error, false);
      return passed;
    }
  }, []);
