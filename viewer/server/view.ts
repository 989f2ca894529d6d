import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { Refusal } from '../../receivers/http/refusal.js';
import { LEVELS } from '../../src/contracts/log.js';
import { isFields, splitMessage } from '../../src/support/content.js';
import { rankOf } from '../../src/support/levels.js';
import { type Histogram, MARKER_TAG, type Row, type RowWindow } from '../api.js';
import { isLoggedBytes, isLoggedError } from '../attachments.js';
import type { Archive } from './archive.js';
import { createSearch, type Search } from './filter.js';
import type { LogOutline } from './table.js';

/** How long one request searches before it answers with what it has. */
const SEARCH_MS = 120;
const MAX_VIEWS = 6;
const BUCKETS = 120;
const PREVIEW_LENGTH = 300;
/** A marker is in no level's bar. */
const NO_RANK = -1;

/** The logs that fit one filter, as an index that grows with the store. Only shown rows are ever read. */
class View {
  readonly #archive: Archive;
  readonly #search: Search<LogOutline>;
  readonly #keys: number[] = [];
  readonly #times: number[] = [];
  readonly #ranks: number[] = [];
  /** How many entries retention has taken off the front. Rows keep their numbers. */
  #first = 0;
  #searchedKey = 0;
  #failure: unknown;

  constructor(archive: Archive, filter: string) {
    this.#archive = archive;
    this.#search = createSearch(archive.table, filter, false);
  }

  /** @param start Left out, the last `count` rows are given. */
  async window(start: number | undefined, count: number): Promise<RowWindow> {
    const progress = await this.#catchUp();
    const { length } = this.#keys;
    const from = Math.max(0, Math.min(start === undefined ? Infinity : start - this.#first, length - count));
    const rows = this.#keys.slice(from, from + count).flatMap((key, offset) => this.#row(key, from + offset));
    return { first: this.#first, end: this.#first + length, start: this.#first + from, rows, progress };
  }

  histogram(): Histogram {
    let [from, to] = [Infinity, -Infinity];
    for (const time of this.#times) {
      if (time < from) from = time;
      if (time > to) to = time;
    }
    if (from > to) return { from: 0, bucketMs: 1, buckets: [] };
    const bucketMs = Math.ceil((to - from + 1) / BUCKETS);
    const buckets = Array.from({ length: BUCKETS }, () => LEVELS.map(() => 0));
    for (let index = 0; index < this.#times.length; index++) {
      const rank = this.#ranks[index] as number;
      const bucket = buckets[Math.floor(((this.#times[index] as number) - from) / bucketMs)];
      if (bucket && rank !== NO_RANK) bucket[rank] = (bucket[rank] as number) + 1;
    }
    return { from, bucketMs, buckets };
  }

  async #catchUp(): Promise<number> {
    for (const deadline = performance.now() + SEARCH_MS; this.#step() && performance.now() < deadline; )
      await yieldToOthers();
    const { first, last } = this.#archive.span;
    const kept = this.#keys.findIndex((key) => key >= first);
    const gone = kept < 0 ? this.#keys.length : kept;
    for (const column of [this.#keys, this.#times, this.#ranks]) column.splice(0, gone);
    this.#first += gone;
    return this.#searchedKey >= last || last < first
      ? 1
      : Math.max(0, this.#searchedKey - first) / (last - first + 1);
  }

  #step(): boolean {
    // An expression that was too slow once is not run again.
    if (this.#failure) throw this.#failure;
    try {
      const [logs, lastKey] = this.#search(this.#searchedKey) ?? [[], 0];
      for (const { key, time, level, tag } of logs) {
        this.#keys.push(key);
        this.#times.push(time);
        this.#ranks.push(tag === MARKER_TAG ? NO_RANK : rankOf(level ?? undefined));
      }
      this.#searchedKey = lastKey || this.#searchedKey;
      return lastKey > 0;
    } catch (error) {
      if (error instanceof Refusal) this.#failure = error;
      throw error;
    }
  }

  #row(key: number, index: number): Row[] {
    const log = this.#archive.table.get(key);
    if (!log) return [];
    const { tag, time, level, client, message, body } = log;
    const before = this.#times[index - 1];
    return [
      {
        key,
        tag,
        time,
        level: level ?? undefined,
        client: client ?? undefined,
        message,
        preview: previewOf(body),
        gap: before === undefined ? undefined : time - before,
      },
    ];
  }
}

/** The fields of a log as `name=value`, with a record's `data` spread and its error in a few words. */
function previewOf(body: string): string {
  const [message, all] = splitMessage(JSON.parse(body));
  const { data, error, template: _template, callSite: _callSite, ...others } = all;
  const fields = message === undefined ? all : { ...(isFields(data) ? data : { data }), error, ...others };
  const brief = (_: string, value: unknown): unknown => {
    if (isLoggedBytes(value)) return `${value.type}, ${value.byteLength} bytes`;
    return isLoggedError(value) ? `${value.name ?? 'Error'}: ${value.message}` : value;
  };
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .slice(0, 20);
  return pairs
    .map(([name, value]) => `${name}=${JSON.stringify(value, brief)}`)
    .join(' ')
    .slice(0, PREVIEW_LENGTH);
}

/** Keeps the views of the filters that were used last. */
export class Views {
  readonly #views = new Map<string, View>();

  constructor(readonly archive: Archive) {}

  of(filter: string): Pick<View, 'window' | 'histogram'> {
    const view = this.#views.get(filter) ?? new View(this.archive, filter);
    this.#views.delete(filter);
    if (this.#views.set(filter, view).size > MAX_VIEWS)
      this.#views.delete(this.#views.keys().next().value as string);
    return view;
  }
}
