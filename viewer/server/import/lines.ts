import { isUtf8 } from 'node:buffer';
import type { Line } from '../formats/entry.js';
import { MAX_LINE_BYTES } from '../limits.js';

const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];
const LINE_END = /\r\n?|\n/;
/** A mark that a joined file has kept, and the zeros that a crash or logrotate's copytruncate leaves. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const PADDING = /^[\ufeff\x00]+/;

/** Cuts bytes into lines, which may end with LF, CRLF or CR. */
export class LineCutter {
  #pieces: Buffer[] = [];
  #size = 0;
  #number = 0;
  #isAfterReturn = false;

  /** @param onFault The line is given all the same. */
  constructor(readonly onFault: (number: number, cause: string) => void) {}

  take(given: Buffer): Line[] {
    if (!given.length) return [];
    const chunk = this.#isAfterReturn && given[0] === LINE_FEED ? given.subarray(1) : given;
    this.#isAfterReturn = chunk.at(-1) === CARRIAGE_RETURN;
    const end = Math.max(chunk.lastIndexOf(LINE_FEED), chunk.lastIndexOf(CARRIAGE_RETURN)) + 1;
    this.#hold(chunk.subarray(0, end));
    const lines = end ? this.end() : [];
    this.#hold(chunk.subarray(end));
    if (this.#size <= MAX_LINE_BYTES) return lines;
    this.onFault(this.#number + 1, 'it is longer than 128 MiB, and was split');
    return lines.concat(this.end());
  }

  /** Gives what it holds, even without a line's end. */
  end(): Line[] {
    const bytes = Buffer.concat(this.#pieces);
    this.#pieces = [];
    this.#size = 0;
    const isAllUtf8 = isUtf8(bytes);
    const texts = bytes.toString(isAllUtf8 ? 'utf8' : 'latin1').split(LINE_END);
    if (!texts.at(-1)) texts.pop();
    return texts.map((text) => {
      const number = ++this.#number;
      const decoded = isAllUtf8 ? text : this.#decode(Buffer.from(text, 'latin1'), number);
      return { text: decoded.replace(PADDING, ''), number };
    });
  }

  #hold(piece: Buffer): void {
    this.#pieces.push(piece);
    this.#size += piece.length;
  }

  #decode(bytes: Buffer, number: number): string {
    if (isUtf8(bytes)) return bytes.toString();
    this.onFault(number, 'it is not valid UTF-8');
    // With a character of several bytes, it is UTF-8 that is damaged or cut off.
    if (/[^\p{ASCII}\ufffd]/u.test(bytes.toString())) return bytes.toString();
    // Streaming avoids a shortcut by which some versions of Node take Windows-1252 for Latin-1.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}
