import type { SmashedLog } from '../../src/contracts/log.js';
import { idsOf } from '../../src/support/batches.js';
import { adjust, type Inventory, type Retention } from '../inventory.js';
import { splitIntoRows } from '../rows.js';
import type { Driver } from './driver.js';
import { fromRow, type Row, readInventory, toColumns } from './format.js';

/** A scan fetches few rows at a time, since one may hold hundreds of logs, and many while they are small. */
const FEW_ROWS = 2;
const MANY_ROWS = 32;
const SMALL_ROW_BYTES = 8192;

interface ReadRow extends Row {
  readonly logs: SmashedLog[];
}

/** The rows and their inventory, within one call of the store. */
export class Table {
  readonly inventory: Inventory;
  readonly dropped: [SmashedLog[], 'overflow' | 'expired'][] = [];
  readonly #driver: Driver;
  readonly #retention: Retention;
  readonly #onUnreadable: (key: number, cause: unknown) => void;

  constructor(driver: Driver, retention: Retention, onUnreadable: (key: number, cause: unknown) => void) {
    this.#driver = driver;
    this.#retention = retention;
    this.#onUnreadable = onUnreadable;
    this.inventory = readInventory(driver);
    retention.tick(this.inventory);
  }

  add(logs: readonly SmashedLog[]): void {
    let key = this.inventory.lastKey;
    for (const row of splitIntoRows(logs)) this.#write(++key, row);
    this.#retention.date(this.inventory, key);
  }

  /** The oldest rows of a queue that together hold `size` logs. */
  read(queue: string, size: number): { logs: SmashedLog[]; lastKey: number } {
    const found = { logs: [] as SmashedLog[], lastKey: 0 };
    for (const { key, logs } of this.#scan(queue)) {
      found.lastKey = key;
      if (found.logs.push(...logs) >= size) break;
    }
    return found;
  }

  /** Removes logs from the rows of a queue up to `lastKey`. Returns the ids that it did not find. */
  remove(queue: string, logs: readonly SmashedLog[], lastKey: number): string[] {
    const wanted = idsOf(logs);
    for (const row of this.#scan(queue)) {
      const kept = row.logs.filter((log) => !wanted.delete(log.id));
      if (kept.length < row.logs.length) this.#shorten(row, kept);
      if (!wanted.size || row.key >= lastKey) break;
    }
    return [...wanted];
  }

  /** Drops the oldest logs, as far as the limits demand. */
  trim(): void {
    const lastExpired = this.#retention.expire(this.inventory);
    if (!lastExpired && !this.#retention.overflows(this.inventory)) return;
    for (const row of this.#scan()) {
      const isExpired = row.key <= lastExpired;
      const count = isExpired ? row.logs.length : this.#retention.excess(this.inventory, row.logs);
      if (!count) return;
      this.#shorten(row, row.logs.slice(count));
      this.dropped.push([row.logs.slice(0, count), isExpired ? 'expired' : 'overflow']);
    }
  }

  /** Corrects a queue's count, which is off if rows were deleted or damaged by hand. */
  recount(queue: string): void {
    this.inventory.queues.delete(queue);
    for (const { logs, bodies } of this.#scan(queue))
      adjust(this.inventory, queue, logs.length, bodies.length);
  }

  #write(key: number, logs: readonly SmashedLog[]): void {
    const { sender, count, entries, bodies } = toColumns(logs);
    this.#driver.run('INSERT INTO loco_logs VALUES (?, ?, ?, ?, ?)', key, sender, count, entries, bodies);
    adjust(this.inventory, sender, count, bodies.length);
  }

  #shorten({ key, sender, logs, bodies }: ReadRow, kept: readonly SmashedLog[]): void {
    this.#driver.run('DELETE FROM loco_logs WHERE key = ?', key);
    adjust(this.inventory, sender, -logs.length, -bodies.length);
    if (kept.length) this.#write(key, kept);
  }

  /** The readable rows of one queue or of all, oldest first. The caller may change them as it goes. */
  *#scan(queue?: string): Generator<ReadRow> {
    const [condition, ...values] = queue === undefined ? [''] : ['sender = ? AND', queue];
    const sql = `SELECT * FROM loco_logs WHERE ${condition} key > ? ORDER BY key LIMIT ?`;
    for (let lastKey = 0, step = FEW_ROWS; ; ) {
      const rows = this.#driver.all<Row>(sql, ...values, lastKey, step);
      for (const row of rows) {
        lastKey = row.key;
        const logs = this.#unpack(row);
        if (logs) yield { ...row, logs };
      }
      if (rows.length < step) return;
      step = rows.every(({ bodies }) => bodies.length < SMALL_ROW_BYTES) ? MANY_ROWS : FEW_ROWS;
    }
  }

  #unpack(row: Row): SmashedLog[] | undefined {
    try {
      return fromRow(row);
    } catch (cause) {
      this.#onUnreadable(row.key, cause);
      return undefined;
    }
  }
}
