import type { SmashedLog } from '../src/contracts/log.js';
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
export abstract class Table<Row extends ReadRow, Saved extends Inventory = Inventory> {
  /** To be reported once the transaction has committed. */
  readonly dropped: [SmashedLog[], 'overflow' | 'expired'][] = [];
  /** Whether the inventory has news other than the time. */
  protected isChanged = false;

  constructor(
    readonly inventory: Saved,
    protected readonly context: TableContext<Row>,
  ) {
    context.cache.validate(inventory);
  }

  /** Finds the oldest rows of a queue that together hold `size` logs. */
  reading(queue: string, size: number): Scan<Row, Row[]> {
    const rows: Row[] = [];
    let count = 0;
    return {
      queue,
      visit(row) {
        rows.push(row);
        count += row.logs.length;
        return count < size;
      },
      result: () => {
        const hasSeenAll = count < size;
        if (hasSeenAll && recount(this.inventory, queue, rows)) this.isChanged = true;
        return rows;
      },
    };
  }

  /** Removes logs from the rows of a queue up to `lastKey`. Gives the ids that it did not find. */
  removing(queue: string, logs: readonly SmashedLog[], lastKey: number): Scan<Row, string[]> {
    const deletion = new Deletion(logs);
    return {
      queue,
      visit: (row) => {
        this.shorten(row, deletion.applyTo(row.logs));
        return !deletion.isDone && row.key < lastKey;
      },
      result: () => deletion.missing,
    };
  }

  /** Drops the oldest logs, as far as the limits demand. There is no scan if they demand nothing. */
  trimming(): Scan<Row, void> | undefined {
    const { inventory } = this;
    const { retention } = this.context;
    const lastExpired = retention.expire(inventory);
    if (!lastExpired && !retention.overflows(inventory)) return undefined;
    this.isChanged = true;
    return {
      visit: (row) => {
        const isExpired = row.key <= lastExpired;
        const count = isExpired ? row.logs.length : retention.excess(inventory, row.logs);
        if (!count) return false;
        this.shorten(row, row.logs.slice(count));
        this.dropped.push([row.logs.slice(0, count), isExpired ? 'expired' : 'overflow']);
        return true;
      },
      result() {},
    };
  }

  /** Leaves only `kept` of a row's logs. */
  protected shorten(row: Row, kept: readonly SmashedLog[]): void {
    if (kept.length === row.logs.length) return;
    this.restamp();
    this.context.cache.delete(row.key);
    const keptBytes = this.replace(row, kept);
    adjust(this.inventory, row.sender, kept.length - row.logs.length, keptBytes - row.bytes);
  }

  protected restamp(): void {
    this.isChanged = true;
    this.context.cache.restamp(this.inventory);
  }

  /** Rewrites a row with `kept`, or deletes it if that is empty. Returns the bytes of their bodies. */
  protected abstract replace(row: Row, kept: readonly SmashedLog[]): number;
}
