import { keepRichValues } from '../smashers/rich-values.js';
import { PlainWalker } from '../smashers/to-plain.js';
import { isObject } from '../support/checks.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { hasToJson, shapeOf } from '../support/shape.js';
import { CUT_MARK } from '../support/text.js';
import { isError, kindOf } from '../support/values.js';

/** Well beyond what a smasher keeps. Whatever lies past these is cut, so it cannot slip through. */
const LIMITS = { maxDepth: 100, budget: 2 ** 24, maxLength: 2 ** 24 };
/** The members of objects that appear again are copied until they alone would overfill a log. */
const MAX_REPEATED_MEMBERS = MAX_LOG_BYTES / 2;
/** What an object that appears again counts for besides its members. */
const MEMBERS_PER_OBJECT = 4;
/** With more, getters or `toJSON` are making them up, and only the log's outer objects are still copied. */
const MAX_OBJECTS_AT_DEPTH_LIMIT = 1000;
const OUTER_DEPTH = 4;

function countMembers(value: object): number {
  const shape = shapeOf(value);
  if (shape === 'Object') return Object.keys(value).length;
  return shape === 'Array'
    ? (value as unknown[]).length
    : /^(Map|Set)$/.test(shape)
      ? (value as Set<unknown>).size
      : 0;
}

/** Returns a test of whether to stop at an object, since what leads there would go on far past any log's limit. */
function createBrake(): (value: object, depth: number) => boolean {
  const seen = new Set<object>();
  let repeatedMembers = 0;
  let objectsAtDepthLimit = 0;
  return (value, depth) => {
    if (depth === LIMITS.maxDepth) objectsAtDepthLimit++;
    if (objectsAtDepthLimit > MAX_OBJECTS_AT_DEPTH_LIMIT && depth > OUTER_DEPTH) return true;
    if (!seen.has(value)) {
      seen.add(value);
      return false;
    }
    if (repeatedMembers > MAX_REPEATED_MEMBERS) return true;
    repeatedMembers += countMembers(value) + MEMBERS_PER_OBJECT;
    return false;
  };
}

/** Such as a URL, which becomes text to be searched, or a map that leaves something out. An ordinary date stays one. */
function isWrittenByToJson(value: object): boolean {
  if (!hasToJson(value) || isError(value)) return false;
  return kindOf(value) !== 'Date' || value.toJSON() !== Date.prototype.toJSON.call(value);
}

/** A private copy of all that a smasher would write, as a tree of plain objects, lists, maps and sets. */
export function toSearchable(log: object): unknown {
  const stopsAt = createBrake();
  const walker = new PlainWalker({
    ...LIMITS,
    special(value, walk, depth) {
      if (isObject(value) && stopsAt(value, depth)) return { value: CUT_MARK };
      // Binary data is searched as bytes.
      if (ArrayBuffer.isView(value)) return { value };
      return isObject(value) && isWrittenByToJson(value) ? undefined : keepRichValues(value, walk);
    },
  });
  return walker.copy(log);
}
