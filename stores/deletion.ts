import type { SmashedLog } from '../src/contracts/log.js';

/** The logs of one queue that a `delete` has yet to find. */
export class Deletion {
  readonly #logs: readonly SmashedLog[];
  /** How many were found in order. */
  #found = 0;
  /** The others, once they have turned out not to be in the order of the queue. */
  #ids: Set<string> | undefined;

  constructor(logs: readonly SmashedLog[]) {
    this.#logs = logs;
  }

  get isDone(): boolean {
    return this.#ids ? !this.#ids.size : this.#found === this.#logs.length;
  }

  get missing(): string[] {
    return [...(this.#ids ?? this.#logs.slice(this.#found).map((log) => log.id))];
  }

  /** Returns what stays of the next row. */
  applyTo(row: readonly SmashedLog[]): SmashedLog[] {
    let at = 0;
    // As a rule the logs are the front of the queue, which needs no lookups.
    while (!this.#ids && at < row.length && row[at]?.id === this.#logs[this.#found]?.id) {
      at++;
      this.#found++;
    }
    const rest = row.slice(at);
    if (!rest.length || this.isDone) return rest;
    this.#ids ??= new Set(this.missing);
    return rest.filter((log) => !this.#ids?.delete(log.id));
  }
}
