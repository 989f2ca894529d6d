import type { Inventory } from './inventory.js';
import type { ReadRow } from './rows.js';

/** Room for the rows of a large batch while it is sent, which new rows would take up behind a backlog. */
const ROWS_FOR_SENDING = 32;

/**
 * Rows that were just written or read, which spares reading each once to send it and once to delete it.
 * They hold as long as the inventory's stamp is the one that was last seen here.
 */
export class RowCache<Row extends ReadRow = ReadRow> extends Map<number, Row> {
  #stamp: number | undefined;

  constructor(readonly maxNewRows: number) {
    super();
  }

  /** @param isDue Whether the row is at the front of its queue. */
  keep(row: Row, isDue = false): void {
    if (this.size < this.maxNewRows + (isDue ? ROWS_FOR_SENDING : 0)) this.set(row.key, row);
  }

  /** Forgets all if another tab or process has changed rows, or a change made here was rolled back. */
  validate({ stamp }: Inventory): void {
    if (stamp !== this.#stamp) this.clear();
    this.#stamp = stamp;
  }

  /** Makes the caches of others forget, once this transaction commits. */
  restamp(inventory: Inventory): void {
    inventory.stamp = this.#stamp = Math.random();
  }
}
