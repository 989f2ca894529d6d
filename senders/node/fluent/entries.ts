import type { SmashedLog } from '../../../src/contracts/log.js';
import { isFields, parseBody } from '../../../src/support/content.js';
import type { Fields } from '../../../src/support/values.js';
import { toFluentRange } from '../../times.js';
import { Packer, toExact } from './packer.js';

export interface EntrySettings {
  readonly subSecond: boolean;
  readonly idKey: string | false;
}

/** Logs as the forward protocol's entries, which are pairs of a time and a record, packed one after another. */
export class Entries {
  readonly #packer = new Packer();
  readonly #settings: EntrySettings;

  constructor(settings: EntrySettings) {
    this.#settings = settings;
  }

  /** Returns where the log's entry ends. */
  add(log: SmashedLog): number {
    this.#packer.arrayHeader(2);
    this.#packTime(log.time);
    this.#packRecord(log);
    return this.#packer.length;
  }

  /** Good until the next `add`. */
  view(start: number, end: number): Buffer {
    return this.#packer.view(start, end);
  }

  clear(): void {
    this.#packer.length = 0;
  }

  #packTime(given: number): void {
    const time = toFluentRange(given);
    const seconds = Math.floor(time / 1000);
    const nanoseconds = Math.min(Math.round((time - seconds * 1000) * 1e6), 999_999_999);
    if (this.#settings.subSecond) this.#packer.eventTime(seconds, nanoseconds);
    else this.#packer.value(seconds);
  }

  #packRecord(log: SmashedLog): void {
    const packer = this.#packer;
    const start = packer.length;
    try {
      packer.value(this.#toRecord(log, parseBody(log, toExact)));
    } catch {
      // JSON.parse reads deeper nesting than JSON.stringify can write.
      packer.length = start;
      packer.value(this.#toRecord(log, log.body));
    }
  }

  #toRecord({ id, level }: SmashedLog, content: unknown): Fields {
    const record: Fields = isFields(content) ? content : { message: content };
    if (level) record.level ??= level;
    if (this.#settings.idKey) record[this.#settings.idKey] = id;
    return record;
  }
}
