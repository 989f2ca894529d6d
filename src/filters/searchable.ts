import { keepRichValues } from '../smashers/rich-values.js';
import { type PlainOptions, PlainWalker } from '../smashers/to-plain.js';

/** Well beyond what a smasher keeps. Whatever lies past these is cut, so it cannot slip through. */
const WALK: PlainOptions = {
  maxDepth: 100,
  budget: 2 ** 24,
  maxLength: 2 ** 24,
  // A URL becomes text, to be searched. Binary data cannot be searched and stays as it is.
  special: (value, walk) =>
    ArrayBuffer.isView(value) ? { value } : value instanceof URL ? undefined : keepRichValues(value, walk),
};

/** A private copy of all that a smasher would write, as a tree of plain objects, lists, maps and sets. */
export const toSearchable = (log: object): unknown => new PlainWalker(WALK).copy(log);
