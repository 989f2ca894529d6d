import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { Refusal } from '../../../receivers/http/refusal.js';
import { MARKER_TAG, type Order } from '../../api.js';
import type { Archive } from '../archive.js';
import { createSearch, type Search } from './filter.js';
import { firstKeyInBlockOf, lastKeyInBlockOf } from './search-index.js';
import { type Compare, mergeInto, placeOf } from './sorted-keys.js';

/** How long one request searches before it answers with what it has. */
const SEARCH_MS = 120;
/** How long it searches at a stretch, so that logs are taken in between. */
const STRETCH_MS = 8;
const MAX_VIEWS = 8;

const byArrival: Compare = (a, b) => a - b;

/** The keys of the logs that fit one filter. It searches from the newest back, and keeps up with the archive. */
export class View {
  readonly #archive: Archive;
  readonly #search: Search;
  readonly #keys: number[] = [];
  /** Only once it has been asked for. */
  #keysByTime: number[] | undefined;
  #markers: number[] = [];
  /** What has been found, and is in none of those lists yet. */
  #found: number[][] = [];
  /** It has searched the keys from `#low` to just before `#high`. */
  #low: number;
  #high: number;
  #removed = 0;
  #failure: Refusal | undefined;

  constructor(archive: Archive, filter: string) {
    this.#archive = archive;
    this.#search = createSearch(archive.table, filter);
    this.#low = this.#high = archive.span.last + 1;
  }

  /** How many of its logs retention has deleted. */
  get removed(): number {
    return this.#removed;
  }

  get lastKey(): number {
    return this.#high - 1;
  }

  /** Searches for a short while. Returns how much of the archive has been searched, from 0 to 1. */
  async catchUp(): Promise<number> {
    // An expression that was too slow once is not run again.
    if (this.#failure) throw this.#failure;
    const deadline = performance.now() + SEARCH_MS;
    try {
      while (this.#searchAStretch() && performance.now() < deadline) await yieldToOthers();
    } catch (error) {
      if (error instanceof Refusal) this.#failure = error;
      throw error;
    }
    const { first, last } = this.#archive.span;
    this.#settle(first);
    const searched = this.#high - Math.max(this.#low, first);
    return last < first ? 1 : Math.max(0, Math.min(searched / (last - first + 1), 1));
  }

  /** As of the last `catchUp`. The list may change with the next. */
  keys(order: Order = 'arrival', until: number = Infinity): readonly number[] {
    if (order === 'time') this.#keysByTime ??= this.#keys.toSorted(this.#byTime);
    const keys = order === 'time' ? (this.#keysByTime as number[]) : this.#keys;
    return (this.#keys.at(-1) ?? 0) > until ? keys.filter((key) => key <= until) : keys;
  }

  countMarkers(until: number = Infinity): number {
    return this.#markers.filter((key) => key <= until).length;
  }

  /** Where a log stands among `keys`, or would if it fitted the filter. */
  placeOf(key: number, keys: readonly number[], order: Order): number {
    return placeOf(key, keys, order === 'time' ? this.#byTime : byArrival);
  }

  readonly #byTime: Compare = (a, b) => {
    const { index } = this.#archive;
    return (index.timeOf(a) ?? -Infinity) - (index.timeOf(b) ?? -Infinity) || a - b;
  };

  /** Returns false when nothing is left to search. */
  #searchAStretch(): boolean {
    const { first, last } = this.#archive.span;
    this.#high = Math.max(this.#high, first);
    for (const end = performance.now() + STRETCH_MS; performance.now() < end; ) {
      if (this.#high <= last) {
        const upTo = Math.min(lastKeyInBlockOf(this.#high), last);
        this.#searchBlock(this.#high, upTo);
        this.#high = upTo + 1;
      } else if (this.#low > first) {
        const downTo = Math.max(firstKeyInBlockOf(this.#low - 1), first);
        this.#searchBlock(downTo, this.#low - 1);
        this.#low = downTo;
      } else return false;
    }
    return true;
  }

  #searchBlock(firstKey: number, lastKey: number): void {
    const { index } = this.#archive;
    const block = index.blockOf(lastKey);
    if (!block) return;
    const keys = this.#search(block, Math.max(firstKey, block.firstKey), lastKey);
    if (keys.length) this.#found.push(keys);
    if (block.origins.some(({ tag }) => tag === MARKER_TAG))
      this.#markers.push(...keys.filter((key) => index.originOf(key)?.tag === MARKER_TAG));
  }

  /** Takes out the keys that retention has deleted, and puts in those that were found. */
  #settle(firstKey: number): void {
    const isKept = (key: number): boolean => key >= firstKey;
    const { length: removed } = this.#keys.splice(0, placeOf(firstKey, this.#keys, byArrival));
    this.#removed += removed;
    this.#markers = this.#markers.filter(isKept);
    if (removed) this.#keysByTime = this.#keysByTime?.filter(isKept);

    const blocks = this.#found.splice(0).sort(([a = 0], [b = 0]) => a - b);
    const fresh = ([] as number[]).concat(...blocks).filter(isKept);
    mergeInto(this.#keys, fresh, byArrival);
    if (this.#keysByTime) mergeInto(this.#keysByTime, fresh, this.#byTime);
  }
}

/** Keeps the views of the filters that were used last. */
export class Views {
  readonly #views = new Map<string, View>();

  constructor(readonly archive: Archive) {}

  of(filter: string): View {
    const view = this.#views.get(filter) ?? new View(this.archive, filter);
    this.#views.delete(filter);
    if (this.#views.set(filter, view).size > MAX_VIEWS)
      this.#views.delete(this.#views.keys().next().value as string);
    return view;
  }
}
