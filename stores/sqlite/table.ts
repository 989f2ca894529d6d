import type { SmashedLog } from '../../src/contracts/log.js';
import { adjust } from '../inventory.js';
import { pack, type ReadRow, splitIntoRows, unpack } from '../rows.js';
import { type Scan, Table, type TableContext } from '../table.js';
import type { Driver } from './driver.js';
import { type Row, readInventory } from './format.js';

const KEYS_PER_STEP = 8;

/** The rows and their inventory in SQLite, within one call of the store. */
export class SqliteTable extends Table<ReadRow> {
  readonly #driver: Driver;

  constructor(driver: Driver, context: TableContext<ReadRow>) {
    super(readInventory(driver), context);
    this.#driver = driver;
    context.retention.tick(this.inventory);
  }

  add(logs: readonly SmashedLog[]): void {
    let key = this.inventory.lastKey;
    for (const group of splitIntoRows(logs)) {
      const row = this.#insert(++key, group);
      adjust(this.inventory, row.sender, group.length, row.bytes);
      this.context.cache.keep(row);
    }
    this.context.retention.date(this.inventory, key);
  }

  trim(): void {
    const trimming = this.trimming();
    if (trimming) this.scan(trimming);
  }

  /** Reads outside a transaction. Returns nothing if the limits or the inventory call for a write. */
  peek(queue: string, size: number): ReadRow[] | undefined {
    if (this.trimming()) return undefined;
    const rows = this.scan(this.reading(queue, size));
    return this.isChanged ? undefined : rows;
  }

  scan<Result>({ queue, visit, result }: Scan<ReadRow, Result>): Result {
    const [condition, ...values] = queue === undefined ? [''] : ['sender = ? AND', queue];
    const sql = `SELECT key FROM loco_logs WHERE ${condition} key > ? ORDER BY key LIMIT ${KEYS_PER_STEP}`;
    for (let lastKey = 0; ; ) {
      const found = this.#driver.all<Pick<Row, 'key'>>(sql, ...values, lastKey);
      for (const { key } of found) {
        lastKey = key;
        const row = this.context.cache.get(key) ?? this.#get(key);
        if (row && !visit(row)) return result();
      }
      if (found.length < KEYS_PER_STEP) return result();
    }
  }

  protected replace({ key }: ReadRow, kept: readonly SmashedLog[]): number {
    this.#driver.run('DELETE FROM loco_logs WHERE key = ?', key);
    if (!kept.length) return 0;
    const row = this.#insert(key, kept);
    this.context.cache.keep(row, true);
    return row.bytes;
  }

  #insert(key: number, logs: readonly SmashedLog[]): ReadRow {
    const { sender, entries, bodies } = pack(logs);
    const sql = 'INSERT INTO loco_logs VALUES (?, ?, ?, ?, ?)';
    this.#driver.run(sql, key, sender, logs.length, entries, bodies);
    return { key, sender, logs, bytes: bodies.length };
  }

  #get(key: number): ReadRow | undefined {
    const [row] = this.#driver.all<Row>('SELECT * FROM loco_logs WHERE key = ?', key);
    // Outside a transaction, another process may have deleted it just now.
    if (!row) return;
    try {
      const read = { key, sender: row.sender, logs: unpack(row), bytes: row.bodies.length };
      this.context.cache.keep(read, true);
      return read;
    } catch (cause) {
      this.context.onUnreadable(key, cause);
      return undefined;
    }
  }
}
