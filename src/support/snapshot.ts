import { isObject } from './checks.js';
import { ERROR_KEYS, isError, kindOf, readProperty } from './values.js';

/** Far past what a smasher writes, and far from overflowing the stack. */
const MAX_DEPTH = 200;

/**
 * A deep copy that keeps classes and cycles. Objects whose state cannot be copied, such as URLs
 * and DOM nodes, are shared with the original.
 */
export function snapshot<T>(original: T, copies: Map<unknown, unknown> = new Map(), depth = 0): T {
  if (!isObject(original) || depth > MAX_DEPTH) return original;
  if (copies.has(original)) return copies.get(original) as T;
  const child = <Value>(value: Value): Value => snapshot(value, copies, depth + 1);
  const remember = <Copy>(copy: Copy): Copy => copies.set(original, copy) && copy;
  let copy: unknown = original;
  try {
    if (original instanceof Date) copy = new Date(original);
    else if (original instanceof Map) {
      const map = remember(new Map());
      for (const [key, value] of original) map.set(key, child(value));
      copy = map;
    } else if (original instanceof Set) {
      const set = remember(new Set());
      for (const value of original) set.add(child(value));
      copy = set;
    } else if (Array.isArray(original) || isError(original) || kindOf(original) === 'Object') {
      copy = remember(Array.isArray(original) ? [] : Object.create(Object.getPrototypeOf(original)));
      const define = (key: string, value: unknown, enumerable: boolean): unknown =>
        Object.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true });
      const visible = Object.keys(original);
      for (const key of visible) define(key, child(readProperty(original, key)), true);
      for (const key of isError(original) ? ERROR_KEYS : []) {
        if (key in original && !visible.includes(key)) define(key, child(readProperty(original, key)), false);
      }
      // `toJSON` may read private fields, which only the original has.
      if (typeof original.toJSON === 'function' && !isError(original)) {
        const json = child(original.toJSON());
        define('toJSON', () => json, false);
      }
    }
  } catch {
    // A revoked proxy or a throwing `toJSON`: the smasher will say so.
  }
  return copy as T;
}
