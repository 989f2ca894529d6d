import { MAX_DEPTH, MAX_LOG_BYTES } from '../support/limits.js';
import { fits } from '../support/text.js';
import { type JsonFormat, shrink } from './shrink.js';
import { PlainWalker } from './to-plain.js';

/** Writes any value as JSON of at most `maxBytes`. Never throws. */
export class JsonWriter {
  readonly walker: PlainWalker;
  readonly #format: JsonFormat;

  constructor(
    readonly maxBytes: number,
    maxDepth: number,
    format: JsonFormat = JSON,
  ) {
    const { special } = format;
    this.walker = new PlainWalker({
      maxDepth,
      budget: maxBytes,
      maxLength: maxBytes,
      special,
    });
    this.#format = format;
  }

  write(value: unknown): string {
    const plain = this.walker.copy(value);
    const json = this.walker.isOverBudget ? undefined : (this.#format.stringify(plain) ?? 'null');
    return json && fits(json, this.maxBytes) ? json : shrink(plain, this.maxBytes, this.#format);
  }
}

export const toJson = (value: unknown, maxBytes: number = MAX_LOG_BYTES): string =>
  new JsonWriter(maxBytes, MAX_DEPTH).write(value);
