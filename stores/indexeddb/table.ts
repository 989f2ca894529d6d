import { type IDBPObjectStore, unwrap } from 'idb';
import type { SmashedLog } from '../../src/contracts/log.js';
import { idsOf, partition, sum } from '../../src/support/batches.js';
import { noop } from '../../src/support/promises.js';
import { utf8Length } from '../../src/support/text.js';
import { Deletion } from '../deletion.js';
import { adjust, claim, emptyInventory, type Retention, recount } from '../inventory.js';
import type { RowCache } from '../row-cache.js';
import {
  type DatedRow,
  FORMAT,
  fromRow,
  type Row,
  type StoredInventory,
  toDatedRow,
  toRow,
  toRows,
} from './format.js';
import type { Transaction } from './transactions.js';

/** Spills are taken back within a visit or two, so few runs need remembering. */
const MAX_REMEMBERED_RUNS = 50;

export interface TableContext {
  readonly retention: Retention;
  readonly cache: RowCache<DatedRow>;
  /** Ids of deleted logs whose row could not be rewritten for lack of room. They go when it does. */
  readonly hidden: ReadonlySet<string>;
  onUnreadable(key: number, cause: unknown): void;
}

const narrow = (row: DatedRow, logs: readonly SmashedLog[]): DatedRow => ({
  ...row,
  logs,
  bytes: sum(logs.map((log) => utf8Length(log.body))),
});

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
  /** To join those of the context, once this transaction has committed. */
  readonly hidden: string[] = [];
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
    await Promise.all(toRows(news).map(([row]) => this.#rows.add(row)));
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
      this.#shorten(row, row.logs.slice(count));
      this.dropped.push([row.logs.slice(0, count), isExpired ? 'expired' : 'overflow']);
    }
  }

  /** The oldest rows of a queue that together hold `size` logs. */
  async read(queue: string, size: number): Promise<DatedRow[]> {
    const rows: DatedRow[] = [];
    let count = 0;
    for await (const row of this.#scan(queue)) {
      rows.push(row);
      count += row.logs.length;
      if (count >= size) return rows;
    }
    if (recount(this.inventory, queue, rows)) this.#changed = true;
    return rows;
  }

  /** Removes logs from the rows of a queue up to `lastKey`. Returns the ids that it did not find. */
  async remove(queue: string, logs: readonly SmashedLog[], lastKey: number): Promise<string[]> {
    const deletion = new Deletion(logs);
    for await (const row of this.#scan(queue)) {
      this.#shorten(row, deletion.applyTo(row.logs));
      if (deletion.isDone || row.key >= lastKey) break;
    }
    return deletion.missing;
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
      adjust(inventory, row.sender, row.logs.length, row.bytes);
      mark(inventory.written, row.logs.at(-1));
      if (rescued.size)
        this.#shorten(
          row,
          row.logs.filter((log) => isPast(rescued, log)),
        );
    }
  }

  #shorten({ key, sender, logs, bytes }: DatedRow, kept: SmashedLog[]): void {
    if (kept.length === logs.length) return;
    const { cache } = this.#context;
    this.#restamp();
    cache.delete(key);
    adjust(this.inventory, sender, -logs.length, -bytes);
    if (!kept.length) return void this.#rows.delete(key).catch(noop);
    const row = toRow(kept);
    adjust(this.inventory, sender, kept.length, row.bodies.length);
    if (this.#hasRoom) {
      this.#rows.put(row, key).catch(noop);
      cache.keep(toDatedRow(key, row, kept), true);
    } else for (const { id } of partition(logs, idsOf(kept))[1]) this.hidden.push(id);
  }

  #restamp(): void {
    this.#changed = true;
    this.#context.cache.restamp(this.inventory);
  }

  /** The readable rows of one queue or of all, oldest first. The caller may delete them as it goes. */
  async *#scan(queue?: string, afterKey = 0): AsyncGenerator<DatedRow> {
    const { cache } = this.#context;
    const hidden = new Set([...this.#context.hidden, ...this.hidden]);
    let lastKey = afterKey;
    for (let limit = 16; ; limit *= 4) {
      const keys = (await (queue === undefined
        ? this.#rows.getAllKeys(IDBKeyRange.bound(lastKey, Infinity, true), limit)
        : this.#rows.index('sender').getAllKeys(queue, limit))) as number[];
      for (const key of keys) {
        if (!(key > lastKey)) continue;
        lastKey = key;
        const row = cache.get(key) ?? (await this.#get(key, queue !== undefined));
        if (row) yield hidden.size ? narrow(row, partition(row.logs, hidden)[1]) : row;
      }
      if (keys.length < limit) return;
    }
  }

  async #get(key: number, isDue: boolean): Promise<DatedRow | undefined> {
    const request = this.#rows.get(key);
    // A value that the browser cannot read would otherwise abort the transaction, for good.
    unwrap(request).onerror = (event) => {
      event.preventDefault();
      event.stopPropagation();
    };
    try {
      const row: Row = await request;
      const read = toDatedRow(key, row, fromRow(row));
      this.#context.cache.keep(read, isDue);
      return read;
    } catch (cause) {
      if ((cause as Error).name === 'AbortError') throw cause;
      this.#context.onUnreadable(key, cause);
      return undefined;
    }
  }
}
