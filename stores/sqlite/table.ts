import type { SmashedLog } from '../../src/contracts/log.js';
import { Deletion } from '../deletion.js';
import { adjust, type Inventory, type Retention, recount } from '../inventory.js';
import type { RowCache } from '../row-cache.js';
import { pack, type ReadRow, splitIntoRows, unpack } from '../rows.js';
import type { Driver } from './driver.js';
import { type Row, readInventory } from './format.js';

const KEYS_PER_STEP = 8;

export interface TableContext {
  readonly retention: Retention;
  readonly cache: RowCache;
  onUnreadable(key: number, cause: unknown): void;
}

/** The rows and their inventory, within one call of the store. */
export class Table {
  readonly inventory: Inventory;
  readonly dropped: [SmashedLog[], 'overflow' | 'expired'][] = [];
  readonly #driver: Driver;
  readonly #context: TableContext;
  #wasMiscounted = false;

  constructor(driver: Driver, context: TableContext) {
    this.#driver = driver;
    this.#context = context;
    this.inventory = readInventory(driver);
    context.cache.validate(this.inventory);
    context.retention.tick(this.inventory);
  }

  add(logs: readonly SmashedLog[]): void {
    let key = this.inventory.lastKey;
    for (const row of splitIntoRows(logs)) this.#context.cache.keep(this.#write(++key, row));
    this.#context.retention.date(this.inventory, key);
  }

  /** The oldest rows of a queue that together hold `size` logs. */
  read(queue: string, size: number): ReadRow[] {
    const rows: ReadRow[] = [];
    let count = 0;
    for (const row of this.#scan(queue)) {
      rows.push(row);
      count += row.logs.length;
      if (count >= size) return rows;
    }
    this.#wasMiscounted = recount(this.inventory, queue, rows);
    return rows;
  }

  /** Like `read`, outside a transaction. Returns nothing if the limits or the inventory call for a write. */
  peek(queue: string, size: number): ReadRow[] | undefined {
    const { retention } = this.#context;
    if (retention.expire(this.inventory) || retention.overflows(this.inventory)) return;
    const rows = this.read(queue, size);
    return this.#wasMiscounted ? undefined : rows;
  }

  /** Removes logs from the rows of a queue up to `lastKey`. Returns the ids that it did not find. */
  remove(queue: string, logs: readonly SmashedLog[], lastKey: number): string[] {
    const deletion = new Deletion(logs);
    for (const row of this.#scan(queue)) {
      this.#shorten(row, deletion.applyTo(row.logs));
      if (deletion.isDone || row.key >= lastKey) break;
    }
    return deletion.missing;
  }

  /** Drops the oldest logs, as far as the limits demand. */
  trim(): void {
    const { retention } = this.#context;
    const lastExpired = retention.expire(this.inventory);
    if (!lastExpired && !retention.overflows(this.inventory)) return;
    for (const row of this.#scan()) {
      const isExpired = row.key <= lastExpired;
      const count = isExpired ? row.logs.length : retention.excess(this.inventory, row.logs);
      if (!count) return;
      this.#shorten(row, row.logs.slice(count));
      this.dropped.push([row.logs.slice(0, count), isExpired ? 'expired' : 'overflow']);
    }
  }

  #write(key: number, logs: readonly SmashedLog[]): ReadRow {
    const { sender, entries, bodies } = pack(logs);
    this.#driver.run(
      'INSERT INTO loco_logs VALUES (?, ?, ?, ?, ?)',
      key,
      sender,
      logs.length,
      entries,
      bodies,
    );
    adjust(this.inventory, sender, logs.length, bodies.length);
    return { key, sender, logs, bytes: bodies.length };
  }

  #shorten({ key, sender, logs, bytes }: ReadRow, kept: readonly SmashedLog[]): void {
    if (kept.length === logs.length) return;
    const { cache } = this.#context;
    cache.restamp(this.inventory);
    cache.delete(key);
    this.#driver.run('DELETE FROM loco_logs WHERE key = ?', key);
    adjust(this.inventory, sender, -logs.length, -bytes);
    if (kept.length) cache.keep(this.#write(key, kept), true);
  }

  /** The readable rows of one queue or of all, oldest first. The caller may change them as it goes. */
  *#scan(queue?: string): Generator<ReadRow> {
    const [condition, ...values] = queue === undefined ? [''] : ['sender = ? AND', queue];
    const sql = `SELECT key FROM loco_logs WHERE ${condition} key > ? ORDER BY key LIMIT ${KEYS_PER_STEP}`;
    for (let lastKey = 0; ; ) {
      const found = this.#driver.all<Pick<Row, 'key'>>(sql, ...values, lastKey);
      for (const { key } of found) {
        lastKey = key;
        const row = this.#context.cache.get(key) ?? this.#get(key);
        if (row) yield row;
      }
      if (found.length < KEYS_PER_STEP) return;
    }
  }

  #get(key: number): ReadRow | undefined {
    const [row] = this.#driver.all<Row>('SELECT * FROM loco_logs WHERE key = ?', key);
    // Outside a transaction, another process may have deleted it just now.
    if (!row) return;
    try {
      const read = { key, sender: row.sender, logs: unpack(row), bytes: row.bodies.length };
      this.#context.cache.keep(read, true);
      return read;
    } catch (cause) {
      this.#context.onUnreadable(key, cause);
      return undefined;
    }
  }
}
