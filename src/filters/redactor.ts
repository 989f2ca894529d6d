import { isObject } from '../support/checks.js';
import { CUT_MARK, toUtf8 } from '../support/text.js';
import { type Fields, toBase64 } from '../support/values.js';
import { labelledItems } from './labelled-arguments.js';
import type { SecretNames } from './secret-names.js';
import type { Span } from './value-ends.js';

type Paths = readonly string[][];

/** Bytes count as text if this many at their start are, as in a multipart body that also holds a file. */
const SNIFFED_BYTES = 64;

/** Drops each path's first term if `key` fits it. An empty path in the result has been followed to its end. */
function advance(paths: Paths, key: string): string[][] {
  return paths.flatMap(([term, ...rest]): string[][] => {
    if (term === '**') return [[term, ...rest], ...(rest.length ? advance([rest], key) : [[]])];
    return term === '*' || term === key ? [rest] : [];
  });
}

const isText = (bytes: Uint8Array): boolean =>
  !/[^\s -\ufffc]/.test(new TextDecoder().decode(bytes.slice(0, SNIFFED_BYTES), { stream: true }));

/** Also of base64 that was cut. */
function fromBase64(base64: string): Uint8Array {
  const [digits = ''] = /^[a-z\d+/]*/i.exec(base64) ?? [];
  // A last digit on its own is less than a byte.
  const binary = atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits);
  return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
}

/** Hides secrets in a private copy of a log, in place where it can. */
export class Redactor {
  readonly #names: SecretNames;
  readonly #findValues: (text: string) => Span[];
  readonly #patterns: RegExp[];
  readonly #replacement: string;

  constructor(
    names: SecretNames,
    findValues: (text: string) => Span[],
    patterns: readonly RegExp[],
    replacement: string,
  ) {
    this.#names = names;
    this.#findValues = findValues;
    this.#patterns = patterns.map((pattern) => new RegExp(pattern, `${pattern.flags.replace(/[gy]/g, '')}g`));
    this.#replacement = replacement;
  }

  visit(value: unknown, paths: Paths): unknown {
    if (typeof value === 'string') return this.text(value);
    if ((typeof value === 'number' || typeof value === 'bigint') && this.#patterns.length) {
      const hidden = this.#hidePatterns(`${value}`);
      return hidden === `${value}` ? value : hidden;
    }
    if (!isObject(value)) return value;
    if (Array.isArray(value)) {
      const isLabelled = labelledItems(value, this.#names);
      return value.map((item, index) =>
        isLabelled[index] ? this.#replacement : this.#child(index, item, paths),
      );
    }
    if (value instanceof Set) return new Set(this.visit([...value], paths) as unknown[]);
    if (value instanceof Map)
      return new Map(
        [...value].map(([key, item]) => [
          this.visit(key, []),
          this.#names.has(key) ? this.#replacement : this.#field(String(key), item, paths),
        ]),
      );
    if (ArrayBuffer.isView(value))
      return this.#bytes(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)) ?? value;
    return Object.getPrototypeOf(value) === Object.prototype ? this.#fields(value, paths) : value;
  }

  text(text: string): string {
    let hidden = '';
    let copied = 0;
    for (const { start, end, quote } of this.#findValues(text)) {
      hidden += text.slice(copied, start) + quote + this.#replacement + quote;
      copied = end;
    }
    return this.#hidePatterns(copied ? hidden + text.slice(copied) : text);
  }

  #fields(fields: Fields, paths: Paths): Fields {
    if (typeof fields.base64 === 'string' && 'byteLength' in fields) this.#base64(fields, fields.base64);
    const { name, key, field, path, param, property, Name, Key } = fields;
    const isSecretRecord = [name, key, field, path, param, property, Name, Key].some((label) =>
      this.#names.has(label),
    );
    let hasSecretInKey = false;
    for (const key of Object.keys(fields)) {
      const value = fields[key];
      const hidden =
        isSecretRecord && /^values?$/i.test(key) ? this.#replacement : this.#field(key, value, paths);
      if (hidden !== value) fields[key] = hidden;
      hasSecretInKey ||= this.text(key) !== key;
    }
    return hasSecretInKey ? this.#hideInKeys(fields) : fields;
  }

  /** Keeps the order of the keys, and the symbol that marks an error. */
  #hideInKeys(fields: Fields): Fields {
    const entries = Reflect.ownKeys(fields).map((key) => [
      typeof key === 'string' ? this.text(key) : key,
      fields[key as string],
    ]);
    return Object.fromEntries(entries);
  }

  #field(key: string, value: unknown, paths: Paths): unknown {
    return this.#names.has(key) ? this.#replacement : this.#child(key, value, paths);
  }

  #child(keyOrIndex: string | number, value: unknown, paths: Paths): unknown {
    if (!paths.length) return this.visit(value, paths);
    const key = `${keyOrIndex}`;
    const rest = advance(paths, key);
    if (key.includes('.')) rest.push(...key.split('.').reduce(advance, paths));
    return rest.some((path) => !path.length) ? this.#replacement : this.visit(value, rest);
  }

  /** New bytes, if these are text with a secret. They are the app's own, and must not be changed. */
  #bytes(bytes: Uint8Array): Uint8Array | undefined {
    if (!isText(bytes)) return undefined;
    const text = new TextDecoder().decode(bytes);
    const hidden = this.text(text);
    return hidden === text ? undefined : toUtf8(hidden);
  }

  /** Bytes that the copy has already written out, as it does an ArrayBuffer. */
  #base64(fields: Fields, base64: string): void {
    const hidden = isText(fromBase64(base64.slice(0, 2 * SNIFFED_BYTES))) && this.#bytes(fromBase64(base64));
    if (hidden) fields.base64 = toBase64(hidden) + (base64.endsWith(CUT_MARK) ? CUT_MARK : '');
  }

  #hidePatterns(text: string): string {
    let hidden = text;
    for (const pattern of this.#patterns) hidden = hidden.replace(pattern, () => this.#replacement);
    return hidden;
  }
}
