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
  // For each key and value: the least `maxLength` that keeps it, and its own length.
  const keptFrom: number[] = [];
  const lengths: number[] = [];

  function measure(value: unknown, from: number, depth: number): void {
    keptFrom.push(from);
    lengths.push(typeof value === 'string' ? value.length : isObject(value) ? 0 : `${value}`.length - 2);
    if (!isObject(value)) return;
    const isList = Symbol.iterator in value;
    const members = isList ? [...(value as Iterable<unknown>)] : Object.keys(value);
    members.forEach((member, index) => {
      const memberFrom = Math.max(from, index + 1, (depth - 1) * LENGTH_PER_LEVEL);
      measure(member, memberFrom, depth + 1);
      if (!isList) measure(value[member as string], memberFrom, depth + 1);
    });
  }

  measure(plain, 0, 0);
  return (maxLength) => {
    let size = 0;
    for (let at = 0; at < keptFrom.length; at++) {
      if ((keptFrom[at] as number) <= maxLength)
        size += Math.min(lengths[at] as number, maxLength) + PUNCTUATION;
    }
    return size;
  };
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
