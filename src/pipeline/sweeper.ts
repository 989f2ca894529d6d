import type { SmashedLog } from '../contracts/log.js';
import { idsOf, partition } from '../support/batches.js';
import type { Fate, Monitor } from './monitor.js';
import type { StoreLink } from './store-link.js';

/** Logs that have been counted as gone but that the store still holds. */
export type Leftover = [logs: readonly SmashedLog[], fate: Fate];

/** Deletes logs that are done with, and remembers them for as long as the store refuses. */
export class Sweeper {
  /** Whether the last attempt failed. */
  failing = false;
  readonly #link: StoreLink;
  readonly #monitor: Monitor;
  readonly #onMissing: () => void;
  readonly #leftovers = new Set<Leftover>();
  #last: Promise<void> = Promise.resolve();

  constructor(link: StoreLink, monitor: Monitor, onMissing: () => void) {
    this.#onMissing = onMissing;
    this.#link = link;
    this.#monitor = monitor;
  }

  /** Readers skip these, so that a failing `delete` does not have them sent without end. */
  get logs(): SmashedLog[] {
    return [...this.#leftovers].flatMap(([logs]) => logs);
  }

  add(leftover: Leftover): void {
    if (leftover[0].length) this.#leftovers.add(leftover);
  }

  /** The store has removed `logs` by itself. Returns those that are not counted yet. */
  forget(logs: readonly SmashedLog[], elsewhere: readonly Leftover[]): readonly SmashedLog[] {
    let uncounted = logs;
    for (const leftover of [...this.#leftovers, ...elsewhere]) {
      const counted = idsOf(leftover[0]);
      leftover[0] = partition(leftover[0], idsOf(uncounted))[1];
      uncounted = partition(uncounted, counted)[1];
    }
    return uncounted;
  }

  /** Never rejects: see `failing`. */
  sweep(): Promise<void> {
    this.#last = this.#last.then(async () => {
      try {
        for (const leftover of [...this.#leftovers]) await this.#link.call(() => this.#delete(leftover));
        this.failing = false;
      } catch {
        this.failing = true;
      }
    });
    return this.#last;
  }

  async #delete(leftover: Leftover): Promise<void> {
    const result = await this.#link.store.delete(leftover[0]);
    // Whoever removed the missing ones has counted them too.
    const missing = result?.missing?.length ? partition(leftover[0], new Set(result.missing))[0] : [];
    if (this.#leftovers.delete(leftover)) this.#monitor.count(leftover[1], -missing.length);
    if (missing.length) this.#onMissing();
  }
}
