import { type IDBPDatabase, openDB } from 'idb';
import { startTimer, within } from '../../src/host/index.js';
import { noop } from '../../src/support/promises.js';
import { abort, begin, FreezeGuard, type Transaction } from './transactions.js';

/** Shorter than the pipeline's deadline, so that a write which waits for the open fails for certain. */
const OPEN_DEADLINE_MS = 2500;
/** How long an open that has missed its deadline is waited for before another is tried. */
const REOPEN_MS = 10_000;

/** A connection that opens on demand, steps aside for other versions, and comes back after being closed. */
export class Connection {
  readonly #name: string;
  readonly #prepare: (tx: Transaction) => Promise<unknown>;
  readonly #onError: (error: Error) => void;
  readonly #guard = new FreezeGuard();
  #db: IDBPDatabase | undefined;
  #opening: Promise<unknown> | undefined;
  /** Changes on `close`, so that an open which ends later is not adopted. */
  #life = {};

  /** @param prepare Runs on each new connection, before any other transaction. */
  constructor(name: string, prepare: (tx: Transaction) => Promise<unknown>, onError: (error: Error) => void) {
    this.#name = name;
    this.#onError = onError;
    this.#prepare = prepare;
  }

  /** Runs `work` in a new transaction: in this very task if the connection is open. */
  async transact<T>(stores: string[], work: (tx: Transaction) => Promise<T>): Promise<T> {
    let tx: Transaction | undefined;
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
    // No version is asked for: a later release may have raised it and still keep rows of this format.
    const db: IDBPDatabase = await openDB(this.#name, undefined, {
      upgrade: (created, _from, _to, tx, event) => {
        tx.done.catch(noop);
        // Chromium's only sign that it has thrown away a corrupt database.
        if ((event as { dataLoss?: string }).dataLoss === 'total')
          this.#onError(new Error(`The browser deleted IndexedDB "${this.#name}" as corrupt`));
        try {
          created.createObjectStore('rows', { autoIncrement: true }).createIndex('sender', 'sender');
          created.createObjectStore('meta');
        } catch {
          // A throw from here would reach the page as an uncaught error. This fails the open instead.
          abort(tx);
        }
      },
      blocking: () => this.#forget(db),
      terminated: () => this.#forget(db),
    });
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

  #forget(db: IDBPDatabase | undefined): void {
    db?.close();
    if (this.#db === db) this.#db = undefined;
  }
}
