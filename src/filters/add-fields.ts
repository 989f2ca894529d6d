import type { Filter, LogEntry } from '../contracts/filter.js';
import { check, isObject } from '../support/checks.js';
import { contentOf, shapeOf } from '../support/shape.js';
import { spread } from '../support/values.js';

/** The entry with more fields in its log. The log's own fields win. A list or the like goes under `value`. */
export function withFields(entry: LogEntry, fields: object): LogEntry {
  const content = contentOf(entry.log);
  const own = isObject(content) && shapeOf(content) === 'Object' ? spread(content) : { value: content };
  return { ...entry, log: { ...fields, ...own } };
}

/** Adds common fields to each log, unless it has fields of those names. */
export function addFields(
  fields: Readonly<Record<string, unknown>> | ((entry: LogEntry, captured?: string) => object),
): Filter {
  check(
    isObject(fields) || typeof fields === 'function',
    "addFields()'s argument",
    'an object or a function',
  );
  const filter: Filter = (entry, captured) =>
    withFields(entry, typeof fields === 'function' ? fields(entry, captured) : fields);
  return Object.assign(filter, { readOnly: true });
}
