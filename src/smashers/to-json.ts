import { MAX_LOG_BYTES } from '../support/limits.js';
import { CUT_MARK, fits } from '../support/text.js';
import { type PlainOptions, PlainWalker } from './to-plain.js';

export const MAX_DEPTH = 32;
/** The first pass keeps this many times the limit, so that the second has a choice of what to cut. */
const BUDGET_FACTOR = 4;

export interface JsonFormat {
  readonly special?: PlainOptions['special'];
  stringify(plain: unknown): string;
}

const PLAIN_JSON: JsonFormat = { stringify: (plain) => JSON.stringify(plain) ?? 'null' };

export function toPlain(
  value: unknown,
  maxBytes: number,
  maxDepth: number,
  format: JsonFormat = PLAIN_JSON,
): unknown {
  const { special } = format;
  return new PlainWalker({ maxDepth, budget: maxBytes * BUDGET_FACTOR, maxLength: maxBytes, special }).walk(
    value,
  );
}

/** Writes any value as JSON of at most `maxBytes`. Never throws. */
export function toJson(
  value: unknown,
  maxBytes: number = MAX_LOG_BYTES,
  maxDepth: number = MAX_DEPTH,
  format: JsonFormat = PLAIN_JSON,
): string {
  const plain = toPlain(value, maxBytes, maxDepth, format);
  const json = format.stringify(plain);
  return fits(json, maxBytes) ? json : shrink(plain, maxBytes, format);
}

/** Searches for the greatest length of strings and lists that fits, so that only the longest are cut. */
function shrink(plain: unknown, maxBytes: number, format: JsonFormat): string {
  let best = format.stringify(CUT_MARK);
  // Stops within about 1.5% of the best length, since each try writes the whole log.
  for (let low = 0, high = maxBytes; high - low > 1 + (low >> 6); ) {
    const maxLength = (low + high) >> 1;
    const walker = new PlainWalker({
      maxDepth: Infinity,
      budget: Infinity,
      maxLength,
      special: format.special,
    });
    const json = format.stringify(walker.walk(plain));
    if (fits(json, maxBytes)) [low, best] = [maxLength, json];
    else high = maxLength;
  }
  return best;
}
