import type { SmashedLog } from '../src/contracts/log.js';
import { lastOf } from '../src/support/built-ins.js';
import type { ReadRow } from './rows.js';

/** Remembers each queue's latest load, so that `delete` never searches a whole queue for a log that is gone. */
export class LatestLoads {
  readonly #loads = new Map<string, [ids: string[], lastKey: number]>();

  /** Returns the first `size` logs of `rows`. */
  take(queue: string, rows: readonly ReadRow[], size: number): SmashedLog[] {
    const logs: SmashedLog[] = [];
    for (const row of rows) logs.push(...row.logs.slice(0, size - logs.length));
    this.#loads.set(queue, [logs.map((log) => log.id), lastOf(rows)?.key ?? 0]);
    return logs;
  }

  /** The highest key that any of `logs` can have. */
  bound(queue: string, logs: readonly SmashedLog[]): number {
    const [ids, lastKey] = this.#loads.get(queue) ?? [[], 0];
    let at = 0;
    for (const { id } of logs) {
      at = ids.indexOf(id, at);
      if (at < 0) return Infinity;
    }
    return lastKey;
  }
}
