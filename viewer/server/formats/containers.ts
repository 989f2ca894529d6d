import type { Fields } from '../../../src/support/values.js';
import { MAX_LINE_BYTES } from '../limits.js';
import type { Line } from './entry.js';
import { readTime } from './times.js';
import { headingOf } from './usual-names.js';

/** As containerd and CRI-O write: the time, the stream, and whether the line is partial or full. */
const CRI_LINE = /^(\d{4}-\S+) (stdout|stderr) ([PF])(?: |$)/;

/** Some output of a program, and what its container's runtime has noted about it. */
export interface Output {
  /** A long line comes in pieces, of which only the last ends with a line feed. */
  readonly text: string;
  readonly fields: Fields;
}

/** Reads a record of Docker's json-file driver, or one that Fluentd or Fluent Bit has made of it. */
export function dockerOutput({ log, ...fields }: Fields): Output | undefined {
  if (typeof log !== 'string' || !log.trim()) return log === '\n' ? { text: log, fields } : undefined;
  const { message, level } = headingOf(fields);
  if (message !== undefined || level) return undefined;
  const isDockersOwn = Object.keys(fields).every((name) => /^(stream|time|attrs)$/.test(name));
  const isPiece = isDockersOwn && 'stream' in fields && log.length > 4096;
  return { text: isPiece || log.endsWith('\n') ? log : `${log}\n`, fields };
}

export function criOutput(text: string): Output | undefined {
  const [prefix, time, stream, mark] = CRI_LINE.exec(text) ?? [];
  if (!prefix || readTime(time) === undefined) return undefined;
  return { text: text.slice(prefix.length) + (mark === 'F' ? '\n' : ''), fields: { stream, time } };
}

/** Puts a program's lines together again, for each of its streams. */
export class OutputJoiner {
  readonly #unfinished = new Map<unknown, Line>();

  /** Returns the lines that `output` completes. */
  take({ text, fields }: Output, number: number): Line[] {
    const begun = this.#unfinished.get(fields.stream);
    const first = begun ?? { text: '', number, wrapping: { time: headingOf(fields).time, fields } };
    const line = { ...first, text: first.text + text };
    if (!text.endsWith('\n') && line.text.length < MAX_LINE_BYTES) {
      this.#unfinished.set(fields.stream, line);
      return [];
    }
    this.#unfinished.delete(fields.stream);
    return line.text
      .replace(/\r?\n$/, '')
      .split(/\r\n?|\n/)
      .map((each) => ({ ...line, text: each }));
  }

  /** Returns the lines that never ended. */
  end(): Line[] {
    return [...this.#unfinished.values()];
  }
}
