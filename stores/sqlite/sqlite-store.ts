import type { SmashedLog } from '../../src/contracts/log.js';
import type {
  DeleteResult,
  Store,
  StoreLimits,
  StoreObserver,
  StoreUsage,
} from '../../src/contracts/store.js';
import { bySender } from '../../src/support/batches.js';
import { check, checkMethods } from '../../src/support/checks.js';
import { noop } from '../../src/support/promises.js';
import { claim, countsOf, createRetention, type Retention, usageOf } from '../inventory.js';
import { LatestLoads } from '../latest-loads.js';
import { RowCache } from '../row-cache.js';
import { Driver, type SqliteDatabase } from './driver.js';
import { IN_MEMORY, openFile, toAbsolute, watchFile } from './file.js';
import { prepareSchema, readInventory, writeInventory } from './format.js';
import { openTable, type SqliteTable } from './table.js';

/** The drivers block while they wait for a lock, so a longer wait is left to the pipeline's retry. */
const BUSY_TIMEOUT_MS = 250;
/** 16 MB. A checkpoint blocks on the disk, and most rows are deleted before it has to copy them. */
const CHECKPOINT_PAGES = 4000;
/** Few, since reading a row again costs less than having its logs age in the heap. */
const CACHED_ROWS = 6;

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

/** Keeps logs in SQLite, where they outlast restarts and crashes. */
export class SqliteStore implements Store {
  readonly limits: StoreLimits;
  readonly #source: string | SqliteDatabase;
  readonly #retention: Retention;
  readonly #latestLoads = new LatestLoads();
  readonly #cache = new RowCache(CACHED_ROWS);
  readonly #unreadableKeys = new Set<number>();
  #driver: Driver | undefined;
  #observer: StoreObserver | undefined;
  #unwatch = noop;
  #hasFile: boolean;
  #hasFailed = false;

  constructor(options: SqliteStoreOptions) {
    const { path, database, ...limits } = options ?? {};
    check(!path !== !database, "SqliteStore's options", 'either { path } or { database }');
    if (database) checkMethods(database, 'database', 'exec', 'prepare');
    else check(typeof path === 'string', 'path', 'a string');
    this.#source = database ?? toAbsolute(path as string);
    this.#hasFile = path !== IN_MEMORY;
    this.#retention = createRetention(limits);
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
    this.#change((table) => {
      if (logs.length) table.add(logs);
      // An empty write asks whether writing works again.
      else if (this.#hasFailed) table.tryForRoom();
      table.trim();
    });
  }

  load(size: number, senderName: string): SmashedLog[] {
    // Most loads need no write lock.
    const rows =
      this.#use((driver) => this.#tableOn(driver).peek(senderName, size)) ??
      this.#change((table) => {
        table.trim();
        return table.read(senderName, size);
      });
    return this.#latestLoads.take(senderName, rows, size);
  }

  delete(logs: readonly SmashedLog[]): DeleteResult {
    return this.#change((table) => ({
      missing: [...bySender(logs)].flatMap(([queue, group]) =>
        table.remove(queue, group, this.#latestLoads.bound(queue, group)),
      ),
    }));
  }

  count(): ReadonlyMap<string, number> {
    return this.#use((driver) => {
      this.#unwatch();
      if (typeof this.#source === 'string' && this.#observer)
        this.#unwatch = watchFile(this.#source, this.#observer.onChange);
      return countsOf(readInventory(driver));
    });
  }

  usage(): StoreUsage {
    return this.#use((driver) => usageOf(readInventory(driver)));
  }

  claim(senderName: string, owner: string, ms: number): boolean {
    return this.#change(({ inventory }) => claim(inventory, senderName, owner, ms));
  }

  /** Deleted rows stay readable in free pages and in the WAL until those are rewritten. */
  afterPurge(): void {
    if (typeof this.#source !== 'string') return;
    this.#use((driver) => driver.database.exec('VACUUM; PRAGMA wal_checkpoint(TRUNCATE)'));
  }

  close(): void {
    // Its logs would go with it.
    if (this.#source === IN_MEMORY) return;
    const driver = this.#driver;
    this.#driver = undefined;
    this.#cache.clear();
    this.#unwatch();
    this.#unwatch = noop;
    driver?.release();
    if (typeof this.#source === 'string') driver?.database.close();
  }

  #tableOn(driver: Driver): SqliteTable {
    return openTable(driver, {
      retention: this.#retention,
      cache: this.#cache,
      onUnreadable: (key, cause) => this.#reportUnreadable(key, cause),
    });
  }

  #reportUnreadable(key: number, cause: unknown): void {
    if (this.#unreadableKeys.has(key)) return;
    this.#unreadableKeys.add(key);
    // Later, since a hook that logs would call the store in the middle of this transaction.
    queueMicrotask(() =>
      this.#observer?.onError(new Error(`Left unreadable row ${key} in SQLite`, { cause })),
    );
  }

  /** Changes rows and inventory together, and reports drops only once they are committed. */
  #change<T>(work: (table: SqliteTable) => T): T {
    const [result, { dropped }] = this.#use((driver) =>
      driver.transaction((): [T, SqliteTable] => {
        const table = this.#tableOn(driver);
        const value = work(table);
        writeInventory(driver, table.inventory);
        return [value, table];
      }),
    );
    for (const [logs, reason] of dropped) this.#observer?.onDrop(logs, reason);
    return result;
  }

  #use<T>(work: (driver: Driver) => T): T {
    try {
      return work(this.#driver ?? this.#connect());
    } catch (cause) {
      const { message } = cause as Error;
      this.#hasFailed = true;
      // It may hold new rows that were rolled back, whose keys another process will use.
      this.#cache.clear();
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
      if (typeof source === 'string')
        driver.database.exec(`PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
      this.#hasFile = !!driver.all<{ file: string }>('PRAGMA database_list')[0]?.file;
    } catch (error) {
      this.close();
      throw error;
    }
    return driver;
  }
}
