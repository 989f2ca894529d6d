import type { SmashedLog } from '../src/contracts/log.js';

/** Remembers each queue's latest load, so that `delete` never searches a whole queue for a log that is gone. */
export class LatestLoads {
  readonly #loads = new Map<string, [ids: string[], lastKey: number]>();

  remember(queue: string, logs: readonly SmashedLog[], lastKey = 0): void {
    this.#loads.set(queue, [logs.map((log) => log.id), lastKey]);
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
