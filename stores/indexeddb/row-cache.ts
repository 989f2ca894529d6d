import type { SmashedLog } from '../../src/contracts/log.js';
import type { StoredInventory } from './format.js';

/** At most about 2 MB of text. */
const MAX_ROWS = 32;

export interface ReadRow {
  readonly key: number;
  readonly wall: number;
  readonly logs: SmashedLog[];
}

/**
 * Rows that were just written or read, which spares reading each once to count it, once to send it and
 * once to delete it. They hold as long as the inventory's stamp is the one that was last seen here.
 */
export class RowCache extends Map<number, ReadRow> {
  #stamp: number | undefined;

  keep(row: ReadRow): void {
    if (this.size < MAX_ROWS) this.set(row.key, row);
  }

  /** Forgets all if another tab has changed rows, or a change made here was rolled back. */
  validate({ stamp }: StoredInventory): void {
    if (stamp !== this.#stamp) this.clear();
    this.#stamp = stamp;
  }

  /** Makes the caches of other tabs forget, once this transaction commits. */
  restamp(inventory: StoredInventory): void {
    inventory.stamp = this.#stamp = Math.random();
  }
}
