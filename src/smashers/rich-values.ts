import { isObject } from '../support/checks.js';
import { isError, readFields } from '../support/values.js';

/** Marks the plain copy of an error. */
export const WAS_ERROR: unique symbol = /* @__PURE__ */ Symbol('error');

type Fields = Record<string | symbol, unknown>;

/** Rebuilds the maps, sets, arrays and plain objects of a tree, leaving the last to `mapObject`. */
export function mapTree(
  value: unknown,
  mapObject: (fields: Fields, child: (value: unknown) => unknown) => unknown,
): unknown {
  const child = (item: unknown): unknown => mapTree(item, mapObject);
  if (Array.isArray(value)) return value.map(child);
  if (value instanceof Set) return new Set([...value].map(child));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [child(key), child(item)]));
  return isObject(value) && Object.getPrototypeOf(value) === Object.prototype
    ? mapObject(value, child)
    : value;
}

/** Has the walker copy dates, maps, sets and the like as what they are, instead of flattening them. */
export function keepRichValues(
  value: unknown,
  walk: (value: unknown) => unknown,
): { value: unknown } | undefined {
  const items = (iterable: Iterable<unknown>): unknown[] => [walk([...iterable])].flat();
  if (typeof value === 'bigint' || typeof value === 'number' || value === undefined) return { value };
  if (value instanceof Date) return Number.isNaN(+value) ? undefined : { value: new Date(value) };
  if (value instanceof RegExp) return { value: new RegExp(value) };
  if (value instanceof URL) return { value: new URL(value) };
  if (value instanceof Set) return { value: new Set(items(value)) };
  if (value instanceof Map) {
    // An entry that was cut is a mark instead of a pair.
    return {
      value: new Map(
        items(value).map((entry) => (Array.isArray(entry) ? [entry[0], entry[1]] : [entry, true])),
      ),
    };
  }
  return isError(value) ? { value: walk({ ...readFields(value), [WAS_ERROR]: true }) } : undefined;
}
