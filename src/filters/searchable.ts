import { keepRichValues } from '../smashers/rich-values.js';
import { PlainWalker } from '../smashers/to-plain.js';
import { isObject } from '../support/checks.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { shapeOf } from '../support/shape.js';
import { CUT_MARK } from '../support/text.js';

/** Well beyond what a smasher keeps. Whatever lies past these is cut, so it cannot slip through. */
const LIMITS = { maxDepth: 100, budget: 2 ** 24, maxLength: 2 ** 24 };
/** The members of objects that appear again are copied until they alone would overfill a log. */
const MAX_REPEATED_MEMBERS = MAX_LOG_BYTES / 2;
/** What an object that appears again counts for besides its members. */
const MEMBERS_PER_OBJECT = 4;

function countMembers(value: object): number {
  const shape = shapeOf(value);
  if (shape === 'Object') return Object.keys(value).length;
  return shape === 'Array'
    ? (value as unknown[]).length
    : /^(Map|Set)$/.test(shape)
      ? (value as Set<unknown>).size
      : 0;
}

/** A private copy of all that a smasher would write, as a tree of plain objects, lists, maps and sets. */
export function toSearchable(log: object): unknown {
  const seen = new Set<object>();
  let repeatedMembers = 0;
  const walker = new PlainWalker({
    ...LIMITS,
    special(value, walk) {
      if (isObject(value) && seen.has(value)) {
        if (repeatedMembers > MAX_REPEATED_MEMBERS) return { value: CUT_MARK };
        repeatedMembers += countMembers(value) + MEMBERS_PER_OBJECT;
      } else if (isObject(value)) seen.add(value);
      // A URL becomes text, to be searched. Binary data stays as it is.
      if (ArrayBuffer.isView(value)) return { value };
      return value instanceof URL ? undefined : keepRichValues(value, walk);
    },
  });
  return walker.copy(log);
}
