import type { Entry, Line } from './entry.js';

/** A stack is not expected to go on after this many lines of other streams. */
const MAX_LINES_BETWEEN = 30;

export interface LineReader {
  /** The number of the line on which an unfinished log has begun. */
  readonly openSince: number | undefined;
  take(line: Line): void;
  flush(): void;
  end(): void;
}

/** Reads each stream of each container by itself, so that a stack takes no line of another. The logs stay in order. */
export class Streams {
  readonly #readers = new Map<string, { readonly reader: LineReader; latestLine: number }>();
  #finished: Entry[] = [];

  constructor(
    readonly createReader: (onEntry: (entry: Entry) => void) => LineReader,
    readonly onEntry: (entry: Entry) => void,
  ) {}

  take(line: Line): void {
    const { stream, service } = line.wrapping?.fields ?? {};
    const name = JSON.stringify([service, stream]);
    const own = this.#readers.get(name) ?? {
      reader: this.createReader((entry) => this.#finished.push(entry)),
      latestLine: 0,
    };
    this.#readers.set(name, own);
    own.latestLine = line.number;
    own.reader.take(line);
    for (const { reader, latestLine } of this.#readers.values())
      if (line.number - latestLine > MAX_LINES_BETWEEN) reader.flush();
    this.#release(Math.min(...[...this.#readers.values()].map(({ reader }) => reader.openSince ?? Infinity)));
  }

  flush(): void {
    for (const { reader } of this.#readers.values()) reader.flush();
    this.#release(Infinity);
  }

  end(): void {
    for (const { reader } of this.#readers.values()) reader.end();
    this.#release(Infinity);
  }

  #release(before: number): void {
    if (!this.#finished.length) return;
    const finished = this.#finished.sort((a, b) => a.line.number - b.line.number);
    this.#finished = finished.filter(({ line }) => line.number > before);
    for (const entry of finished) if (entry.line.number <= before) this.onEntry(entry);
  }
}
