import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { contain, noop } from '../../../src/support/promises.js';
import type { StoredLog, Table } from '../table.js';
import { toGrams } from './grams.js';
import { fold, searchTextOf } from './search-text.js';

/** A search for a rare word reads about this many logs for each hit. */
const BLOCK_LOGS = 256;
const BLOCKS_PER_STEP = 500;

/** What many logs have in common. */
export type Origin = Pick<StoredLog, 'tag' | 'level' | 'client'>;

/** All that a list needs to know of some consecutive logs without reading them. */
export interface Block {
  readonly firstKey: number;
  readonly times: number[];
  readonly origins: Origin[];
  /** For each log, its place in `origins`. */
  readonly originIndexes: number[];
  /** Of their texts, once the block is full. */
  grams?: Uint8Array;
}

export const firstKeyInBlockOf = (key: number): number => key - (key % BLOCK_LOGS);
export const lastKeyInBlockOf = (key: number): number => firstKeyInBlockOf(key) + BLOCK_LOGS - 1;

function append({ times, origins, originIndexes }: Block, { time, tag, level, client }: StoredLog): void {
  const known = origins.findIndex(
    (other) => other.tag === tag && other.level === level && other.client === client,
  );
  originIndexes.push(known < 0 ? origins.push({ tag, level, client }) - 1 : known);
  times.push(time);
}

/**
 * Lets a search pass over most logs. SQLite's own full-text index would not do: Node 22 lacks it before 22.16, a
 * viewer may have no SQLite at all, and for parts of words it makes storing four times as slow.
 */
export class SearchIndex {
  readonly #table: Table;
  readonly #blocks = new Map<number, Block>();
  #forgottenKey = 0;

  constructor(table: Table) {
    this.#table = table;
  }

  /** The block that has the log `key`, if that is stored. It is read or made when it is first needed. */
  blockOf(key: number): Block | undefined {
    const lastKey = lastKeyInBlockOf(key);
    const known = this.#blocks.get(lastKey);
    if (known && key < known.firstKey + known.times.length) return known;
    if (key <= this.#forgottenKey) return undefined;
    const stored = this.#table.readBlock(lastKey);
    if (!stored) return this.#extend(lastKey, this.#table.between(this.#nextKeyOf(lastKey), lastKey));
    const block: Block = { ...JSON.parse(stored.outlines), grams: stored.grams };
    this.#blocks.set(lastKey, block);
    return block;
  }

  timeOf(key: number): number | undefined {
    const block = this.blockOf(key);
    return block?.times[key - block.firstKey];
  }

  originOf(key: number): Origin | undefined {
    const block = this.blockOf(key);
    return block?.origins[block.originIndexes[key - block.firstKey] as number];
  }

  /**
   * Goes through the logs of the rising `keys` that are stored, a block at a time, and lets other work in between.
   * @param visit Gets the places of those logs in their block.
   */
  async forEachBlock(
    keys: readonly number[],
    visit: (block: Block, offsets: number[]) => void,
  ): Promise<void> {
    for (let at = 0, visited = 0; at < keys.length; ) {
      const lastKey = lastKeyInBlockOf(keys[at] as number);
      const start = at;
      while (at < keys.length && (keys[at] as number) <= lastKey) at++;
      const block = this.blockOf(keys[at - 1] as number);
      const offsets: number[] = [];
      for (let index = start; block && index < at; index++)
        if ((keys[index] as number) >= block.firstKey) offsets.push((keys[index] as number) - block.firstKey);
      if (block) visit(block, offsets);
      if (++visited % BLOCKS_PER_STEP === 0) await yieldToOthers();
    }
  }

  /** Makes the blocks that these new logs have filled, so that no search has to. */
  add(logs: readonly StoredLog[]): void {
    for (const [index, { key }] of logs.entries()) {
      if (key !== lastKeyInBlockOf(key)) continue;
      const isAllHere = index + 1 >= BLOCK_LOGS;
      if (isAllHere) this.#extend(key, logs.slice(index + 1 - BLOCK_LOGS, index + 1));
      else this.blockOf(key);
    }
  }

  forgetUpTo(key: number): void {
    this.#forgottenKey = key;
    for (const [lastKey, { firstKey, times }] of this.#blocks)
      if (firstKey + times.length - 1 <= key) this.#blocks.delete(lastKey);
  }

  #nextKeyOf(lastKey: number): number {
    const known = this.#blocks.get(lastKey);
    return known ? known.firstKey + known.times.length : firstKeyInBlockOf(lastKey);
  }

  #extend(lastKey: number, logs: readonly StoredLog[]): Block | undefined {
    const [first] = logs;
    if (!first) return undefined;
    const known = first.key === this.#nextKeyOf(lastKey) ? this.#blocks.get(lastKey) : undefined;
    const block = known ?? { firstKey: first.key, times: [], origins: [], originIndexes: [] };
    this.#blocks.set(lastKey, block);
    for (const log of logs) append(block, log);
    if (logs.at(-1)?.key === lastKey)
      this.#seal(block, lastKey, known ? this.#table.between(block.firstKey, lastKey) : logs);
    return block;
  }

  #seal(block: Block, lastKey: number, logs: readonly StoredLog[]): void {
    const outlines = JSON.stringify(block);
    const grams = toGrams([
      ...logs.map(searchTextOf),
      ...block.origins.map(({ client }) => fold(client ?? '')),
    ]);
    block.grams = grams;
    // If the disk is full, the next start makes it again.
    contain(() => this.#table.writeBlock({ lastKey, outlines, grams }), noop);
  }
}
