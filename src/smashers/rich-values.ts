import { isObject } from '../support/checks.js';
import { fieldsOfError, shapeOf } from '../support/shape.js';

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
  if (!isObject(value)) return /bigint|number|undefined/.test(typeof value) ? { value } : undefined;
  const items = (): unknown[] => [walk([...(value as unknown as Iterable<unknown>)])].flat();
  const original: unknown = value;
  switch (shapeOf(value)) {
    case 'Date':
      return Number.isNaN(+value) ? undefined : { value: new Date(original as Date) };
    case 'RegExp':
      return { value: new RegExp(original as RegExp) };
    case 'URL':
      return { value: new URL(original as URL) };
    case 'Set':
      return { value: new Set(items()) };
    case 'Map':
      // An entry that was cut is a mark instead of a pair.
      return {
        value: new Map(items().map((entry) => (Array.isArray(entry) ? [entry[0], entry[1]] : [entry, true]))),
      };
    case 'Error':
      return { value: walk({ ...fieldsOfError(value), [WAS_ERROR]: true }) };
    default:
      return undefined;
  }
}
