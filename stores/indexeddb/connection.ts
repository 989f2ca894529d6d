import { startTimer, within } from '../../src/host/index.js';
import { abort, FreezeGuard, resultOf } from './transactions.js';

/** Shorter than the pipeline's deadline, so that a write which waits for the open fails for certain. */
const OPEN_DEADLINE_MS = 2500;
/** How long an open that has missed its deadline is waited for before another is tried. */
const REOPEN_MS = 10_000;

const begin = (db: IDBDatabase, stores: string[]): IDBTransaction => db.transaction(stores, 'readwrite');

function openDatabase(name: string, onError: (error: Error) => void): Promise<IDBDatabase> {
  // No version is asked for: a later release may have raised it and still keep rows of this format.
  const request = indexedDB.open(name);
  request.onupgradeneeded = (event) => {
    // Chromium's only sign that it has thrown away a corrupt database.
    if ((event as { dataLoss?: string }).dataLoss === 'total')
      onError(new Error(`The browser deleted IndexedDB "${name}" as corrupt`));
    try {
      request.result.createObjectStore('rows', { autoIncrement: true }).createIndex('sender', 'sender');
      request.result.createObjectStore('meta');
    } catch {
      // A throw from here would reach the page as an uncaught error. This fails the open instead.
      abort(request.transaction as IDBTransaction);
    }
  };
  return resultOf(request);
}

/** A connection that opens on demand, steps aside for other versions, and comes back after being closed. */
export class Connection {
  readonly #name: string;
  readonly #prepare: (tx: IDBTransaction) => Promise<unknown>;
  readonly #onError: (error: Error) => void;
  readonly #guard = new FreezeGuard();
  #db: IDBDatabase | undefined;
  #opening: Promise<unknown> | undefined;
  /** Changes on `close`, so that an open which ends later is not adopted. */
  #life = {};

  /** @param prepare Runs on each new connection, before any other transaction. */
  constructor(
    name: string,
    prepare: (tx: IDBTransaction) => Promise<unknown>,
    onError: (error: Error) => void,
  ) {
    this.#name = name;
    this.#onError = onError;
    this.#prepare = prepare;
  }

  /** Runs `work` in a new transaction: in this very task if the connection is open. */
  async transact<T>(stores: string[], work: (tx: IDBTransaction) => Promise<T>): Promise<T> {
    let tx: IDBTransaction | undefined;
    try {
      tx = this.#db && begin(this.#db, stores);
    } catch {
      // Closed from outside, which fires no event.
      this.#forget(this.#db);
    }
    if (!tx) {
      this.#opening ??= this.#open();
      await this.#opening;
      if (!this.#db) throw new Error(`IndexedDB "${this.#name}" was closed`);
      tx = begin(this.#db, stores);
    }
    return this.#guard.run(tx, work, () => this.transact(stores, work));
  }

  close(): void {
    this.#guard.listen(false);
    this.#life = {};
    this.#opening = undefined;
    this.#forget(this.#db);
  }

  #open(): Promise<unknown> {
    const retry = (): void => {
      if (this.#opening === opening) this.#opening = undefined;
    };
    const opening: Promise<unknown> = within(OPEN_DEADLINE_MS, this.#connect().finally(retry), () => {
      startTimer(retry, REOPEN_MS);
      throw new Error(`IndexedDB "${this.#name}" did not open`);
    });
    return opening;
  }

  async #connect(): Promise<void> {
    const life = this.#life;
    this.#guard.listen(true);
    const db = await openDatabase(this.#name, this.#onError);
    db.onversionchange = db.onclose = () => this.#forget(db);
    const prepare = (): Promise<unknown> =>
      this.#guard.run(begin(db, ['rows', 'meta']), this.#prepare, prepare);
    try {
      // What made it fail, such as a full disk, need not fail every later call.
      await prepare().catch((error) => {
        if (error?.name !== 'QuotaExceededError') throw error;
      });
      if (life === this.#life) this.#db ??= db;
    } finally {
      if (this.#db !== db) db.close();
    }
  }

  #forget(db: IDBDatabase | undefined): void {
    db?.close();
    if (this.#db === db) this.#db = undefined;
  }
}
