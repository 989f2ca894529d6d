import { isObject } from './checks.js';
import { isMachinery, summarize } from './machinery.js';
import { ERROR_KEYS, type Fields, isError, kindOf, readFields, readProperty, spread } from './values.js';

// What an object is, and what stands for it in a log. The smashers, the filters and their copy all ask here.

/** `Array`, `Error` or `Machinery`, or else the built-in kind, such as `Object` or `Map`. It holds across realms. */
export function shapeOf(value: object): string {
  if (Array.isArray(value)) return 'Array';
  if (isError(value)) return 'Error';
  return isMachinery(value) ? 'Machinery' : kindOf(value);
}

export const hasToJson = (value: object): value is { toJSON(): unknown } =>
  'toJSON' in value && typeof value.toJSON === 'function';

/** What an error's `toJSON` gives, which may be there to leave something out, and what tells where it came from. */
export function fieldsOfError(error: object): Fields {
  let chosen: unknown = error;
  try {
    if (hasToJson(error)) chosen = error.toJSON();
  } catch {
    chosen = undefined;
  }
  if (chosen === error)
    return readFields(error, [...ERROR_KEYS.filter((key) => key in error), ...Object.keys(error)]);
  const fields =
    isObject(chosen) && !Array.isArray(chosen) ? spread(chosen) : chosen ? { value: chosen } : {};
  for (const key of ERROR_KEYS) {
    // An `error` or `errors` that the class has set itself is data, which `toJSON` has chosen to leave out.
    const isOwnData = key.startsWith('error') && Object.keys(error).includes(key);
    if (key in error && !isOwnData) fields[key] ??= readProperty(error, key);
  }
  return fields;
}

/** What stands for an object, which is the object itself unless it has something better to say. */
export function contentOf(value: object, shape: string = shapeOf(value)): unknown {
  if (shape === 'Error') return fieldsOfError(value);
  if (shape === 'Machinery') return summarize(value as Fields);
  return hasToJson(value) ? value.toJSON() : value;
}
