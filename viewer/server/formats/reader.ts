import { checkRecord } from '../../../receivers/http/request/records.js';
import { contain, noop } from '../../../src/support/promises.js';
import type { Fields } from '../../../src/support/values.js';
import { stripAnsi } from '../../ansi.js';
import { parseJson, stringifyJson } from '../../exact-json.js';
import { dockerOutput, type Output, OutputJoiner, prefixedOutput } from './containers.js';
import type { Entry, Line } from './entry.js';
import { JsonScanner } from './json-scanner.js';
import { type Pair, readLogfmt } from './logfmt.js';
import { readOtlp } from './otlp.js';
import { type LineReader, Streams } from './streams.js';
import { TextLog } from './text-log.js';
import { headingOf } from './usual-names.js';
import { bodyIn, readWire } from './wire.js';

export interface Listener {
  onEntry(entry: Entry): void;
  /** The line is kept all the same, as far as it can be read. */
  onFault(line: Line, cause: string): void;
}

/** Unlike an object, this keeps each of a repeated name. */
const pairsToJson = (pairs: readonly Pair[]): string =>
  `{${pairs.map(([name, value]) => `${JSON.stringify(name)}:${stringifyJson(value)}`)}}`;

/** Turns lines into logs. Each line may be in another format, and one that fits none is text. */
export class Reader implements LineReader {
  readonly #scanner = new JsonScanner((json, line) => this.#takeJson(json, line));
  readonly #joiner = new OutputJoiner();
  /** Reads what containers have printed. */
  readonly #inner = new Streams(
    (onEntry) => new Reader({ ...this.listener, onEntry }),
    (entry) => this.listener.onEntry(entry),
  );
  #text: TextLog | undefined;
  #latestTime: number | undefined;
  /** In a file that begins with a wire record, anything else is damage. */
  #isWireFile: boolean | undefined;

  constructor(readonly listener: Listener) {}

  get openSince(): number | undefined {
    return this.#text?.first.number;
  }

  take(line: Line): void {
    const waiting = [line];
    for (let next = waiting.pop(); next; next = waiting.pop())
      if (!this.#tryLine(next)) for (const held of this.#giveUpJson().reverse()) waiting.push(held);
  }

  /** Hands over the text that was waiting for more of its stack. */
  flush(): void {
    this.#inner.flush();
    this.#flushText();
  }

  end(): void {
    while (this.#scanner.isOpen) for (const line of this.#giveUpJson()) this.take(line);
    for (const line of this.#joiner.end()) this.#inner.take(line);
    this.#inner.end();
    this.#flushText();
  }

  /** Returns false if what began as JSON has proved not to be. */
  #tryLine(line: Line): boolean {
    if (this.#scanner.isOpen) return this.#scanner.take(line);
    const output = line.wrapping ? undefined : prefixedOutput(line.text);
    if (output) this.#takeOutput(output, line);
    else if (this.#text?.offer(line) || !stripAnsi(line.text).trim()) return true;
    else if (this.#scanner.wants(line.text)) return this.#scanner.take(line);
    else this.#takeText(line);
    return true;
  }

  /** The first line of broken JSON is text. Returns the others, which may well be logs. */
  #giveUpJson(): Line[] {
    const [first, ...others] = this.#scanner.giveUp();
    if (!first?.text.trim()) return others;
    const next = others[0]?.text ?? '';
    if (/\{\s*"/.test(first.text + next)) this.listener.onFault(first, 'it is not valid JSON, or is cut off');
    this.#takeText(first);
    return others;
  }

  #takeText(line: Line): void {
    this.flush();
    if (this.#isWireFile) this.listener.onFault(line, 'it is no record');
    const pairs = readLogfmt(stripAnsi(line.text));
    if (pairs) {
      const heading = headingOf(Object.fromEntries(pairs), this.#latestTime);
      this.#emit({ ...heading, line, source: line.text, body: pairsToJson(pairs) });
    } else this.#text = new TextLog(line, this.#latestTime);
  }

  #takeJson(json: string, line: Line): boolean {
    const members = contain(() => parseJson(json), noop) as Fields | undefined;
    if (!members) return false;
    // With a message beside them, these are just the fields of another logger's log.
    const isWire =
      ['id', 'tag', 'log'].every((name) => name in members) && !('msg' in members || 'message' in members);
    const output = isWire || line.wrapping ? undefined : dockerOutput(members);
    if (output) {
      this.#takeOutput(output, line);
      return true;
    }
    this.flush();
    this.#isWireFile ??= isWire;
    const origin = { line, source: json };
    try {
      if (isWire) this.#emit({ ...readWire(members, bodyIn(json, members)), ...origin });
      else if ('resourceLogs' in members)
        for (const log of readOtlp(members)) this.#emit({ ...log, line, source: log.body });
      else {
        // Among records, one that lacks a member is damage, and this names the member.
        if (this.#isWireFile && 'id' in members) checkRecord(members);
        this.#emit({ ...headingOf(members, this.#latestTime), ...origin, body: json });
      }
    } catch (error) {
      this.listener.onFault(line, (error as Error).message);
      this.#emit({ ...headingOf(members, this.#latestTime), ...origin, body: json });
    }
    return true;
  }

  #takeOutput(output: Output, { number }: Line): void {
    this.#flushText();
    for (const line of this.#joiner.take(output, number)) this.#inner.take(line);
  }

  #flushText(): void {
    const text = this.#text;
    if (!text) return;
    this.#text = undefined;
    this.#emit(text.toEntry());
    for (const line of text.doubtful) this.#takeText(line);
    this.#flushText();
  }

  #emit(entry: Entry): void {
    const { line, badTime, extra } = entry;
    const { time = line.wrapping?.time, tag = line.wrapping?.tag } = entry;
    if (badTime && time === undefined)
      this.listener.onFault(line, `the time "${badTime}" is not clear. Write it as 2026-12-31 23:59:59`);
    this.#isWireFile ??= false;
    this.#latestTime = time ?? this.#latestTime;
    this.listener.onEntry(
      line.wrapping ? { ...entry, time, tag, extra: { ...line.wrapping.fields, ...extra } } : entry,
    );
  }
}
