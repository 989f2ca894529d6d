import type { SmashedLog } from '../../src/contracts/log.js';
import type { DeleteResult, Store, StoreLimits, StoreObserver } from '../../src/contracts/store.js';
import { bySender } from '../../src/support/batches.js';
import { check } from '../../src/support/checks.js';
import {
  adjust,
  countsOf,
  createRetention,
  emptyInventory,
  type Inventory,
  type Retention,
} from '../inventory.js';
import { LatestLoads } from '../latest-loads.js';
import { RowCache } from '../row-cache.js';
import { ROW_CHARS } from '../rows.js';
import { type Connection, createConnection } from './connection.js';
import { type DatedRow, toDatedRow, toRows } from './format.js';
import { joinPeers, type Peers } from './peers.js';
import { openSpills, type Spills } from './spill.js';
import { type IndexedDbTable, openTable } from './table.js';
import { complete, isOverQuota } from './transactions.js';
import { isWebKitWorker, takeTurns } from './webkit-worker.js';

/** About 2 MB of text. */
const CACHED_ROWS = 40;

/** The options of `IndexedDbStore`. */
export interface IndexedDbStoreOptions extends StoreLimits {
  /**
   * The database's name. Tabs and workers that use the same name share its logs.
   * @default 'loco-shipper'
   */
  readonly name?: string;
}

/** Reading nothing and committing explicitly is what lets a write outlive a closing tab. */
async function addRows(tx: IDBTransaction, logs: readonly SmashedLog[]): Promise<DatedRow[]> {
  const rows = toRows(logs);
  const requests = await complete(tx, async () => {
    const table = tx.objectStore('rows');
    const added = rows.map(([row]) => table.add(row));
    // An empty write asks whether writing works, so it must need room too. No row has this key.
    if (!rows.length) {
      table.add(new Uint8Array(ROW_CHARS), 0);
      table.delete(0);
    }
    if (!isWebKitWorker()) tx.commit?.();
    return added;
  });
  return rows.map(([row, group], index) => toDatedRow(requests[index]?.result as number, row, group));
}

/** Keeps logs in IndexedDB, where they outlast reloads, closed tabs and crashes. */
export class IndexedDbStore implements Store {
  readonly limits: StoreLimits;
  readonly #name: string;
  readonly #retention: Retention;
  readonly #connection: Connection;
  readonly #spills: Spills;
  readonly #latestLoads = new LatestLoads();
  readonly #cache = new RowCache<DatedRow>(CACHED_ROWS);
  /** Ids of deleted logs whose row could not be rewritten for lack of room. They go when it does. */
  readonly #hidden = new Set<string>();
  readonly #reported = new Set<string>();
  /** The inventory as last seen, plus what has been written from here since. */
  #estimate: Inventory = emptyInventory();
  #writes = 0;
  /** Whether logs have been loaded and none deleted since, as after a failed send. */
  #stuck = false;
  #observer: StoreObserver | undefined;
  #peers: Peers | undefined;

  constructor({ name = 'loco-shipper', ...limits }: IndexedDbStoreOptions = {}) {
    check(typeof name === 'string', 'name', 'a string');
    this.#name = name;
    this.#retention = createRetention(limits);
    this.limits = this.#retention.limits;
    this.#spills = openSpills(name);
    this.#connection = takeTurns(
      createConnection(name, (tx) => this.#takeSpills((work) => this.#inTable(tx, work, true)), this.#report),
    );
  }

  open(observer: StoreObserver): void {
    this.#observer = observer;
    this.#peers?.close();
    this.#peers = joinPeers(this.#name, observer, () => this.#writes + this.#estimate.queues.size > 0);
  }

  store(log: SmashedLog): Promise<void> {
    return this.storeAll([log]);
  }

  async storeAll(logs: readonly SmashedLog[]): Promise<void> {
    this.#writes++;
    const rows = await this.#connection
      .transact(['rows'], (tx) => addRows(tx, logs))
      .finally(() => this.#writes--);
    for (const row of rows) {
      this.#cache.keep(row);
      adjust(this.#estimate, '', row.logs.length, row.bytes);
    }
    this.#peers?.announce('change');
    // The logs are stored, so a failure to trim must not fail the call.
    if (this.#retention.overflows(this.#estimate))
      await this.#withTable(async (table) => table.trim()).catch(this.#report);
  }

  load(size: number, senderName: string): Promise<SmashedLog[]> {
    return this.#withTable(async (table) => {
      await table.trim();
      const rows = await table.read(senderName, size);
      this.#stuck = rows.length > 0;
      return this.#latestLoads.take(senderName, rows, size);
    });
  }

  delete(logs: readonly SmashedLog[]): Promise<DeleteResult> {
    return this.#withTable(async (table) => {
      this.#stuck = false;
      const missing: string[][] = [];
      for (const [queue, group] of bySender(logs)) {
        missing.push(await table.remove(queue, group, this.#latestLoads.bound(queue, group)));
      }
      return { missing: missing.flat() };
    });
  }

  count(): Promise<ReadonlyMap<string, number>> {
    return this.#takeSpills((work) => this.#withTable(work)).then(countsOf);
  }

  claim(senderName: string, owner: string, ms: number): Promise<boolean> {
    if (!ms && this.#stuck) this.#peers?.requestSync();
    return this.#withTable(async (table) => table.claim(senderName, owner, ms));
  }

  spill(logs: readonly SmashedLog[], owner: string): boolean {
    // A closing page does not live to see its last write commit, and to announce it then.
    if (logs.length) this.#peers?.announce('change');
    return this.#spills.save(logs, owner);
  }

  rescue(logs: readonly SmashedLog[]): Promise<void> {
    return this.#withTable((table) => table.rescue(logs));
  }

  afterPurge(): void {
    this.#peers?.announce('purge');
  }

  close(): void {
    this.#peers?.close();
    this.#peers = undefined;
    this.#cache.clear();
    this.#spills.disown();
    this.#connection.close();
  }

  /** Takes back what closed pages have spilled. */
  async #takeSpills(
    run: (work: (table: IndexedDbTable) => Promise<Inventory>) => Promise<Inventory>,
  ): Promise<Inventory> {
    const spills = this.#spills.find(this.#report);
    const inventory = await run(async (table) => {
      for (const { logs } of spills) await table.rescue(logs);
      return table.inventory;
    });
    for (const spill of spills) spill.discard();
    return inventory;
  }

  #withTable<T>(work: (table: IndexedDbTable) => Promise<T>): Promise<T> {
    const run = (hasRoom: boolean): Promise<T> =>
      this.#connection.transact(['rows', 'meta'], (tx) => this.#inTable(tx, work, hasRoom));
    return run(true).catch((error) => {
      // At the quota even the inventory is refused, and the backlog could never be deleted.
      if (isOverQuota(error)) return run(false);
      throw error;
    });
  }

  async #inTable<T>(
    tx: IDBTransaction,
    work: (table: IndexedDbTable) => Promise<T>,
    hasRoom: boolean,
  ): Promise<T> {
    const context = {
      retention: this.#retention,
      cache: this.#cache,
      onUnreadable: (key: number, cause: unknown): void =>
        this.#report(new Error(`Left unreadable row ${key} in IndexedDB "${this.#name}"`, { cause })),
    };
    // A copy, since its additions count only once the transaction has committed.
    const hidden = new Set(this.#hidden);
    const [table, result] = await complete(tx, async () => {
      const opened = await openTable(tx, context, hasRoom, hidden);
      const value = await work(opened);
      opened.save();
      tx.commit?.();
      return [opened, value] as const;
    });
    this.#estimate = { ...table.inventory, queues: new Map(table.inventory.queues) };
    for (const id of hidden) this.#hidden.add(id);
    for (const [logs, reason] of table.dropped) this.#observer?.onDrop(logs, reason);
    return result;
  }

  /** Unreadable data is met again and again, and reported once. */
  readonly #report = (error: unknown): void => {
    const problem = String(error);
    if (!this.#reported.has(problem)) this.#observer?.onError(error);
    this.#reported.add(problem);
  };
}
