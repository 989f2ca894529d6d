import type { SmashedLog } from '../../src/contracts/log.js';
import type { DeleteResult, Store, StoreLimits, StoreObserver } from '../../src/contracts/store.js';
import { groupBy, idsOf, sum } from '../../src/support/batches.js';
import { check, checkMethods } from '../../src/support/checks.js';
import { utf8Length } from '../../src/support/text.js';
import { noop } from '../../src/support/time.js';
import { adjust, claim, countsOf, type Inventory, Retention } from '../inventory.js';
import { LoadedKeys } from '../loaded-keys.js';
import { Driver, type SqliteDatabase } from './driver.js';
import { isInMemory, openFile, toAbsolute, watchFile } from './file.js';
import { fromRow, prepareSchema, type Row, readInventory, writeInventory } from './format.js';

/** The drivers block while they wait for a lock, so a longer wait is left to the pipeline's retry. */
const BUSY_TIMEOUT_MS = 250;
/** How many rows are looked at in one step of trimming. */
const TRIM_STEP = 256;

const INSERT = 'INSERT INTO loco_logs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)';
const LOAD = 'SELECT * FROM loco_logs WHERE sender = ? ORDER BY key LIMIT ?';
/** Walks the queue from its front and stops at the last match, so it needs no index on `id`. */
const DELETE = `
  DELETE FROM loco_logs WHERE key IN (
    SELECT key FROM loco_logs WHERE sender = ? AND key <= ? AND id IN (SELECT value FROM json_each(?))
    ORDER BY key LIMIT ?
  ) RETURNING id, bytes`;

/** Give either `path` or `database`. */
export interface SqliteStoreOptions extends StoreLimits {
  /**
   * The file, which is created with its folder if need be. It is opened with node:sqlite where the
   * runtime has that, and otherwise with better-sqlite3. Processes that use one file share its logs.
   */
  readonly path?: string;
  /** An open database. The store adds two tables named `loco_*`, switches it to WAL, and never closes it. */
  readonly database?: SqliteDatabase;
}

type Dropped = Record<'expired' | 'overflow', SmashedLog[]>;

/** Keeps logs in SQLite, where they outlast restarts and crashes. */
export class SqliteStore implements Store {
  readonly limits: StoreLimits;
  readonly #source: string | SqliteDatabase;
  readonly #retention: Retention;
  readonly #loadedKeys = new LoadedKeys();
  #driver: Driver | undefined;
  #observer: StoreObserver | undefined;
  #unwatch = noop;
  #hasFile: boolean;

  constructor(options: SqliteStoreOptions) {
    const { path, database, ...limits } = options ?? {};
    check(!path !== !database, "SqliteStore's options", 'either { path } or { database }');
    if (database) checkMethods(database, 'database', 'exec', 'prepare');
    else check(typeof path === 'string', 'path', 'a string');
    this.#source = database ?? toAbsolute(path as string);
    this.#hasFile = !isInMemory(path ?? '');
    this.#retention = new Retention(limits);
    this.limits = this.#retention.limits;
  }

  get durable(): boolean {
    return this.#hasFile;
  }

  open(observer: StoreObserver): void {
    this.#observer = observer;
  }

  store(log: SmashedLog): void {
    this.storeAll([log]);
  }

  storeAll(logs: readonly SmashedLog[]): void {
    this.#change((driver, inventory, dropped) => {
      let key = inventory.lastKey;
      for (const { id, tag, time, level, senderName, smasherName, body } of logs) {
        const bytes = utf8Length(body);
        driver.run(INSERT, ++key, senderName, id, tag, time, level ?? null, smasherName, bytes, body);
        adjust(inventory, senderName, 1, bytes);
      }
      this.#retention.date(inventory, key);
      this.#trim(driver, inventory, dropped);
    });
  }

  load(size: number, senderName: string): SmashedLog[] {
    const inventory = this.#use(readInventory);
    this.#retention.tick(inventory);
    if (this.#retention.expire(inventory) || this.#retention.overflows(inventory)) {
      this.#change((...args) => this.#trim(...args));
    }
    const rows = this.#use((driver) =>
      driver.all<Row>(LOAD, senderName, Math.min(size, Number.MAX_SAFE_INTEGER)),
    );
    if (rows.length < size && rows.length !== (inventory.queues.get(senderName)?.[0] ?? 0))
      this.#recount(senderName);
    return rows.map((row) => {
      const log = fromRow(row);
      this.#loadedKeys.set(log, row.key);
      return log;
    });
  }

  delete(logs: readonly SmashedLog[]): DeleteResult {
    return this.#change((driver, inventory) => {
      const missing = idsOf(logs);
      for (const [queue, group] of groupBy(logs, (log) => log.senderName)) {
        const ids = JSON.stringify(group.map((log) => log.id));
        const rows = driver.all<Pick<Row, 'id' | 'bytes'>>(
          DELETE,
          queue,
          this.#loadedKeys.bound(group),
          ids,
          group.length,
        );
        adjust(inventory, queue, -rows.length, -sum(rows.map((row) => row.bytes)));
        for (const { id } of rows) missing.delete(id);
      }
      return { missing: [...missing] };
    });
  }

  count(): ReadonlyMap<string, number> {
    return this.#use((driver) => {
      this.#unwatch();
      if (typeof this.#source === 'string' && this.#observer)
        this.#unwatch = watchFile(this.#source, this.#observer.onChange);
      return countsOf(readInventory(driver));
    });
  }

  claim(senderName: string, owner: string, ms: number): boolean {
    return this.#change((_, inventory) => claim(inventory, senderName, owner, ms));
  }

  /** Deleted rows stay readable in free pages and in the WAL until those are rewritten. */
  clear(): void {
    if (typeof this.#source !== 'string') return;
    this.#use((driver) => driver.database.exec('VACUUM; PRAGMA wal_checkpoint(TRUNCATE)'));
  }

  close(): void {
    const driver = this.#driver;
    this.#driver = undefined;
    this.#unwatch();
    this.#unwatch = noop;
    driver?.release();
    if (typeof this.#source === 'string') driver?.database.close();
  }

  /** Corrects a queue's count, which is off if rows were deleted by hand. */
  #recount(queue: string): void {
    this.#change((driver, inventory) => {
      const sql = 'SELECT count(*) AS count, total(bytes) AS bytes FROM loco_logs WHERE sender = ?';
      inventory.queues.delete(queue);
      for (const { count, bytes } of driver.all<{ count: number; bytes: number }>(sql, queue)) {
        adjust(inventory, queue, count, bytes);
      }
    });
  }

  #trim(driver: Driver, inventory: Inventory, dropped: Dropped): void {
    const lastExpired = this.#retention.expire(inventory);
    let mayHaveMore = lastExpired > 0 || this.#retention.overflows(inventory);
    for (let limit = 1; mayHaveMore; limit = Math.min(limit * 4, TRIM_STEP)) {
      const rows = driver.all<Row>('SELECT * FROM loco_logs ORDER BY key LIMIT ?', limit);
      let lastKey = 0;
      for (const row of rows) {
        if (row.key > lastExpired && !this.#retention.overflows(inventory)) break;
        dropped[row.key > lastExpired ? 'overflow' : 'expired'].push(fromRow(row));
        adjust(inventory, row.sender, -1, -row.bytes);
        lastKey = row.key;
      }
      driver.run('DELETE FROM loco_logs WHERE key <= ?', lastKey);
      mayHaveMore = lastKey === rows.at(-1)?.key;
    }
  }

  /** Changes rows and inventory together, and reports drops only once they are committed. */
  #change<T>(work: (driver: Driver, inventory: Inventory, dropped: Dropped) => T): T {
    const dropped: Dropped = { expired: [], overflow: [] };
    const result = this.#use((driver) =>
      driver.transaction(() => {
        const inventory = readInventory(driver);
        this.#retention.tick(inventory);
        const value = work(driver, inventory, dropped);
        writeInventory(driver, inventory);
        return value;
      }),
    );
    for (const reason of ['expired', 'overflow'] as const) {
      if (dropped[reason].length) this.#observer?.onDrop(dropped[reason], reason);
    }
    return result;
  }

  #use<T>(work: (driver: Driver) => T): T {
    try {
      return work(this.#driver ?? this.#connect());
    } catch (cause) {
      const { message } = cause as Error;
      // The file may be mended or replaced, which only a new connection would see.
      if (this.#hasFile && !/locked|busy|full/i.test(message)) this.close();
      throw new Error(typeof this.#source === 'string' ? `${this.#source}: ${message}` : message, { cause });
    }
  }

  #connect(): Driver {
    const source = this.#source;
    const driver = new Driver(typeof source === 'string' ? openFile(source) : source);
    this.#driver = driver;
    try {
      if (typeof source === 'string') driver.all(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
      prepareSchema(driver);
      // With WAL this loses nothing when the process dies, and saves a disk flush on every commit.
      if (typeof source === 'string') driver.database.exec('PRAGMA synchronous = NORMAL');
      this.#hasFile = !!driver.all<{ file: string }>('PRAGMA database_list')[0]?.file;
    } catch (error) {
      this.close();
      throw error;
    }
    return driver;
  }
}
