import type { SmashedLog } from '../../src/contracts/log.js';
import { idsOf, sum } from '../../src/support/batches.js';
import { noop } from '../../src/support/promises.js';
import { utf8Length } from '../../src/support/text.js';
import { adjust, claim, emptyInventory, type Inventory } from '../inventory.js';
import { createTable, type Scan, type Table, type TableContext } from '../table.js';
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
import { isPast, mark, markEachRun } from './marks.js';
import { resultOf } from './transactions.js';

/** The rows and their inventory in IndexedDB, within one transaction. */
export interface IndexedDbTable extends Pick<Table<DatedRow>, 'dropped'> {
  readonly inventory: Inventory;
  trim(): Promise<void> | undefined;
  read(queue: string, size: number): Promise<DatedRow[]>;
  remove(queue: string, logs: readonly SmashedLog[], lastKey: number): Promise<string[]>;
  claim(queue: string, owner: string, ms: number): boolean;
  /** Adds those logs of a spill that their run did not get to commit. */
  rescue(logs: readonly SmashedLog[]): Promise<void>;
  /** With no room, the inventory is deleted instead, and the next transaction rebuilds it from the rows. */
  save(): void;
}

function without(row: DatedRow, hidden: ReadonlySet<string>): DatedRow {
  if (!hidden.size) return row;
  const logs = row.logs.filter(({ id }) => !hidden.has(id));
  return { ...row, logs, bytes: sum(logs.map((log) => utf8Length(log.body))) };
}

/**
 * Writers add rows without reading anything, so every other transaction begins by counting the new ones.
 * Writes are not awaited: one that fails aborts the transaction.
 * @param hasRoom If false, the transaction only deletes, which browsers allow at the quota.
 * @param hidden Ids of logs that count as deleted. Without room, more are added to it.
 */
export async function openTable(
  tx: IDBTransaction,
  context: TableContext<DatedRow>,
  hasRoom: boolean,
  hidden: Set<string>,
): Promise<IndexedDbTable> {
  const { retention, cache, onUnreadable } = context;
  const meta = tx.objectStore('meta');
  const rows = tx.objectStore('rows');
  const stored: StoredInventory | undefined = await resultOf(meta.get('inventory'));
  if (stored && stored.v !== FORMAT)
    throw new Error(`The database has format ${stored.v}, and this release reads ${FORMAT}`);
  const inventory = stored ?? { ...emptyInventory(), v: FORMAT, written: new Map(), rescued: new Map() };
  const { written, rescued } = inventory;
  let isChanged = !stored;
  const { reading, removing, trimming, shorten, dropped } = createTable(inventory, context, replace, () => {
    isChanged = true;
  });

  async function scan<Result>(
    { queue, visit, result }: Scan<DatedRow, Result>,
    afterKey = 0,
  ): Promise<Result> {
    let lastKey = afterKey;
    for (let limit = 16; ; limit *= 4) {
      const keys = (await resultOf(
        queue === undefined
          ? rows.getAllKeys(IDBKeyRange.bound(lastKey, Infinity, true), limit)
          : rows.index('sender').getAllKeys(queue, limit),
      )) as number[];
      for (const key of keys) {
        if (!(key > lastKey)) continue;
        lastKey = key;
        const row = cache.get(key) ?? (await get(key, queue !== undefined));
        if (row && !visit(without(row, hidden))) return result();
      }
      if (keys.length < limit) return result();
    }
  }

  async function get(key: number, isDue: boolean): Promise<DatedRow | undefined> {
    const request = rows.get(key);
    // A value that the browser cannot read would otherwise abort the transaction, for good.
    request.addEventListener('error', (event) => {
      event.preventDefault();
      event.stopPropagation();
    });
    try {
      const row: Row = await resultOf(request);
      const read = toDatedRow(key, row, fromRow(row));
      cache.keep(read, isDue);
      return read;
    } catch (cause) {
      if ((cause as Error).name === 'AbortError') throw cause;
      onUnreadable(key, cause);
      return undefined;
    }
  }

  function replace({ key, logs }: DatedRow, kept: readonly SmashedLog[]): number {
    if (!kept.length) {
      rows.delete(key);
      return 0;
    }
    const row = toRow(kept);
    if (hasRoom) {
      rows.put(row, key);
      cache.keep(toDatedRow(key, row, kept), true);
    } else {
      const keptIds = idsOf(kept);
      for (const { id } of logs) if (!keptIds.has(id)) hidden.add(id);
    }
    return row.bodies.length;
  }

  function countNewRows(): Promise<void> {
    const { clock, wall } = inventory;
    retention.tick(inventory);
    const visit = (row: DatedRow): boolean => {
      isChanged = true;
      const storedAt =
        row.wall >= wall ? Math.min(clock + row.wall - wall, inventory.clock) : inventory.clock;
      retention.date(inventory, row.key, storedAt);
      adjust(inventory, row.sender, row.logs.length, row.bytes);
      markEachRun(written, row.logs);
      const notRescued = rescued.size ? row.logs.filter((log) => isPast(rescued, log)) : row.logs;
      shorten(row, notRescued);
      return true;
    };
    return scan({ visit, result: noop }, inventory.lastKey);
  }

  await countNewRows();
  return {
    inventory,
    dropped,
    read: (queue, size) => scan(reading(queue, size)),
    remove: (queue, logs, lastKey) => scan(removing(queue, logs, lastKey)),

    trim() {
      const needed = trimming();
      return needed && scan(needed);
    },

    claim(queue, owner, ms) {
      isChanged = true;
      return claim(inventory, queue, owner, ms);
    },

    async rescue(logs) {
      const news = logs.filter((log) => isPast(written, log));
      isChanged = true;
      cache.restamp(inventory);
      for (const [row] of toRows(news)) rows.add(row);
      await countNewRows();
      for (const log of news) mark(rescued, log);
    },

    save() {
      if (!isChanged) return;
      if (hasRoom) meta.put(inventory, 'inventory');
      else meta.delete('inventory');
    },
  };
}
