import { Driver } from '../../stores/sqlite/driver.js';
import { openFile } from '../../stores/sqlite/file.js';
import type { StoredBlock, StoredLog, Table } from './table.js';

/** Each leads from the format of its index to the next. See docs/storage-formats.md. */
const MIGRATIONS = [
  `CREATE TABLE logs (
    key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, tag TEXT NOT NULL, time REAL NOT NULL, level TEXT, client TEXT,
    received INTEGER NOT NULL, bytesSoFar INTEGER NOT NULL, message TEXT NOT NULL, body TEXT NOT NULL
  );
  CREATE TABLE clients (name TEXT PRIMARY KEY, details TEXT NOT NULL);`,
  `ALTER TABLE logs ADD COLUMN extra TEXT;
  CREATE TABLE blocks (lastKey INTEGER PRIMARY KEY, outlines TEXT NOT NULL, grams BLOB NOT NULL);`,
];
const FORMAT = MIGRATIONS.length;

/** A new file has format 0. Throws on one that is neither that nor ours. */
function formatOf(driver: Driver): number {
  const format = driver.all<{ user_version: number }>('PRAGMA user_version')[0]?.user_version ?? 0;
  const tables = driver.all<{ name: string }>('SELECT name FROM sqlite_master');
  if (format > FORMAT) throw new Error(`it has format ${format}, and this release reads up to ${FORMAT}`);
  const isOurs = format ? tables.some(({ name }) => name === 'logs') : !tables.length;
  if (!isOurs) throw new Error(`it has format ${format}, but not the viewer's tables`);
  return format;
}

export class SqliteTable implements Table {
  readonly durable: boolean = true;
  readonly #driver: Driver;

  /** Throws, having changed nothing, on a file that it cannot read. */
  constructor(path: string) {
    const driver = new Driver(openFile(path));
    this.#driver = driver;
    driver.all('PRAGMA busy_timeout = 2000');
    const isCurrent = formatOf(driver) === FORMAT;
    driver.all('PRAGMA journal_mode = WAL');
    driver.database.exec('PRAGMA synchronous = NORMAL');
    if (isCurrent) return;
    driver.transaction(() => {
      // Another viewer may have migrated it meanwhile.
      for (const migration of MIGRATIONS.slice(formatOf(driver))) driver.database.exec(migration);
      driver.database.exec(`PRAGMA user_version = ${FORMAT}`);
    });
  }

  transaction<T>(work: () => T): T {
    return this.#driver.transaction(work);
  }

  insert({
    key,
    id,
    tag,
    time,
    level,
    client,
    received,
    bytesSoFar,
    message,
    body,
    extra,
  }: StoredLog): boolean {
    const sql =
      'INSERT INTO logs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING RETURNING 1';
    const values = [key, id, tag, time, level, client, received, bytesSoFar, message, body, extra];
    return this.#driver.all(sql, ...values).length > 0;
  }

  find(id: string): StoredLog | undefined {
    return this.#driver.all<StoredLog>('SELECT * FROM logs WHERE id = ?', id)[0];
  }

  get(key: number): StoredLog | undefined {
    return this.#driver.all<StoredLog>('SELECT * FROM logs WHERE key = ?', key)[0];
  }

  edge(which: 'first' | 'last'): StoredLog | undefined {
    return this.#driver.all<StoredLog>(
      `SELECT * FROM logs ORDER BY key ${which === 'last' ? 'DESC' : ''} LIMIT 1`,
    )[0];
  }

  between(firstKey: number, lastKey: number): StoredLog[] {
    return this.#driver.all('SELECT * FROM logs WHERE key BETWEEN ? AND ? ORDER BY key', firstKey, lastKey);
  }

  deleteUpTo(key: number): void {
    // In this order, a kill between the two leaves no block of keys that may be used again.
    this.#driver.run('DELETE FROM blocks WHERE lastKey <= ?', key);
    this.#driver.run('DELETE FROM logs WHERE key <= ?', key);
  }

  readBlock(lastKey: number): StoredBlock | undefined {
    return this.#driver.all<StoredBlock>('SELECT * FROM blocks WHERE lastKey = ?', lastKey)[0];
  }

  writeBlock({ lastKey, outlines, grams }: StoredBlock): void {
    this.#driver.run('INSERT OR REPLACE INTO blocks VALUES (?, ?, ?)', lastKey, outlines, grams);
  }

  readClients(): Map<string, string> {
    const rows = this.#driver.all<{ name: string; details: string }>('SELECT * FROM clients ORDER BY rowid');
    return new Map(rows.map(({ name, details }) => [name, details]));
  }

  writeClients(clients: ReadonlyMap<string, string>): void {
    this.transaction(() => {
      this.#driver.run('DELETE FROM clients');
      for (const [name, details] of clients)
        this.#driver.run('INSERT OR REPLACE INTO clients VALUES (?, ?)', name, details);
    });
  }

  close(): void {
    this.#driver.database.close();
  }
}
