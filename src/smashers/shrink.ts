import { isObject } from '../support/checks.js';
import { CUT_MARK, utf8Length } from '../support/text.js';
import { type PlainOptions, PlainWalker } from './to-plain.js';

export interface JsonFormat {
  readonly special?: PlainOptions['special'];
  stringify(plain: unknown): string | undefined;
}

/** A result that fills this share of the limit is not worth another try. */
const FULL_ENOUGH = 0.95;
/** Tries after which any result that fits will do. */
const ENOUGH_TRIES = 3;
/** A graph can be too large with few keys and short strings, so every so many characters allow one more level. */
const LENGTH_PER_LEVEL = 4;
/** Quotes, and a colon or comma. */
const PUNCTUATION = 3;

/** Returns a function that estimates the size of `plain` as JSON once it is cut to a length, without writing it. */
function createEstimate(plain: unknown): (maxLength: number) => number {
  /** At each length, what the keys and values that it is the least to keep add to the size. */
  const sizes = [0];
  const longStrings: [keptFrom: number, length: number][] = [];

  function measure(value: unknown, keptFrom: number, depth: number): void {
    const length = typeof value === 'string' ? value.length : isObject(value) ? 0 : `${value}`.length - 2;
    while (sizes.length <= keptFrom) sizes.push(0);
    (sizes[keptFrom] as number) += PUNCTUATION + Math.min(length, keptFrom);
    if (length > keptFrom) longStrings.push([keptFrom, length]);
    if (!isObject(value)) return;
    const isList = Symbol.iterator in value;
    const members = isList ? [...(value as Iterable<unknown>)] : Object.keys(value);
    for (let at = 0; at < members.length; at++) {
      const memberFrom = Math.max(keptFrom, at + 1, (depth - 1) * LENGTH_PER_LEVEL);
      measure(members[at], memberFrom, depth + 1);
      if (!isList) measure(value[members[at] as string], memberFrom, depth + 1);
    }
  }

  measure(plain, 0, 0);
  let total = 0;
  const totals = sizes.map((size) => {
    total += size;
    return total;
  });
  return (maxLength) =>
    longStrings.reduce(
      (size, [keptFrom, length]) => size + Math.max(0, Math.min(length, maxLength) - keptFrom),
      totals[maxLength] ?? total,
    );
}

/** The greatest whole number from `low` to below `high` that passes a test which all smaller ones pass too. */
function greatest(low: number, high: number, passes: (length: number) => boolean): number {
  const middle = Math.floor((low + high) / 2);
  if (middle === low) return low;
  return passes(middle) ? greatest(middle, high, passes) : greatest(low, middle, passes);
}

/**
 * Writes a plain tree with the greatest length of strings, lists and objects that fits, so that only the longest are
 * cut. A try writes the whole log, so it is aimed with an estimate, which each try corrects.
 */
export function shrink(plain: unknown, maxBytes: number, { special, stringify }: JsonFormat): string {
  const estimate = createEstimate(plain);
  let best = stringify(CUT_MARK) as string;
  let [fitting, tooLong] = [0, maxBytes];
  let bytesPerEstimated = 1;
  for (let tries = 1; tooLong - fitting > 1; tries++) {
    const room = (maxBytes * (1 + FULL_ENOUGH)) / 2 / bytesPerEstimated;
    const maxLength =
      tries > ENOUGH_TRIES
        ? Math.floor((fitting + tooLong) / 2)
        : greatest(fitting + 1, tooLong, (length) => estimate(length) <= room);
    const maxDepth = 2 + Math.floor(maxLength / LENGTH_PER_LEVEL);
    const walker = new PlainWalker({ maxDepth, budget: Infinity, maxLength, special });
    const json = stringify(walker.copy(plain)) as string;
    const bytes = utf8Length(json);
    bytesPerEstimated = bytes / estimate(maxLength);
    if (bytes > maxBytes) {
      tooLong = maxLength;
      continue;
    }
    [fitting, best] = [maxLength, json];
    const hasRoomForMore = estimate(maxLength + 1) * bytesPerEstimated <= maxBytes;
    if (!hasRoomForMore || bytes >= maxBytes * FULL_ENOUGH || tries > ENOUGH_TRIES) break;
  }
  return best;
}
