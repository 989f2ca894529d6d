import { endOfString } from '../../../src/support/json-members.js';

const [QUOTE, COMMA, COLON, SPACE] = [0x22, 0x2c, 0x3a, 0x20];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** What one pass over a record's text finds, before it is parsed. It is only right if the record then parses. */
export interface Outline {
  /** Of the comma or bracket after the record, or else of the text's end. */
  readonly end: number;
  /** The value of its member `log`, as it was written. */
  readonly log: string | undefined;
  /** Whether it has white space outside its strings. */
  readonly isSpaced: boolean;
}

/** Outlines the record that begins at `start`. Throws as soon as a member nests deeper than `maxDepth`. */
export function outlineRecord(text: string, start: number, maxDepth: number): Outline {
  let depth = 0;
  let stringAt = 0;
  let logAt: number | undefined;
  let log: string | undefined;
  let isSpaced = false;
  let at = start;
  for (; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (char === QUOTE) {
      stringAt = at;
      at = endOfString(text, at);
    } else if (char === OPEN_OBJECT || char === OPEN_LIST) {
      if (depth++ > maxDepth) throw new Error(`it nests too deep. A log may have ${maxDepth} levels at most`);
    } else if (char === COLON) {
      if (depth === 1 && text.startsWith('"log"', stringAt)) logAt = at + 1;
    } else if (char === COMMA || char === CLOSE_OBJECT || char === CLOSE_LIST) {
      if (!depth) break;
      if (depth === 1 && logAt) [log, logAt] = [text.slice(logAt, at), undefined];
      if (char !== COMMA) depth--;
    } else if (char <= SPACE && depth) isSpaced = true;
  }
  return { end: Math.min(at, text.length), log, isSpaced };
}
