import { isObject } from './checks.js';

export type Fields = Record<string, unknown>;

/** Properties that errors keep out of `Object.keys`. */
export const ERROR_KEYS: readonly string[] = [
  'name',
  'message',
  'stack',
  'cause',
  'errors',
  'error',
  'suppressed',
];

export const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** Errors of another realm are known by these. */
const ERROR_KINDS = ['Error', 'DOMException'];

export const isError = (value: unknown): value is Error =>
  value instanceof Error || (isObject(value) && ERROR_KINDS.includes(kindOf(value)));

export function toBase64(bytes: Uint8Array): string {
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
}

/** Stands in for a value that could not be read. */
export function describeThrow(error: unknown): string {
  try {
    return `[Threw: ${error}]`;
  } catch {
    return '[Threw]';
  }
}

export function readProperty(source: object, key: string): unknown {
  try {
    return (source as Record<string, unknown>)[key];
  } catch (error) {
    return describeThrow(error);
  }
}

/** Copies the fields under `keys`, past any throwing getter. */
export function readFields(source: object, keys: readonly string[]): Fields {
  // Without a prototype, a key named `__proto__` is a plain key.
  const fields: Fields = Object.create(null);
  for (const key of keys) fields[key] = readProperty(source, key);
  return Object.setPrototypeOf(fields, Object.prototype);
}

/** Above this, engines take several times as long to spread an object as to copy its fields one by one. */
const MAX_SPREAD_KEYS = 100;

/** Like `{ ...source }`, past any throwing getter. */
export function spread(source: object, keys: readonly string[] = Object.keys(source)): Fields {
  try {
    if (keys.length <= MAX_SPREAD_KEYS) return { ...source };
  } catch {
    // Only the field with that getter is to be lost.
  }
  return readFields(source, keys);
}
