import type { StoredLog, Table } from './table.js';

/** Serves where there is no SQLite driver. */
export class MemoryTable implements Table {
  readonly durable: boolean = false;
  readonly #logs: StoredLog[] = [];
  readonly #ids = new Set<string>();

  transaction<T>(work: () => T): T {
    return work();
  }

  insert(log: StoredLog): boolean {
    if (this.#ids.has(log.id)) return false;
    this.#ids.add(log.id);
    this.#logs.push(log);
    return true;
  }

  get(key: number): StoredLog | undefined {
    return this.#logs[this.#indexOf(key)];
  }

  edge(which: 'first' | 'last'): StoredLog | undefined {
    return this.#logs.at(which === 'first' ? 0 : -1);
  }

  after(key: number, limit: number): StoredLog[] {
    const start = Math.max(0, this.#indexOf(key + 1));
    return this.#logs.slice(start, start + limit);
  }

  outlinesAfter(key: number, limit: number): StoredLog[] {
    return this.after(key, limit);
  }

  deleteUpTo(key: number): void {
    for (const { id } of this.#logs.splice(0, this.#indexOf(key + 1))) this.#ids.delete(id);
  }

  readClients(): Map<string, string> {
    return new Map();
  }

  writeClients(): void {}

  close(): void {}

  #indexOf(key: number): number {
    return key - (this.#logs[0]?.key ?? 0);
  }
}
