import type { ViewerClient } from '../../src/support/viewer-protocol.js';
import { SearchIndex } from './search/search-index.js';
import type { NewLog, StoredLog, Table } from './table.js';

/** Beyond this, the client that appeared first is no longer listed. Its logs stay. */
const MAX_CLIENTS = 500;

export interface Retention {
  readonly maxLogs: number;
  readonly maxBytes: number;
  readonly maxAgeMs: number;
}

const bytesOf = ({ body, extra, message, id, tag }: NewLog): number =>
  Buffer.byteLength(body) + Buffer.byteLength(extra ?? '') + message.length + id.length + tag.length;

/** The viewer's logs: each id once, in the order of arrival, within its retention. */
export class Archive {
  readonly index: SearchIndex;
  readonly #clients: Map<string, string>;
  /** Keys go on rising when the table has been emptied, so that none ever names two logs. */
  #highestKey = 0;

  constructor(
    readonly table: Table,
    readonly retention: Retention,
  ) {
    this.index = new SearchIndex(table);
    this.#clients = table.readClients();
    this.trim();
  }

  /** The keys in use. If there are none, `last` is below `first`. */
  get span(): { first: number; last: number } {
    const last = this.table.edge('last')?.key ?? this.#highestKey;
    return { first: this.table.edge('first')?.key ?? last + 1, last };
  }

  get clients(): ViewerClient[] {
    return [...this.#clients].map(([name, details]) => ({ name, details: JSON.parse(details) }));
  }

  /** Stores all or none. Returns how many were new. */
  add(logs: readonly NewLog[]): number {
    const stored: StoredLog[] = [];
    this.table.transaction(() => {
      const last = this.table.edge('last');
      const received = Math.max(Date.now(), last?.received ?? 0);
      let [key, bytes] = [last?.key ?? this.#highestKey, last?.bytesSoFar ?? 0];
      for (const log of logs) {
        const bytesSoFar = bytes + bytesOf(log);
        const next = { key: key + 1, received, bytesSoFar, ...log };
        if (!this.table.insert(next)) continue;
        stored.push(next);
        [key, bytes] = [next.key, bytesSoFar];
      }
    });
    this.index.add(stored);
    for (const name of new Set(logs.map(({ client }) => client)))
      if (name && !this.#clients.has(name)) this.describe({ name, details: {} });
    this.trim();
    return stored.length;
  }

  describe({ name, details }: ViewerClient): void {
    const json = JSON.stringify(details);
    if (this.#clients.get(name) === json) return;
    if (this.#clients.set(name, json).size > MAX_CLIENTS)
      this.#clients.delete(this.#clients.keys().next().value as string);
    this.table.writeClients(this.#clients);
  }

  clear(): void {
    this.#deleteUpTo(this.span.last);
    this.#clients.clear();
    this.table.writeClients(this.#clients);
  }

  /** Deletes the oldest logs that are past a limit. All three measures rise with the key. */
  trim(): void {
    const [first, last] = [this.table.edge('first'), this.table.edge('last')];
    if (!first || !last) return;
    const { maxLogs, maxBytes, maxAgeMs } = this.retention;
    const mustGo = (log: StoredLog | undefined): boolean =>
      !!log &&
      (last.key - log.key >= maxLogs ||
        last.bytesSoFar - log.bytesSoFar >= maxBytes ||
        Date.now() - log.received > maxAgeMs);
    if (!mustGo(first)) return;
    let [gone, kept] = [first.key, last.key + 1];
    while (kept - gone > 1) {
      const middle = Math.floor((gone + kept) / 2);
      if (mustGo(this.table.get(middle))) gone = middle;
      else kept = middle;
    }
    this.#deleteUpTo(gone);
  }

  #deleteUpTo(key: number): void {
    this.#highestKey = Math.max(this.#highestKey, key);
    this.table.deleteUpTo(key);
    this.index.forgetUpTo(key);
  }
}
