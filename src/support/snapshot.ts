import { hasOwn } from './built-ins.js';
import { isObject } from './checks.js';
import { keysOfPlainData, summarize, telltaleOf } from './machinery.js';
import { contain, noop } from './promises.js';
import { hasToJson, shapeOf } from './shape.js';
import { ERROR_KEYS, type Fields, kindOf, readFields, readProperty, spread } from './values.js';

/** Getters and `toJSON` can make up objects without end. Past this many, what they give is shared and not copied. */
const MAX_MADE_UP = 50_000;
/** A longer list is mostly holes, or too large to copy. */
const MAX_LIST_LENGTH = 2 ** 24;
const MAX_COMPARED_DEPTH = 32;

const hide = (object: object, key: PropertyKey, value: unknown): object =>
  Object.defineProperty(object, key, { value, writable: true, configurable: true });

/** A copy of one level, or nothing if the object's state cannot be copied. */
function shallowCopy(original: object, shape: string): object | undefined {
  if (Array.isArray(original)) return original.length > MAX_LIST_LENGTH ? undefined : [...original];
  if (shape === 'Date') return new Date(original as Date);
  if (shape === 'Map') return new Map(original as Map<unknown, unknown>);
  if (shape === 'Set') return new Set(original as Set<unknown>);
  // A library's class may name its own kind. Unlike a built-in, it then has fields.
  const isOwnKind = hasToJson(original) && !ArrayBuffer.isView(original) && Object.keys(original).length > 0;
  if (shape !== 'Object' && shape !== 'Error' && !isOwnKind) return undefined;
  const copy = spread(original);
  if (shape === 'Error') {
    for (const key of ERROR_KEYS) {
      if (key in original && !hasOwn(copy, key)) hide(copy, key, readProperty(original, key));
    }
    // An error of another realm is known by this alone.
    hide(copy, Symbol.toStringTag, kindOf(original));
  }
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(original));
}

/** Machinery leads everywhere, so only what its summary needs is copied now, and the rest when a filter reads it. */
function lazyCopy(original: Fields, copyDeeply: (value: unknown) => unknown): object {
  const keys = Object.keys(summarize(original)).filter((key) => key in original);
  const own = readFields(original, keys);
  const telltale = telltaleOf(original);
  if (telltale) own[telltale] = noop;
  return new Proxy(own, {
    get: (_, key: string) => (hasOwn(own, key) ? own[key] : copyDeeply(original[key])),
    has: (_, key) => key in own || key in original,
    getPrototypeOf: () => Object.getPrototypeOf(original),
  });
}

/**
 * A deep copy that keeps classes and cycles, and that every smasher writes as it would the original. Each object is
 * copied once. Those whose state cannot be copied, such as URLs and DOM nodes, are shared.
 */
export function snapshot<T>(root: T): T {
  const copies = new Map<unknown, unknown>();
  /** Copies whose members are still the original's. A list, and not the call stack, so that any depth will do. */
  const unfinished: [original: object, copy: object, keys?: string[]][] = [];
  const withToJson: [original: { toJSON(): unknown }, copy: object][] = [];
  let madeUp = 0;

  function copyOf(original: unknown): unknown {
    if (!isObject(original)) return original;
    if (copies.has(original)) return copies.get(original);
    let copy: object | undefined;
    try {
      const keys = keysOfPlainData(original);
      const shape = keys ? 'Object' : shapeOf(original);
      const isLazy = shape === 'Machinery' && kindOf(original) === 'Object';
      copy = isLazy
        ? lazyCopy(original, copyDeeply)
        : keys
          ? spread(original, keys)
          : shallowCopy(original, shape);
      if (copy) unfinished.push([original, copy, keys]);
      if (copy && !isLazy && hasToJson(original)) withToJson.push([original, copy]);
    } catch {
      // Such as a revoked proxy, which the smasher will report.
    }
    copies.set(original, copy ?? original);
    return copy ?? original;
  }

  const copyOfMadeUp = (value: unknown): unknown => (madeUp++ < MAX_MADE_UP ? copyOf(value) : value);

  function copyMembers(original: object, copy: object, keys?: string[]): void {
    if (Array.isArray(copy)) {
      for (let at = 0; at < copy.length; at++) copy[at] = copyOf(copy[at]);
    } else if (copy instanceof Map || copy instanceof Set) {
      const entries = [...copy.entries()];
      copy.clear();
      for (const [key, value] of entries) {
        if (copy instanceof Map) copy.set(copyOf(key), copyOf(value));
        else copy.add(copyOf(value));
      }
    } else {
      const fields = copy as Fields;
      for (const key of keys ?? Object.getOwnPropertyNames(fields)) {
        const value = fields[key];
        if (!isObject(value)) continue;
        const isStored = Object.getOwnPropertyDescriptor(original, key)?.value === value;
        fields[key] = isStored ? copyOf(value) : copyOfMadeUp(value);
      }
    }
  }

  /** Whether a copy's `toJSON` has made of the copies what the original's has of the originals. */
  function corresponds(made: unknown, expected: unknown, depth = 0): boolean {
    if (!isObject(expected) || copies.has(expected)) return Object.is(made, copies.get(expected) ?? expected);
    if (!isObject(made) || depth > MAX_COMPARED_DEPTH || !/^(Object|Array)$/.test(kindOf(expected)))
      return false;
    const keys = Object.keys(expected);
    return (
      keys.length === Object.keys(made).length &&
      keys.every((key) => corresponds(made[key], expected[key], depth + 1))
    );
  }

  /** A copy keeps its class's `toJSON`, which then sees a filter's changes, unless that needs private state. */
  function settleToJson(original: { toJSON(): unknown }, copy: object): void {
    try {
      const json = original.toJSON();
      const worksOnCopy = (): boolean => corresponds((copy as typeof original).toJSON(), json);
      if (!hasOwn(original, 'toJSON') && contain(worksOnCopy, noop)) return;
      const recorded = copyOfMadeUp(json);
      hide(copy, 'toJSON', () => recorded);
    } catch (error) {
      hide(copy, 'toJSON', () => {
        throw error;
      });
    }
  }

  function copyDeeply(value: unknown): unknown {
    const copy = copyOf(value);
    while (unfinished.length || withToJson.length) {
      // Level by level, so that what is shared for lack of room lies deepest.
      for (const pair of unfinished.splice(0)) contain(() => copyMembers(...pair), noop);
      if (!unfinished.length) for (const pair of withToJson.splice(0).reverse()) settleToJson(...pair);
    }
    return copy;
  }

  return copyDeeply(root) as T;
}
