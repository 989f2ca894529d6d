import { Driver } from '../../stores/sqlite/driver.js';
import { openFile } from '../../stores/sqlite/file.js';
import type { LogOutline, StoredLog, Table } from './table.js';

/** See docs/storage-formats.md. */
const FORMAT = 1;

const SCHEMA = `
  CREATE TABLE logs (
    key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, tag TEXT NOT NULL, time REAL NOT NULL, level TEXT, client TEXT,
    received INTEGER NOT NULL, bytesSoFar INTEGER NOT NULL, message TEXT NOT NULL, body TEXT NOT NULL
  );
  CREATE TABLE clients (name TEXT PRIMARY KEY, details TEXT NOT NULL);
  PRAGMA user_version = ${FORMAT};`;

export class SqliteTable implements Table {
  readonly durable: boolean = true;
  readonly #driver: Driver;

  /** Throws, having changed nothing, on a file that it cannot read. */
  constructor(path: string) {
    const driver = new Driver(openFile(path));
    this.#driver = driver;
    driver.all('PRAGMA busy_timeout = 2000');
    const format = driver.all<{ user_version: number }>('PRAGMA user_version')[0]?.user_version;
    const isNew = !format && !driver.all('SELECT 1 FROM sqlite_master').length;
    if (!isNew && format !== FORMAT)
      throw new Error(`it has format ${format}, and this release reads ${FORMAT}`);
    driver.all('PRAGMA journal_mode = WAL');
    driver.database.exec('PRAGMA synchronous = NORMAL');
    if (isNew) driver.transaction(() => driver.database.exec(SCHEMA));
  }

  transaction<T>(work: () => T): T {
    return this.#driver.transaction(work);
  }

  insert({ key, id, tag, time, level, client, received, bytesSoFar, message, body }: StoredLog): boolean {
    const sql =
      'INSERT INTO logs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING RETURNING 1';
    return (
      this.#driver.all(sql, key, id, tag, time, level, client, received, bytesSoFar, message, body).length > 0
    );
  }

  get(key: number): StoredLog | undefined {
    return this.#driver.all<StoredLog>('SELECT * FROM logs WHERE key = ?', key)[0];
  }

  edge(which: 'first' | 'last'): StoredLog | undefined {
    return this.#driver.all<StoredLog>(
      `SELECT * FROM logs ORDER BY key ${which === 'last' ? 'DESC' : ''} LIMIT 1`,
    )[0];
  }

  after(key: number, limit: number): StoredLog[] {
    return this.#driver.all('SELECT * FROM logs WHERE key > ? ORDER BY key LIMIT ?', key, limit);
  }

  outlinesAfter(key: number, limit: number): LogOutline[] {
    return this.#driver.all(
      'SELECT key, tag, time, level, client FROM logs WHERE key > ? ORDER BY key LIMIT ?',
      key,
      limit,
    );
  }

  deleteUpTo(key: number): void {
    this.#driver.run('DELETE FROM logs WHERE key <= ?', key);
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
