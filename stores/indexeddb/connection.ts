import { startTimer, withinAwake } from '../../src/host/index.js';
import { createFreezeGuard } from './freeze-guard.js';
import { abort, isOverQuota, resultOf } from './transactions.js';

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

/** A connection that opens on demand, steps aside for other versions, and comes back after being closed or failing. */
export interface Connection {
  /** Runs `work` in a new transaction: in this very task if the connection is open. */
  transact<T>(stores: string[], work: (tx: IDBTransaction) => Promise<T>): Promise<T>;
  close(): void;
}

/** @param prepare Runs on each new connection, before any other transaction. */
export function createConnection(
  name: string,
  prepare: (tx: IDBTransaction) => Promise<unknown>,
  onError: (error: Error) => void,
): Connection {
  const guard = createFreezeGuard();
  let current: IDBDatabase | undefined;
  let opening: Promise<unknown> | undefined;
  /** An open that ends after a `close` is not adopted. */
  let closeCount = 0;

  async function transact<T>(stores: string[], work: (tx: IDBTransaction) => Promise<T>): Promise<T> {
    let tx: IDBTransaction | undefined;
    try {
      tx = current && begin(current, stores);
    } catch {
      // Closed from outside, which fires no event.
      forget(current);
    }
    if (!tx) {
      opening ??= open();
      await opening;
      if (!current) throw new Error(`IndexedDB "${name}" was closed`);
      tx = begin(current, stores);
    }
    const { db } = tx;
    return guard
      .run(tx, work, () => transact(stores, work))
      .catch((error) => {
        // A connection can go bad with no event, and then aborts all that it is given.
        if (!isOverQuota(error)) forget(db);
        throw error;
      });
  }

  function open(): Promise<unknown> {
    const allowAnother = (): void => {
      if (opening === attempt) opening = undefined;
    };
    const attempt: Promise<unknown> = withinAwake(OPEN_DEADLINE_MS, connect().finally(allowAnother), () => {
      startTimer(allowAnother, REOPEN_MS);
      throw new Error(`IndexedDB "${name}" did not open`);
    });
    return attempt;
  }

  async function connect(): Promise<void> {
    const closeCountBefore = closeCount;
    guard.listen(true);
    const db = await openDatabase(name, onError);
    db.onversionchange = db.onclose = () => forget(db);
    const runPrepare = (): Promise<unknown> => guard.run(begin(db, ['rows', 'meta']), prepare, runPrepare);
    try {
      // What made it fail, such as a full disk, need not fail every later call.
      await runPrepare().catch((error) => {
        if (!isOverQuota(error)) throw error;
      });
      if (closeCount === closeCountBefore) current ??= db;
    } finally {
      if (current !== db) db.close();
    }
  }

  function forget(db: IDBDatabase | undefined): void {
    db?.close();
    if (current === db) current = undefined;
  }

  return {
    transact,

    close() {
      guard.listen(false);
      closeCount++;
      opening = undefined;
      forget(current);
    },
  };
}
