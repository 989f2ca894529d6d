import { MAX_LOG_BYTES } from '../support/limits.js';
import { CUT_MARK, fits } from '../support/text.js';
import { type PlainOptions, PlainWalker } from './to-plain.js';

export const MAX_DEPTH = 32;
/** The first pass keeps this many times the limit, so that the second has a choice of what to cut. */
const BUDGET_FACTOR = 4;

export interface JsonFormat {
  readonly special?: PlainOptions['special'];
  stringify(plain: unknown): string | undefined;
}

/** Writes any value as JSON of at most `maxBytes`. Never throws. */
export class JsonWriter {
  readonly walker: PlainWalker;
  readonly #format: JsonFormat;

  constructor(
    readonly maxBytes: number,
    maxDepth: number,
    format: JsonFormat = JSON,
  ) {
    const { special } = format;
    this.walker = new PlainWalker({
      maxDepth,
      budget: maxBytes * BUDGET_FACTOR,
      maxLength: maxBytes,
      special,
    });
    this.#format = format;
  }

  write(value: unknown): string {
    const plain = this.walker.copy(value);
    const json = this.#format.stringify(plain) ?? 'null';
    return fits(json, this.maxBytes) ? json : this.#shrink(plain);
  }

  /** Searches for the greatest length of strings and lists that fits, so that only the longest are cut. */
  #shrink(plain: unknown): string {
    const { special, stringify } = this.#format;
    let best = stringify(CUT_MARK) as string;
    // Stops within about 1.5% of the best length, since each try writes the whole log.
    for (let low = 0, high = this.maxBytes; high - low > 1 + (low >> 6); ) {
      const maxLength = (low + high) >> 1;
      const walker = new PlainWalker({ maxDepth: Infinity, budget: Infinity, maxLength, special });
      const json = stringify(walker.copy(plain)) as string;
      if (fits(json, this.maxBytes)) [low, best] = [maxLength, json];
      else high = maxLength;
    }
    return best;
  }
}

export const toJson = (value: unknown, maxBytes: number = MAX_LOG_BYTES): string =>
  new JsonWriter(maxBytes, MAX_DEPTH).write(value);
