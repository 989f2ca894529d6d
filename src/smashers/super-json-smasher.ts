import { SuperJSON } from 'superjson';
import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { isObject } from '../support/checks.js';
import {
  type JsonSettings,
  type JsonSmasherOptions,
  type LogEditor,
  smashAsJson,
  toJsonSettings,
} from './json-smasher.js';
import type { JsonFormat } from './to-json.js';
import { isError, readFields } from './to-plain.js';

/** Marks the plain copy of an error. In a body it is the key `~error`. */
const WAS_ERROR = /* @__PURE__ */ Symbol('error');
/** superjson throws on the first three keys. These, and all that look escaped, get one more `~`. */
const RESERVED_KEY = /^(~*(constructor|prototype|__proto__)|~+error)$/;

type Fields = Record<string | symbol, unknown>;

/** Rebuilds the maps, sets, arrays and plain objects of a tree, leaving the last to `mapObject`. */
function mapTree(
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

const escapeKeys = (plain: unknown): unknown =>
  mapTree(plain, (fields, child) => {
    const entries = Object.entries(fields).map(([key, item]) => [
      RESERVED_KEY.test(key) ? `~${key}` : key,
      child(item),
    ]);
    return Object.fromEntries(fields[WAS_ERROR] ? [...entries, ['~error', true]] : entries);
  });

const restore = (parsed: unknown): unknown =>
  mapTree(parsed, ({ '~error': wasError, ...fields }, child) => {
    const target = wasError ? new Error() : {};
    for (const [key, item] of Object.entries(fields)) {
      const enumerable = !wasError || !/^(name|message|stack|cause|errors)$/.test(key);
      const name = RESERVED_KEY.test(key) ? key.slice(1) : key;
      Object.defineProperty(target, name, {
        value: child(item),
        enumerable,
        writable: true,
        configurable: true,
      });
    }
    return target;
  });

/** Keeps what superjson can carry. It does not look inside class instances, so the walker does. */
function special(value: unknown, walk: (value: unknown) => unknown): { value: unknown } | undefined {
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

const FORMAT: JsonFormat = { special, stringify: (plain) => SuperJSON.stringify(escapeKeys(plain)) };

/**
 * Writes superjson, so that Date, Map, Set, BigInt, RegExp, URL, NaN, errors and `undefined` can be
 * restored by {@link SuperJsonSmasher.unsmash}. Class instances come back as plain objects. Never throws.
 */
export class SuperJsonSmasher implements Smasher {
  readonly name: string = 'SuperJsonSmasher';
  readonly maxBytes: number;
  readonly #settings: JsonSettings;

  /** @param options The options, or only the list of editors. */
  constructor(options: JsonSmasherOptions | readonly LogEditor[] = {}) {
    this.#settings = toJsonSettings(options);
    this.maxBytes = this.#settings.maxBytes;
  }

  smash(log: LocoLog, meta: LogMeta): string {
    return smashAsJson(log, meta, this.#settings, FORMAT);
  }

  /**
   * Restores a log on the receiving side. Throws if `body` is not superjson.
   * @param body A body, or the `log` field of a wire record, which is that body parsed.
   */
  static unsmash(body: string | object): unknown {
    const payload = typeof body === 'string' ? JSON.parse(body) : body;
    if (!isObject(payload) || !('json' in payload)) {
      throw new TypeError('loco-shipper: not a body of SuperJsonSmasher, which has a "json" field');
    }
    return restore(SuperJSON.deserialize(payload as never));
  }
}
