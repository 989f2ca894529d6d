import { CUT_MARK, cutToLength } from '../support/text.js';
import {
  describeThrow,
  type Fields,
  isError,
  kindOf,
  readFields,
  readProperty,
  toBase64,
} from '../support/values.js';

/** Once the budget is spent, strings are cut to this length, so that an object's small fields survive. */
const SHORT_STRING = 256;

export interface PlainOptions {
  readonly maxDepth: number;
  /** Roughly how many characters to produce at most. Bounds the work on huge or self-similar values. */
  readonly budget: number;
  /** The most characters of a string, items of a list, or keys of an object. */
  readonly maxLength: number;
  /** Gets the first say on each value that JSON has no form for. `undefined` leaves it to the walker. */
  readonly special?: (value: unknown, walk: (value: unknown) => unknown) => { value: unknown } | undefined;
}

/** Names a DOM node by its tag, id and classes. Its content may be private, and is often huge. */
function describeNode({ nodeName, id, classList = [] }: Partial<Element> | Fields): string {
  const classes = [...(classList as Iterable<string>)].map((name) => `.${name}`).join('');
  return `<${String(nodeName).toLowerCase()}${id ? `#${id}` : ''}${classes}>`;
}

/** Copies any value into one that `JSON.stringify` takes without loss or throw. */
export class PlainWalker {
  readonly #options: PlainOptions;
  /** Filled up to `#depth`. Pushing and popping would have it reallocated for every log. */
  readonly #ancestors: unknown[] = [];
  #depth = 0;
  #budget = 0;

  constructor(options: PlainOptions) {
    this.#options = options;
  }

  copy(value: unknown): unknown {
    // A getter that logs brings a second value in the middle of the first.
    if (this.#depth) return new PlainWalker(this.#options).copy(value);
    this.#budget = this.#options.budget;
    return this.#walk(value);
  }

  #walk(value: unknown): unknown {
    this.#budget -= 2;
    if (typeof value === 'string') return this.#string(value);
    if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return value;
    if (typeof value !== 'object') {
      const special = this.#special(value);
      if (special || value === undefined) return special?.value;
      return typeof value === 'function'
        ? `[Function ${readProperty(value, 'name')}]`
        : this.#string(String(value));
    }
    const ancestors = this.#ancestors;
    if (this.#depth && ancestors.includes(value)) return '[Circular]';
    if (this.#budget < 0) return CUT_MARK;
    if (this.#depth >= this.#options.maxDepth) return '[Too deep]';
    ancestors[this.#depth++] = value;
    try {
      const fields = value as Fields;
      const isPlain = Object.getPrototypeOf(fields) === Object.prototype && !fields.toJSON;
      return isPlain ? this.#fields(spread(fields)) : this.#object(fields);
    } catch (error) {
      return describeThrow(error);
    } finally {
      ancestors[--this.#depth] = null;
    }
  }

  #special(value: unknown): { value: unknown } | undefined {
    return this.#options.special?.(value, (child) => this.#walk(child));
  }

  #string(text: string): string {
    const cut = cutToLength(text, this.#budget < 0 ? SHORT_STRING : this.#options.maxLength);
    this.#budget -= cut.length;
    return cut;
  }

  #object(value: Fields): unknown {
    if (Array.isArray(value)) return this.#list(value);
    const special = this.#special(value);
    if (special) return special.value;
    // Before `toJSON`, which for a Buffer lists every byte and for an error often omits the stack.
    if (isError(value)) return this.#fields(readFields(value));
    const kind = kindOf(value);
    if (ArrayBuffer.isView(value) || kind.endsWith('ArrayBuffer')) return this.#binary(value, kind);
    if (typeof value.toJSON === 'function') {
      const json: unknown = value.toJSON();
      return json === value ? this.#fields(spread(value)) : this.#walk(json);
    }
    return kind === 'Object' ? this.#fields(spread(value)) : this.#builtIn(value, kind);
  }

  #builtIn(value: Fields, kind: string): unknown {
    if (/^(Map|Set|Headers|URLSearchParams)$|List$|Collection$/.test(kind)) {
      return this.#list(value as unknown as Iterable<unknown>);
    }
    if (/^(RegExp|String|Number|Boolean|BigInt)$/.test(kind))
      return this.#walk(kind === 'RegExp' ? `${value}` : value.valueOf());
    if (typeof value.nodeType === 'number') return describeNode(value);
    if (kind === 'Window' || value === (globalThis as unknown)) return `[${kind}]`;
    // Events, files and responses keep their data in getters of their prototype.
    const inherited: string[] = [];
    for (const key in value) {
      if (/^[a-z]/.test(key) && typeof readProperty(value, key) !== 'function') inherited.push(key);
    }
    return inherited.length ? this.#fields(readFields(value, inherited)) : `[${kind}]`;
  }

  #binary(value: object, kind: string): unknown {
    const bytes = ArrayBuffer.isView(value)
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : new Uint8Array(value as ArrayBuffer);
    const base64 = this.#string(toBase64(bytes.subarray(0, this.#options.maxLength)));
    return { type: kind, byteLength: bytes.length, base64 };
  }

  #list(items: Iterable<unknown>): unknown[] {
    const list: unknown[] = [];
    for (const item of items) {
      if (this.#budget < 0 || list.length >= this.#options.maxLength) return [...list, CUT_MARK];
      list.push(this.#walk(item));
    }
    return list;
  }

  /** Makes the values of a shallow copy plain, in place. */
  #fields(copy: Fields): Fields {
    const { maxLength } = this.#options;
    const shortLength = Math.min(SHORT_STRING, maxLength);
    const keys = Object.keys(copy);
    let isOversized = keys.length > maxLength;
    for (let at = 0; at < keys.length && at < maxLength; at++) {
      const key = keys[at] as string;
      const value = copy[key];
      // Most fields are short strings, numbers and booleans, which stay as they are.
      const isShort = typeof value === 'string' && value.length <= shortLength;
      this.#budget -= key.length + 2 + (isShort ? value.length : 0);
      if (!isShort && typeof value !== 'boolean' && !Number.isFinite(value)) copy[key] = this.#walk(value);
      isOversized ||= key.length > maxLength;
    }
    return isOversized ? cutKeys(copy, maxLength) : copy;
  }
}

function cutKeys(fields: Fields, maxLength: number): Fields {
  const entries = Object.entries(fields);
  const kept = entries.slice(0, maxLength).map(([key, value]) => [cutToLength(key, maxLength), value]);
  return Object.fromEntries(kept.length < entries.length ? [...kept, [CUT_MARK, true]] : kept);
}

function spread(source: object): Fields {
  try {
    return { ...source };
  } catch {
    return readFields(source, []);
  }
}
