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

export const isError = (value: unknown): value is Error =>
  value instanceof Error || (isObject(value) && /^(Error|DOMException)$/.test(kindOf(value)));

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

/** Copies the own fields of `source`, and those of `hiddenKeys` that it has, past any throwing getter. */
export function readFields(source: object, hiddenKeys: readonly string[] = []): Fields {
  const keys = new Set([...hiddenKeys.filter((key) => key in source), ...Object.keys(source)]);
  // Like spreading, `fromEntries` defines keys, so one named `__proto__` stays a plain key.
  return Object.fromEntries([...keys].map((key) => [key, readProperty(source, key)]));
}

/** Like `{ ...source }`, past any throwing getter. */
export function spread(source: object): Fields {
  try {
    return { ...source };
  } catch {
    return readFields(source);
  }
}
