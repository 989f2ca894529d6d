import type { SmashedLog } from '../../src/contracts/log.js';
import { idsOf, sum } from '../../src/support/batches.js';
import { noop } from '../../src/support/promises.js';
import { utf8Length } from '../../src/support/text.js';
import { adjust, claim, emptyInventory } from '../inventory.js';
import { type Scan, Table, type TableContext } from '../table.js';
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
import { isPast, mark } from './marks.js';
import { resultOf } from './transactions.js';

export interface IndexedDbContext extends TableContext<DatedRow> {
  /** Ids of deleted logs whose row could not be rewritten for lack of room. They go when it does. */
  readonly hidden: ReadonlySet<string>;
}

function without(row: DatedRow, hidden: ReadonlySet<string>): DatedRow {
  if (!hidden.size) return row;
  const logs = row.logs.filter(({ id }) => !hidden.has(id));
  return { ...row, logs, bytes: sum(logs.map((log) => utf8Length(log.body))) };
}

/**
 * Writers add rows without reading anything, so every other transaction begins by counting the new ones.
 * @param hasRoom If false, the transaction only deletes, which browsers allow at the quota.
 */
export async function openTable(
  tx: IDBTransaction,
  context: IndexedDbContext,
  hasRoom: boolean,
): Promise<IndexedDbTable> {
  const stored: StoredInventory | undefined = await resultOf(tx.objectStore('meta').get('inventory'));
  if (stored && stored.v !== FORMAT)
    throw new Error(`The database has format ${stored.v}, and this release reads ${FORMAT}`);
  const table = new IndexedDbTable(tx, stored, context, hasRoom);
  await table.countNewRows();
  return table;
}

/** The rows and their inventory in IndexedDB. Writes are not awaited: one that fails aborts the transaction. */
export class IndexedDbTable extends Table<DatedRow, StoredInventory> {
  /** The context's and this transaction's own, which count once it has committed. */
  readonly hidden: Set<string>;
  readonly #meta: IDBObjectStore;
  readonly #rows: IDBObjectStore;
  readonly #hasRoom: boolean;

  constructor(
    tx: IDBTransaction,
    stored: StoredInventory | undefined,
    context: IndexedDbContext,
    hasRoom: boolean,
  ) {
    super(stored ?? { ...emptyInventory(), v: FORMAT, written: new Map(), rescued: new Map() }, context);
    this.isChanged = !stored;
    this.hidden = new Set(context.hidden);
    this.#meta = tx.objectStore('meta');
    this.#rows = tx.objectStore('rows');
    this.#hasRoom = hasRoom;
  }

  /** With no room, the inventory is deleted instead, and the next transaction rebuilds it from the rows. */
  save(): void {
    if (!this.isChanged) return;
    if (this.#hasRoom) this.#meta.put(this.inventory, 'inventory');
    else this.#meta.delete('inventory');
  }

  claim(queue: string, owner: string, ms: number): boolean {
    this.isChanged = true;
    return claim(this.inventory, queue, owner, ms);
  }

  /** Adds those logs of a spill that their run did not get to commit. */
  async rescue(logs: readonly SmashedLog[]): Promise<void> {
    const { written, rescued } = this.inventory;
    const news = logs.filter((log) => isPast(written, log));
    this.restamp();
    await Promise.all(toRows(news).map(([row]) => resultOf(this.#rows.add(row))));
    await this.countNewRows();
    for (const log of news) mark(rescued, log);
  }

  async trim(): Promise<void> {
    const trimming = this.trimming();
    if (trimming) await this.scan(trimming);
  }

  countNewRows(): Promise<void> {
    const { inventory } = this;
    const { retention } = this.context;
    const { clock, wall, written, rescued } = inventory;
    retention.tick(inventory);
    const visit = (row: DatedRow): boolean => {
      this.isChanged = true;
      const storedAt =
        row.wall >= wall ? Math.min(clock + row.wall - wall, inventory.clock) : inventory.clock;
      retention.date(inventory, row.key, storedAt);
      adjust(inventory, row.sender, row.logs.length, row.bytes);
      mark(written, row.logs.at(-1));
      const unrescued = rescued.size ? row.logs.filter((log) => isPast(rescued, log)) : row.logs;
      this.shorten(row, unrescued);
      return true;
    };
    return this.scan({ visit, result: noop }, inventory.lastKey);
  }

  async scan<Result>({ queue, visit, result }: Scan<DatedRow, Result>, afterKey = 0): Promise<Result> {
    let lastKey = afterKey;
    for (let limit = 16; ; limit *= 4) {
      const keys = (await resultOf(
        queue === undefined
          ? this.#rows.getAllKeys(IDBKeyRange.bound(lastKey, Infinity, true), limit)
          : this.#rows.index('sender').getAllKeys(queue, limit),
      )) as number[];
      for (const key of keys) {
        if (!(key > lastKey)) continue;
        lastKey = key;
        const row = this.context.cache.get(key) ?? (await this.#get(key, queue !== undefined));
        if (row && !visit(without(row, this.hidden))) return result();
      }
      if (keys.length < limit) return result();
    }
  }

  protected replace({ key, logs }: DatedRow, kept: readonly SmashedLog[]): number {
    if (!kept.length) {
      this.#rows.delete(key);
      return 0;
    }
    const row = toRow(kept);
    if (this.#hasRoom) {
      this.#rows.put(row, key);
      this.context.cache.keep(toDatedRow(key, row, kept), true);
    } else {
      const keptIds = idsOf(kept);
      for (const { id } of logs) if (!keptIds.has(id)) this.hidden.add(id);
    }
    return row.bodies.length;
  }

  async #get(key: number, isDue: boolean): Promise<DatedRow | undefined> {
    const request = this.#rows.get(key);
    // A value that the browser cannot read would otherwise abort the transaction, for good.
    request.addEventListener('error', (event) => {
      event.preventDefault();
      event.stopPropagation();
    });
    try {
      const row: Row = await resultOf(request);
      const read = toDatedRow(key, row, fromRow(row));
      this.context.cache.keep(read, isDue);
      return read;
    } catch (cause) {
      if ((cause as Error).name === 'AbortError') throw cause;
      this.context.onUnreadable(key, cause);
      return undefined;
    }
  }
}
