import type { SmashedLog } from '../src/contracts/log.js';
import { noop } from '../src/support/promises.js';
import { Deletion } from './deletion.js';
import { adjust, type Inventory, type Retention, recount } from './inventory.js';
import type { RowCache } from './row-cache.js';
import type { ReadRow } from './rows.js';

export interface TableContext<Row extends ReadRow> {
  readonly retention: Retention;
  readonly cache: RowCache<Row>;
  onUnreadable(key: number, cause: unknown): void;
}

/** A pass over the readable rows, oldest first. Each database runs it in its own way: at once, or awaiting. */
export interface Scan<Row, Result> {
  /** Left out, the rows of all queues are visited. */
  readonly queue?: string;
  /** May change the row. Returns whether to go on. */
  visit(row: Row): boolean;
  result(): Result;
}

/** What the durable stores do alike with their rows and inventory, within one transaction. */
export interface Table<Row> {
  /** Finds the oldest rows of a queue that together hold `size` logs. */
  reading(queue: string, size: number): Scan<Row, Row[]>;
  /** Removes logs from the rows of a queue up to `lastKey`. Gives the ids that it did not find. */
  removing(queue: string, logs: readonly SmashedLog[], lastKey: number): Scan<Row, string[]>;
  /** Drops the oldest logs, as far as the limits demand. There is no scan if they demand nothing. */
  trimming(): Scan<Row, void> | undefined;
  /** Leaves only `kept` of a row's logs. */
  shorten(row: Row, kept: readonly SmashedLog[]): void;
  /** What trimming has dropped, to be reported once the transaction has committed. */
  readonly dropped: readonly [SmashedLog[], 'overflow' | 'expired'][];
}

/**
 * @param replace Rewrites a row with `kept`, or deletes it if that is empty. Returns the bytes of their bodies.
 * @param onChange Hears that the inventory has news other than the time.
 */
export function createTable<Row extends ReadRow>(
  inventory: Inventory,
  { retention, cache }: TableContext<Row>,
  replace: (row: Row, kept: readonly SmashedLog[]) => number,
  onChange: () => void,
): Table<Row> {
  const dropped: [SmashedLog[], 'overflow' | 'expired'][] = [];
  cache.validate(inventory);

  function shorten(row: Row, kept: readonly SmashedLog[]): void {
    if (kept.length === row.logs.length) return;
    onChange();
    cache.restamp(inventory);
    cache.delete(row.key);
    adjust(inventory, row.sender, kept.length - row.logs.length, replace(row, kept) - row.bytes);
  }

  return {
    dropped,
    shorten,

    reading(queue, size) {
      const rows: Row[] = [];
      let count = 0;
      return {
        queue,
        visit(row) {
          rows.push(row);
          count += row.logs.length;
          return count < size;
        },
        result() {
          const hasSeenAll = count < size;
          if (hasSeenAll && recount(inventory, queue, rows)) onChange();
          return rows;
        },
      };
    },

    removing(queue, logs, lastKey) {
      const deletion = new Deletion(logs);
      return {
        queue,
        visit(row) {
          shorten(row, deletion.applyTo(row.logs));
          return !deletion.isDone && row.key < lastKey;
        },
        result: () => deletion.missing,
      };
    },

    trimming() {
      const lastExpired = retention.expire(inventory);
      if (!lastExpired && !retention.overflows(inventory)) return undefined;
      onChange();
      return {
        visit(row) {
          const isExpired = row.key <= lastExpired;
          const count = isExpired ? row.logs.length : retention.excess(inventory, row.logs);
          if (!count) return false;
          shorten(row, row.logs.slice(count));
          dropped.push([row.logs.slice(0, count), isExpired ? 'expired' : 'overflow']);
          return true;
        },
        result: noop,
      };
    },
  };
}
