import { type IDBPObjectStore, unwrap } from 'idb';
import type { SmashedLog } from '../../src/contracts/log.js';
import { idsOf, partition } from '../../src/support/batches.js';
import { utf8Length } from '../../src/support/text.js';
import { noop } from '../../src/support/time.js';
import { adjust, claim, emptyInventory, type Retention } from '../inventory.js';
import type { Transaction } from './connection.js';
import { FORMAT, fromRow, type Row, type StoredInventory, toRow, toRows } from './format.js';
import type { ReadRow, RowCache } from './row-cache.js';

/** Spills are taken back within a visit or two, so few runs need remembering. */
const MAX_REMEMBERED_RUNS = 50;

export interface TableContext {
  readonly retention: Retention;
  readonly cache: RowCache;
  /** Ids of deleted logs whose row could not be rewritten for lack of room. They go when it does. */
  readonly hidden: Set<string>;
  onUnreadable(key: number, cause: unknown): void;
}

export const bytesOf = (logs: readonly SmashedLog[]): number =>
  logs.reduce((bytes, log) => bytes + utf8Length(log.body), 0);

const runOf = (id: string): string => id.slice(0, id.lastIndexOf('-'));
const isPast = (marks: Map<string, string>, { id }: SmashedLog): boolean => id > (marks.get(runOf(id)) ?? '');

function mark(marks: Map<string, string>, log: SmashedLog | undefined): void {
  if (!log || !isPast(marks, log)) return;
  marks.delete(runOf(log.id));
  marks.set(runOf(log.id), log.id);
  if (marks.size > MAX_REMEMBERED_RUNS) marks.delete(marks.keys().next().value as string);
}

/**
 * The rows and their inventory, within one transaction. Writers add rows without reading anything,
 * so every other transaction begins by counting the rows that are new. Writes are not awaited: one that
 * fails aborts the transaction.
 */
export class Table {
  inventory!: StoredInventory;
  readonly dropped: [SmashedLog[], 'overflow' | 'expired'][] = [];
  readonly #tx: Transaction;
  readonly #rows: IDBPObjectStore<unknown, string[], 'rows', 'readwrite'>;
  readonly #context: TableContext;
  readonly #hasRoom: boolean;
  /** Whether the inventory has news other than the time. */
  #changed = false;

  /** @param hasRoom If false, the transaction only deletes, which browsers allow at the quota. */
  constructor(tx: Transaction, context: TableContext, hasRoom: boolean) {
    this.#tx = tx;
    this.#rows = tx.objectStore('rows');
    this.#context = context;
    this.#hasRoom = hasRoom;
  }

  async open(): Promise<void> {
    const stored: StoredInventory | undefined = await this.#tx.objectStore('meta').get('inventory');
    if (stored && stored.v !== FORMAT)
      throw new Error(`The database has format ${stored.v}, and this release reads ${FORMAT}`);
    this.inventory = stored ?? {
      ...emptyInventory(),
      v: FORMAT,
      stamp: Math.random(),
      written: new Map(),
      rescued: new Map(),
    };
    this.#changed = !stored;
    this.#context.cache.validate(this.inventory);
    await this.#countNewRows();
  }

  /** With no room, the inventory is deleted instead, and the next transaction rebuilds it from the rows. */
  save(): void {
    if (!this.#changed) return;
    const meta = this.#tx.objectStore('meta');
    (this.#hasRoom ? meta.put(this.inventory, 'inventory') : meta.delete('inventory')).catch(noop);
  }

  claim(queue: string, owner: string, ms: number): boolean {
    this.#changed = true;
    return claim(this.inventory, queue, owner, ms);
  }

  /** Adds those logs of a spill that their run did not get to commit. */
  async rescue(logs: readonly SmashedLog[]): Promise<void> {
    const { written, rescued } = this.inventory;
    const news = logs.filter((log) => isPast(written, log));
    this.#restamp();
    await Promise.all(toRows(news).map((row) => this.#rows.add(row)));
    await this.#countNewRows();
    for (const log of news) mark(rescued, log);
  }

  /** Drops the oldest logs, as far as the limits demand. */
  async trim(): Promise<void> {
    const { retention } = this.#context;
    const lastExpired = retention.expire(this.inventory);
    if (!lastExpired && !retention.overflows(this.inventory)) return;
    this.#changed = true;
    for await (const row of this.#scan()) {
      const isExpired = row.key <= lastExpired;
      const count = isExpired ? row.logs.length : retention.excess(this.inventory, row.logs);
      if (!count) return;
      const gone = row.logs.slice(0, count);
      this.#shorten(row, gone, row.logs.slice(count));
      this.dropped.push([gone, isExpired ? 'expired' : 'overflow']);
    }
  }

  /** The oldest rows of a queue that together hold `size` logs. */
  async read(queue: string, size: number): Promise<ReadRow[]> {
    const rows: ReadRow[] = [];
    let count = 0;
    for await (const row of this.#scan(queue)) {
      rows.push(row);
      count += row.logs.length;
      if (count >= size) return rows;
    }
    // That was the whole queue, which is the chance to forget rows that have become unreadable.
    if (count !== (this.inventory.queues.get(queue)?.[0] ?? 0)) {
      this.#changed = true;
      this.inventory.queues.delete(queue);
      adjust(this.inventory, queue, count, bytesOf(rows.flatMap((row) => row.logs)));
    }
    return rows;
  }

  /** Removes logs from the rows of a queue up to `lastKey`. Returns the ids that it did not find. */
  async remove(queue: string, logs: readonly SmashedLog[], lastKey: number): Promise<string[]> {
    const wanted = idsOf(logs);
    for await (const row of this.#scan(queue)) {
      const [gone, kept] = partition(row.logs, wanted);
      if (gone.length) this.#shorten(row, gone, kept);
      for (const { id } of gone) wanted.delete(id);
      if (!wanted.size || row.key >= lastKey) break;
    }
    return [...wanted];
  }

  async #countNewRows(): Promise<void> {
    const { inventory } = this;
    const { clock, wall, rescued } = inventory;
    this.#context.retention.tick(inventory);
    for await (const row of this.#scan(undefined, inventory.lastKey)) {
      this.#changed = true;
      const storedAt =
        row.wall >= wall ? Math.min(clock + row.wall - wall, inventory.clock) : inventory.clock;
      this.#context.retention.date(inventory, row.key, storedAt);
      adjust(inventory, row.logs[0]?.senderName ?? '', row.logs.length, bytesOf(row.logs));
      mark(inventory.written, row.logs.at(-1));
      const repeats = rescued.size ? row.logs.filter((log) => !isPast(rescued, log)) : [];
      if (repeats.length) this.#shorten(row, repeats, partition(row.logs, idsOf(repeats))[1]);
    }
  }

  #shorten({ key, wall }: ReadRow, gone: SmashedLog[], kept: SmashedLog[]): void {
    const { cache, hidden } = this.#context;
    adjust(this.inventory, gone[0]?.senderName ?? '', -gone.length, -bytesOf(gone));
    this.#restamp();
    cache.delete(key);
    if (!kept.length) this.#rows.delete(key).catch(noop);
    else if (this.#hasRoom) {
      this.#rows.put(toRow(kept), key).catch(noop);
      cache.keep({ key, wall, logs: kept });
    } else for (const { id } of gone) hidden.add(id);
  }

  #restamp(): void {
    this.#changed = true;
    this.#context.cache.restamp(this.inventory);
  }

  /** The readable rows of one queue or of all, oldest first. The caller may delete them as it goes. */
  async *#scan(queue?: string, afterKey = 0): AsyncGenerator<ReadRow> {
    const { cache, hidden } = this.#context;
    let lastKey = afterKey;
    for (let limit = 16; ; limit *= 4) {
      const keys = (await (queue === undefined
        ? this.#rows.getAllKeys(IDBKeyRange.bound(lastKey, Infinity, true), limit)
        : this.#rows.index('sender').getAllKeys(queue, limit))) as number[];
      for (const key of keys) {
        if (!(key > lastKey)) continue;
        lastKey = key;
        const row = cache.get(key) ?? (await this.#get(key));
        if (row) yield hidden.size ? { ...row, logs: partition(row.logs, hidden)[1] } : row;
      }
      if (keys.length < limit) return;
    }
  }

  async #get(key: number): Promise<ReadRow | undefined> {
    const request = this.#rows.get(key);
    // A value that the browser cannot read would otherwise abort the transaction, for good.
    unwrap(request).onerror = (event) => {
      event.preventDefault();
      event.stopPropagation();
    };
    try {
      const row: Row = await request;
      const read = { key, wall: row.wall, logs: fromRow(row) };
      this.#context.cache.keep(read);
      return read;
    } catch (cause) {
      this.#context.onUnreadable(key, cause);
      return undefined;
    }
  }
}
