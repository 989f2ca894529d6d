import { skipVisible, stripAnsi } from '../../ansi.js';
import type { Entry, Line } from './entry.js';
import { isExceptionLine, readHeader, splitTrailingJson, type TextHeader } from './text-line.js';
import { type Heading, headingOf } from './usual-names.js';

/** An endless indented text becomes several logs. */
const MAX_LINES = 1000;
const MAX_MESSAGE_LINES = 20;

/** A frame of V8, Java, .NET, Python, Ruby, PHP, Rust, Go, Firefox or Safari. */
const FRAME =
  /^[\s>]+(?:at |File "|from \S+:\d|\d+: \S|\S+\.go:\d)|^#\d+ \S|^[^\s@]*@\S+:\d+:\d+$|^goroutine \d+ \[|^Traceback \(/;
/** What runtimes write between the frames of one stack. */
const BETWEEN_FRAMES =
  /^\s*(?:Caused by:|Suppressed:|\.\.\. \d+ |--->|--- End of|\[?[Ss]tack ?(?:back)?trace\]?:?$|During handling of|The above exception)/;
const UNCAUGHT = /^(Uncaught|Exception in thread) /;
const GO_CALL = /^(?:created by \S+|[\w./*()[\]-]+\(.*\)$)/;
const CLOSING_BRACKETS = /^\s*"?[\])}]+[,;]?\s*$/;

const indentOf = (text: string): number => text.length - text.trimStart().length;

/** A log in plain text: its first line, and the stack trace or indented lines that follow it. */
export class TextLog {
  /** Lines after an exception's first, which are the rest of its message only if a stack follows. */
  readonly doubtful: Line[] = [];
  readonly #plainFirst: string;
  readonly #header: TextHeader;
  readonly #lines: string[];
  #blankLines = 0;
  #hasFrames = false;
  #hasException = false;
  #isInGoroutine = false;
  /** Python names the exception last. */
  #awaitsException = false;
  /** Python has announced the next traceback. */
  #awaitsTraceback = false;

  /** @param near Completes a time that has no date or no year. */
  constructor(
    readonly first: Line,
    readonly near: number | undefined,
  ) {
    this.#plainFirst = stripAnsi(first.text);
    this.#header = readHeader(this.#plainFirst, near);
    this.#lines = [first.text];
    this.#notice(this.#plainFirst);
  }

  /** Takes a line if it belongs to this log. */
  offer(line: Line): boolean {
    const plain = stripAnsi(line.text);
    if (!plain.trim()) {
      this.#blankLines++;
      return true;
    }
    if (this.#lines.length + this.#blankLines >= MAX_LINES) return false;
    const belongs = this.doubtful.length ? FRAME.test(plain) : this.#isContinuedBy(plain);
    if (!belongs) {
      const mayBelong = this.#mayBeMessage(plain);
      if (mayBelong) this.doubtful.push(line);
      return mayBelong;
    }
    this.#lines.push(
      ...this.doubtful.splice(0).map(({ text }) => text),
      ...Array(this.#blankLines).fill(''),
      line.text,
    );
    this.#blankLines = 0;
    this.#notice(plain);
    return true;
  }

  toEntry(): Entry {
    const { length, ...header } = this.#header;
    const text = this.#lines.join('\n');
    // Such as a line of JSON to which kubectl has added a time, or a task runner its task's name.
    const [before = '', fields] = splitTrailingJson(this.#plainFirst) ?? [];
    const inner = fields && !header.level ? headingOf(fields, this.near) : {};
    const isPrefixOnly = /^(?:[\w.:@/-]+ +\||\S+:|\[[^\]]*\])?\s*$/.test(before.slice(length));
    const heading =
      isPrefixOnly && inner.message
        ? { ...inner, time: inner.time ?? header.time }
        : (this.#inspected(text) ?? header);
    return {
      message: skipVisible(text, length).trim(),
      ...heading,
      line: this.first,
      source: text,
      body: JSON.stringify(text),
    };
  }

  /** Of an object as Node prints it, such as by winston's `prettyPrint`. */
  #inspected(text: string): Heading | undefined {
    if (this.#plainFirst !== '{') return undefined;
    const members = [...stripAnsi(text).matchAll(/^ {2}(\w+): '(.*)',?$/gm)].map(([, name, value]) => [
      name,
      value,
    ]);
    const heading = headingOf(Object.fromEntries(members), this.near);
    return heading.level && heading.message ? heading : undefined;
  }

  #mayBeMessage(line: string): boolean {
    if (
      !this.#hasException ||
      this.#hasFrames ||
      this.#blankLines ||
      this.doubtful.length >= MAX_MESSAGE_LINES
    )
      return false;
    const { time, level } = readHeader(line, this.near);
    return time === undefined && !level && !/^\s*[[{]/.test(line);
  }

  #isContinuedBy(line: string): boolean {
    if (line.startsWith('Traceback (')) return this.#awaitsTraceback || this.#awaitsStack();
    if (BETWEEN_FRAMES.test(line) || FRAME.test(line)) return true;
    if (this.#blankLines && !this.#hasFrames) return false;
    if (CLOSING_BRACKETS.test(line)) return this.#lines.length > 1;
    if (this.#isInGoroutine && GO_CALL.test(line)) return true;
    if (readHeader(line, this.near).time !== undefined) return false;
    if (indentOf(line) > indentOf(this.#plainFirst)) return true;
    return this.#awaitsException
      ? /^[\w.]+(:|$)/.test(line)
      : this.#awaitsStack() && isExceptionLine(line) && !UNCAUGHT.test(line);
  }

  /** After a line that no logger wrote, an exception is a log of its own. */
  #awaitsStack(): boolean {
    const { time, length } = this.#header;
    return !this.#hasFrames && !this.#blankLines && (time !== undefined || length > 0);
  }

  #notice(line: string): void {
    this.#hasException ||= isExceptionLine(line);
    this.#hasFrames ||= FRAME.test(line);
    this.#isInGoroutine ||= line.startsWith('goroutine ');
    this.#awaitsTraceback = /^(During handling|The above exception)/.test(line);
    if (!indentOf(line) && !line.startsWith('> ')) this.#awaitsException = line.startsWith('Traceback (');
  }
}
