import type { Fields } from '../../../src/support/values.js';
import { skipVisible, stripAnsi } from '../../ansi.js';
import { MAX_LINE_BYTES } from '../limits.js';
import type { Line } from './entry.js';
import { readTime } from './times.js';
import { headingOf } from './usual-names.js';

/** As containerd and CRI-O write: the time, the stream, and whether the line is partial or full. */
const CRI_LINE = /^(\d{4}-\S+) (stdout|stderr) ([PF])(?: |$)/;
/** Those that are reset before any text, as the prefix's are. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const SPENT_COLOURS = /^(?:\x1b\[[\d;]*m)*\x1b\[0?m/;
const COMPOSE_LINE = /^([a-z][\w.-]*[-_]\d{1,3}) +\|(?: |$)/;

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

/** Reads a line of text to which Kubernetes or Docker Compose has added its origin. */
export function prefixedOutput(text: string): Output | undefined {
  const [criPrefix, time, stream, mark] = CRI_LINE.exec(text) ?? [];
  if (criPrefix && readTime(time) !== undefined)
    return { text: text.slice(criPrefix.length) + (mark === 'F' ? '\n' : ''), fields: { stream, time } };
  const [composePrefix, service] = COMPOSE_LINE.exec(stripAnsi(text)) ?? [];
  return composePrefix
    ? { text: `${skipVisible(text, composePrefix.length).replace(SPENT_COLOURS, '')}\n`, fields: { service } }
    : undefined;
}

/** Puts a program's lines together again, for each of its streams. */
export class OutputJoiner {
  readonly #unfinished = new Map<unknown, Line>();

  /** Returns the lines that `output` completes. */
  take({ text, fields }: Output, number: number): Line[] {
    const begun = this.#unfinished.get(fields.stream);
    const first = begun ?? { text: '', number, wrapping: { ...headingOf(fields), fields } };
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
