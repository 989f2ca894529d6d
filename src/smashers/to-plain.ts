import { keysOfPlainData } from '../support/machinery.js';
import { contentOf, shapeOf } from '../support/shape.js';
import { CUT_MARK, cutToLength } from '../support/text.js';
import { describeThrow, type Fields, readFields, readProperty, spread, toBase64 } from '../support/values.js';

/** Once the budget is spent, strings are cut to this length, so that an object's small fields survive. */
const SHORT_STRING = 256;
/** An object with no more keys than this keeps them all when the budget is spent. */
const FEW_KEYS = 100;
/** Down to here, as in a record's `data.user`, a field gets a budget of its own after one that has spent all. */
const OUTER_DEPTH = 3;
/** How many of a graph's objects are written again inside an object that is itself written again. */
const MAX_NESTED_REPEATS = 256;
/** Quotes, colon and comma. */
const KEY_PUNCTUATION = 4;
const BUDGET_MARGIN = 0.02;

export interface PlainOptions {
  readonly maxDepth: number;
  /** Bounds the work on huge values. Nothing is cut for it unless the JSON would be longer than this. */
  readonly budget: number;
  /** The most characters of a string, items of a list, or keys of an object. */
  readonly maxLength: number;
  /** Gets the first say on each object, and each value that JSON has no form for. `undefined` leaves it to the walker. */
  readonly special?: (
    value: unknown,
    walk: (value: unknown) => unknown,
    depth: number,
  ) => { value: unknown } | undefined;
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
  /** Halved with each field that draws on it, so that together they get no more than the first budget. */
  #reserve = 0;
  /** Counts the places where the walk turned back, at a cycle or the depth limit. */
  #deadEnds = 0;
  /** The objects that led to a dead end. The paths through them may be countless. */
  #inGraph: Set<object> | undefined;
  #isInRepeat = false;
  #nestedRepeats = 0;

  constructor(options: PlainOptions) {
    this.#options = options;
  }

  copy(value: unknown): unknown {
    // A getter that logs brings a second value in the middle of the first.
    if (this.#depth) return new PlainWalker(this.#options).copy(value);
    this.#budget = this.#reserve = this.#options.budget;
    this.#nestedRepeats = 0;
    const copy = this.#walk(value);
    this.#inGraph = undefined;
    return copy;
  }

  /** Whether the latest copy is sure to be longer as JSON than the budget. */
  get isOverBudget(): boolean {
    return this.#budget < 0 || this.#reserve < this.#options.budget;
  }

  #walk(value: unknown): unknown {
    this.#budget -= 2;
    if (typeof value === 'string') return this.#string(value);
    if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return value;
    if (typeof value === 'object') return this.#descend(value as Fields);
    const special = this.#special(value);
    if (special || value === undefined) return special?.value;
    return this.#string(
      typeof value === 'function' ? `[Function ${readProperty(value, 'name')}]` : String(value),
    );
  }

  #descend(value: Fields): unknown {
    const ancestors = this.#ancestors;
    if (this.#depth && ancestors.includes(value)) return this.#deadEnd('[Circular]');
    if (this.#budget < 0) return CUT_MARK;
    if (this.#depth >= this.#options.maxDepth) return this.#deadEnd('[Too deep]');
    const wasInRepeat = this.#isInRepeat;
    if (this.#inGraph?.has(value)) {
      if (wasInRepeat && ++this.#nestedRepeats > MAX_NESTED_REPEATS) return this.#deadEnd('[Repeated]');
      this.#isInRepeat = true;
    }
    const deadEndsBefore = this.#deadEnds;
    ancestors[this.#depth++] = value;
    try {
      const special = this.#options.special && this.#special(value);
      if (special) return special.value;
      const keys = keysOfPlainData(value);
      return keys ? this.#fields(value, keys) : this.#object(value);
    } catch (error) {
      return describeThrow(error);
    } finally {
      ancestors[--this.#depth] = null;
      this.#isInRepeat = wasInRepeat;
      if (this.#deadEnds > deadEndsBefore) this.#inGraph = (this.#inGraph ?? new Set<object>()).add(value);
    }
  }

  #deadEnd(mark: string): string {
    this.#deadEnds++;
    return this.#string(mark);
  }

  #special(value: unknown): { value: unknown } | undefined {
    return this.#options.special?.(value, (child) => this.#walk(child), this.#depth);
  }

  #string(text: string): string {
    const cut = cutToLength(text, this.#budget < 0 ? SHORT_STRING : this.#options.maxLength);
    // Text is far less work than structure of the same size, and several long strings are to be cut evenly.
    this.#budget -= cut.length > SHORT_STRING ? cut.length / 4 : cut.length;
    return cut;
  }

  #object(value: Fields): unknown {
    const shape = shapeOf(value);
    // Before `toJSON`, which for a Buffer lists every byte.
    if (ArrayBuffer.isView(value) || shape.endsWith('ArrayBuffer')) return this.#binary(value, shape);
    const content = contentOf(value, shape);
    if (shape === 'Error' || shape === 'Machinery') return this.#fields(content as Fields);
    if (content !== value) return this.#walk(content);
    if (shape === 'Array') return this.#list(value as unknown as unknown[]);
    return shape === 'Object' ? this.#fields(value) : this.#builtIn(value, shape);
  }

  #builtIn(value: Fields, kind: string): unknown {
    if (
      /^(Map|Set|Headers|URLSearchParams|FormData)$|List$|Collection$/.test(kind) &&
      Symbol.iterator in value
    )
      return this.#list(value as Iterable<unknown>);
    if (/^(RegExp|String|Number|Boolean|BigInt)$/.test(kind))
      return this.#walk(kind === 'RegExp' ? `${value}` : value.valueOf());
    if (typeof value.nodeType === 'number') return describeNode(value);
    if (kind === 'Window' || value === (globalThis as unknown)) return `[${kind}]`;
    // Events and files keep their data in getters of their prototype.
    const inherited: string[] = [];
    for (const key in value) {
      if (/^[a-z]/.test(key) && typeof readProperty(value, key) !== 'function') inherited.push(key);
    }
    return inherited.length
      ? this.#fields(readFields(value, [...inherited, ...Object.keys(value)]))
      : `[${kind}]`;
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

  #fields(source: Fields, keys: readonly string[] = Object.keys(source)): Fields {
    const { maxLength } = this.#options;
    const shortLength = Math.min(SHORT_STRING, maxLength);
    if (keys.length > FEW_KEYS || keys.length > maxLength) return this.#manyFields(source, keys);
    // By index: until this is compiled, `for…of` would allocate as much as all the rest of a log call.
    for (let at = 0; at < keys.length; at++)
      if ((keys[at] as string).length > shortLength) return this.#manyFields(source, keys);
    const copy = spread(source, keys);
    for (let at = 0; at < keys.length; at++) {
      const key = keys[at] as string;
      const value = copy[key];
      // Most fields are short strings, numbers and booleans, which stay as they are.
      const isShort = typeof value === 'string' && value.length <= shortLength;
      this.#budget -= key.length + (isShort ? value.length : 0) + 2;
      if (isShort || typeof value === 'boolean' || Number.isFinite(value)) continue;
      if (this.#budget < 0 && this.#depth <= OUTER_DEPTH) this.#budget = this.#reserve /= 2;
      copy[key] = this.#walk(value);
    }
    return copy;
  }

  /** Reads no more of an object than is kept. One that cannot fit stops just short, which often spares a second pass. */
  #manyFields(source: Fields, keys: readonly string[]): Fields {
    const { budget, maxLength } = this.#options;
    const copy: Fields = Object.create(null);
    // The last field has no comma.
    this.#budget++;
    for (let at = 0; at < keys.length; at++) {
      const needed = Math.min(budget * BUDGET_MARGIN, (keys.length - at) * KEY_PUNCTUATION);
      if (at >= maxLength || (at > FEW_KEYS && this.#budget < needed)) {
        copy[CUT_MARK] = true;
        break;
      }
      const key = keys[at] as string;
      const value = readProperty(source, key);
      this.#budget -= KEY_PUNCTUATION + (typeof value === 'number' ? `${value}`.length - 2 : 0);
      copy[this.#string(key)] = this.#walk(value);
    }
    return Object.setPrototypeOf(copy, Object.prototype);
  }
}
