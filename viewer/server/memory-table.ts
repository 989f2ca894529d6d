import type { StoredLog, Table } from './table.js';

/** Serves where there is no SQLite driver. */
export class MemoryTable implements Table {
  readonly durable: boolean = false;
  readonly #logs: StoredLog[] = [];
  readonly #byId = new Map<string, StoredLog>();

  transaction<T>(work: () => T): T {
    return work();
  }

  insert(log: StoredLog): boolean {
    if (this.#byId.has(log.id)) return false;
    this.#byId.set(log.id, log);
    this.#logs.push(log);
    return true;
  }

  find(id: string): StoredLog | undefined {
    return this.#byId.get(id);
  }

  get(key: number): StoredLog | undefined {
    return this.#logs[this.#indexOf(key)];
  }

  edge(which: 'first' | 'last'): StoredLog | undefined {
    return this.#logs.at(which === 'first' ? 0 : -1);
  }

  between(firstKey: number, lastKey: number): StoredLog[] {
    return this.#logs.slice(Math.max(0, this.#indexOf(firstKey)), Math.max(0, this.#indexOf(lastKey + 1)));
  }

  deleteUpTo(key: number): void {
    for (const { id } of this.#logs.splice(0, this.#indexOf(key + 1))) this.#byId.delete(id);
  }

  readBlock(): undefined {}

  writeBlock(): void {}

  readClients(): Map<string, string> {
    return new Map();
  }

  writeClients(): void {}

  close(): void {}

  #indexOf(key: number): number {
    return key - (this.#logs[0]?.key ?? 0);
  }
}
