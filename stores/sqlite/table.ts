import type { SmashedLog } from '../../src/contracts/log.js';
import { adjust, type Inventory } from '../inventory.js';
import { pack, type ReadRow, ROW_CHARS, splitIntoRows, unpack } from '../rows.js';
import { createTable, type Scan, type Table, type TableContext } from '../table.js';
import type { Driver } from './driver.js';
import { type Row, readInventory } from './format.js';

const KEYS_PER_STEP = 8;
/** Early releases of node:sqlite bind an empty array as NULL. */
const INSERT = `INSERT INTO loco_logs VALUES (?, ?, ?, ?, coalesce(?, x''))`;

/** The rows and their inventory in SQLite, within one call of the store. */
export interface SqliteTable extends Pick<Table<ReadRow>, 'dropped'> {
  readonly inventory: Inventory;
  add(logs: readonly SmashedLog[]): void;
  /** Throws unless a full row would fit. */
  tryForRoom(): void;
  trim(): void;
  read(queue: string, size: number): ReadRow[];
  /** Like `read`, outside a transaction. Returns nothing if the limits or the inventory call for a write. */
  peek(queue: string, size: number): ReadRow[] | undefined;
  remove(queue: string, logs: readonly SmashedLog[], lastKey: number): string[];
}

export function openTable(driver: Driver, context: TableContext<ReadRow>): SqliteTable {
  const { retention, cache, onUnreadable } = context;
  const inventory = readInventory(driver);
  let isChanged = false;
  const { reading, removing, trimming, dropped } = createTable(inventory, context, replace, () => {
    isChanged = true;
  });
  retention.tick(inventory);

  function scan<Result>({ queue, visit, result }: Scan<ReadRow, Result>): Result {
    const [condition, ...values] = queue === undefined ? [''] : ['sender = ? AND', queue];
    const sql = `SELECT key FROM loco_logs WHERE ${condition} key > ? ORDER BY key LIMIT ${KEYS_PER_STEP}`;
    for (let lastKey = 0; ; ) {
      const found = driver.all<Pick<Row, 'key'>>(sql, ...values, lastKey);
      for (const { key } of found) {
        lastKey = key;
        const row = cache.get(key) ?? get(key);
        if (row && !visit(row)) return result();
      }
      if (found.length < KEYS_PER_STEP) return result();
    }
  }

  function get(key: number): ReadRow | undefined {
    const [row] = driver.all<Row>('SELECT * FROM loco_logs WHERE key = ?', key);
    // Outside a transaction, another process may have deleted it just now.
    if (!row) return undefined;
    try {
      const read = { key, sender: row.sender, logs: unpack(row), bytes: row.bodies.length };
      cache.keep(read, true);
      return read;
    } catch (cause) {
      onUnreadable(key, cause);
      return undefined;
    }
  }

  function insert(key: number, logs: readonly SmashedLog[]): ReadRow {
    const { sender, entries, bodies } = pack(logs);
    driver.run(INSERT, key, sender, logs.length, entries, bodies);
    return { key, sender, logs, bytes: bodies.length };
  }

  function replace({ key }: ReadRow, kept: readonly SmashedLog[]): number {
    driver.run('DELETE FROM loco_logs WHERE key = ?', key);
    if (!kept.length) return 0;
    const row = insert(key, kept);
    cache.keep(row, true);
    return row.bytes;
  }

  return {
    inventory,
    dropped,
    read: (queue, size) => scan(reading(queue, size)),
    remove: (queue, logs, lastKey) => scan(removing(queue, logs, lastKey)),

    add(logs) {
      let key = inventory.lastKey;
      for (const group of splitIntoRows(logs)) {
        const row = insert(++key, group);
        adjust(inventory, row.sender, group.length, row.bytes);
        cache.keep(row);
      }
      retention.date(inventory, key);
    },

    tryForRoom() {
      // No row has this key.
      driver.run(`INSERT INTO loco_logs VALUES (0, '', 0, '', zeroblob(${ROW_CHARS}))`);
      driver.run('DELETE FROM loco_logs WHERE key = 0');
    },

    trim() {
      const needed = trimming();
      if (needed) scan(needed);
    },

    peek(queue, size) {
      if (trimming()) return undefined;
      const rows = scan(reading(queue, size));
      return isChanged ? undefined : rows;
    },
  };
}
