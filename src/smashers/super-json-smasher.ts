import { SuperJSON } from 'superjson';
import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { isObject } from '../support/checks.js';
import { type JsonSmasherOptions, type LogEditor, prepareSmasher } from './json-smasher.js';
import { keepRichValues, mapTree, WAS_ERROR } from './rich-values.js';
import type { JsonFormat } from './shrink.js';

/** superjson throws on the first three keys. These, and all that look escaped, get one more `~`. */
const RESERVED_KEY = /^(~*(constructor|prototype|__proto__)|~+error)$/;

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

const FORMAT: JsonFormat = {
  special: keepRichValues,
  stringify: (plain) => SuperJSON.stringify(escapeKeys(plain)),
};

/**
 * Writes superjson, so that Date, Map, Set, BigInt, RegExp, URL, NaN, errors and `undefined` can be
 * restored by {@link SuperJsonSmasher.unsmash}. Class instances come back as plain objects. Never throws.
 */
export class SuperJsonSmasher implements Smasher {
  readonly name: string = 'SuperJsonSmasher';
  readonly maxBytes: number;
  readonly #smash: Smasher['smash'];

  /** @param options The options, or only the list of editors. */
  constructor(options: JsonSmasherOptions | readonly LogEditor[] = {}) {
    ({ maxBytes: this.maxBytes, smash: this.#smash } = prepareSmasher(options, FORMAT));
  }

  smash(log: LocoLog, meta: LogMeta): string {
    return this.#smash(log, meta);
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
