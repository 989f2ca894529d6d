import { endOfString } from '../../../src/support/json-members.js';
import { MAX_DEPTH, MAX_LINE_BYTES } from '../limits.js';
import type { Line } from './entry.js';

const LITERAL = /-?\d[\d.eE+-]*|true|false|null|NaN|-?Infinity/y;
const STRING_SPACE_OR_NON_NUMBER = /("[^"\\]*(?:\\.[^"\\]*)*")|\s+|(NaN|-?Infinity)/g;
/** An object or a list of them, and not `[INFO]` or `{ a: 1 }`. */
const START_OF_JSON = /^\s*(?:\[\s*)?\{\s*(?:["}]|$)|^\s*\[\s*\]?\s*$/;

/** Takes out white space, and quotes the NaN and Infinity that Python writes. */
const compact = (json: string): string =>
  json.replace(STRING_SPACE_OR_NON_NUMBER, (_, string, word) => string ?? (word ? `"${word}"` : ''));

/**
 * Finds the objects in lines of JSON, however they are laid out: one or several to a line, pretty-printed, or in
 * lists. Each is given as soon as it ends, so a list may have any size, or be cut off.
 */
export class JsonScanner {
  /** The lines since the last whole object. */
  #held: Line[] = [];
  #pieces: string[] = [];
  #heldLength = 0;
  #depth = 0;
  #isAfterValue = false;
  #isCompact = true;
  #isInList = false;

  /** @param onObject Returns false if the text proves to be no JSON after all. */
  constructor(readonly onObject: (json: string, line: Line) => boolean) {}

  /** Whether it is waiting for the rest of something. */
  get isOpen(): boolean {
    return this.#held.length > 0;
  }

  wants(text: string): boolean {
    return START_OF_JSON.test(text) || (this.#isInList && /^\s*(?:,|\]\s*$)/.test(text));
  }

  /** Returns false if the line does not fit. `giveUp` then has what was not read. */
  take(line: Line): boolean {
    const { text } = line;
    this.#held.push(line);
    this.#heldLength += text.length;
    if (this.#heldLength > MAX_LINE_BYTES) return false;
    for (let at = 0; at < text.length; ) {
      const start = this.#depth ? at : this.#skipPunctuation(text, at);
      if (start === text.length) break;
      at = this.#depth || text[start] === '{' ? this.#scan(text, start) : -1;
      if (at < 0) return false;
      this.#pieces.push(text.slice(start, at));
      if (this.#depth) break;
      if (!this.#finishObject()) return false;
      this.#held.push({ ...line, text: text.slice(at) });
    }
    // A lone `[` is held, since it may yet prove to be text.
    const isListPending = this.#isInList && this.#held[0]?.text.includes('[');
    if (!this.#depth && !isListPending) this.giveUp();
    return true;
  }

  /** Returns the lines that it holds, and starts afresh. */
  giveUp(): Line[] {
    const held = this.#held;
    this.#held = [];
    this.#pieces = [];
    this.#heldLength = this.#depth = 0;
    this.#isAfterValue = false;
    this.#isCompact = true;
    return held;
  }

  #finishObject(): boolean {
    const json = this.#pieces.join(' ');
    const isCompact = this.#isCompact && this.#pieces.length === 1;
    if (!this.onObject(isCompact ? json : compact(json), this.#held[0] as Line)) return false;
    this.giveUp();
    return true;
  }

  #skipPunctuation(text: string, start: number): number {
    let at = start;
    for (; at < text.length && /[\s,[\]]/.test(text[at] as string); at++)
      if (text[at] === '[' || text[at] === ']') this.#isInList = text[at] === '[';
    return at;
  }

  /** Goes to the end of the object or of the line. Returns that place, or -1 at what JSON cannot hold. */
  #scan(text: string, start: number): number {
    for (let at = start; at < text.length; at++) {
      const char = text[at];
      if (char === ',' || char === ':') this.#isAfterValue = false;
      else if (char === ' ' || char === '\t') this.#isCompact = false;
      else if (char === '}' || char === ']') {
        this.#isAfterValue = true;
        if (!--this.#depth) return at + 1;
      } else if (this.#isAfterValue) return -1;
      else if (char === '{' || char === '[') {
        if (this.#depth++ > MAX_DEPTH) return -1;
      } else {
        at = char === '"' ? endOfString(text, at) : this.#endOfLiteral(text, at);
        if (at === text.length) return -1;
        this.#isAfterValue = true;
      }
    }
    return text.length;
  }

  /** Like `endOfString`: the index of its last character, or else the text's length. */
  #endOfLiteral(text: string, start: number): number {
    LITERAL.lastIndex = start;
    const [literal] = LITERAL.exec(text) ?? [];
    if (literal?.endsWith('N') || literal?.endsWith('y')) this.#isCompact = false;
    return literal ? start + literal.length - 1 : text.length;
  }
}
