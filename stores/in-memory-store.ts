import type { SmashedLog } from '../src/contracts/log.js';
import type { DeleteResult, Store, StoreLimits, StoreObserver, StoreUsage } from '../src/contracts/store.js';
import { utf8Length } from '../src/support/text.js';
import {
  adjust,
  claim,
  countsOf,
  createRetention,
  emptyInventory,
  type Retention,
  usageOf,
} from './inventory.js';

interface Entry {
  readonly key: number;
  readonly log: SmashedLog;
  readonly bytes: number;
  older: Entry | undefined;
  newer: Entry | undefined;
}

/** A linked list, because a Map gets slow to iterate when it is always emptied from the front. */
class Queue {
  oldest: Entry | undefined;
  newest: Entry | undefined;
  readonly byId = new Map<string, Entry>();

  push(key: number, log: SmashedLog, bytes: number): void {
    const entry: Entry = { key, log, bytes, older: this.newest, newer: undefined };
    if (this.newest) this.newest.newer = entry;
    else this.oldest = entry;
    this.newest = entry;
    this.byId.set(log.id, entry);
  }

  remove({ log, older, newer }: Entry): void {
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    this.byId.delete(log.id);
  }
}

/** Keeps logs in memory: they outlast `stop` and `start`, but not the page or process. */
export class InMemoryStore implements Store {
  readonly durable: boolean = false;
  readonly limits: StoreLimits;
  readonly #retention: Retention;
  readonly #inventory = emptyInventory();
  readonly #queues = new Map<string, Queue>();
  #observer: StoreObserver | undefined;

  constructor(limits: StoreLimits = {}) {
    this.#retention = createRetention(limits);
    this.limits = this.#retention.limits;
  }

  open(observer: StoreObserver): void {
    this.#observer = observer;
  }

  store(log: SmashedLog): void {
    this.storeAll([log]);
  }

  storeAll(logs: readonly SmashedLog[]): void {
    const inventory = this.#inventory;
    this.#expire();
    let key = inventory.lastKey;
    for (const log of logs) {
      const queue = this.#queues.get(log.senderName) ?? new Queue();
      this.#queues.set(log.senderName, queue);
      if (queue.byId.has(log.id)) continue;
      const bytes = utf8Length(log.body);
      queue.push(++key, log, bytes);
      adjust(inventory, log.senderName, 1, bytes);
    }
    this.#retention.date(inventory, key);
    this.#dropWhile('overflow', () => this.#retention.overflows(inventory));
  }

  load(size: number, senderName: string): SmashedLog[] {
    this.#expire();
    const logs: SmashedLog[] = [];
    for (let entry = this.#queues.get(senderName)?.oldest; entry && logs.length < size; entry = entry.newer) {
      logs.push(entry.log);
    }
    return logs;
  }

  delete(logs: readonly SmashedLog[]): DeleteResult {
    const missing: string[] = [];
    for (const { id, senderName } of logs) {
      const entry = this.#queues.get(senderName)?.byId.get(id);
      if (entry) this.#remove(entry);
      else missing.push(id);
    }
    return { missing };
  }

  count(): ReadonlyMap<string, number> {
    return countsOf(this.#inventory);
  }

  usage(): StoreUsage {
    return usageOf(this.#inventory);
  }

  claim(senderName: string, owner: string, ms: number): boolean {
    return claim(this.#inventory, senderName, owner, ms);
  }

  #expire(): void {
    this.#retention.tick(this.#inventory);
    const lastExpired = this.#retention.expire(this.#inventory);
    this.#dropWhile('expired', ({ key }) => key <= lastExpired);
  }

  #dropWhile(reason: 'overflow' | 'expired', mustGo: (oldest: Entry) => boolean): void {
    const dropped: SmashedLog[] = [];
    for (let entry = this.#oldest(); entry && mustGo(entry); entry = this.#oldest()) {
      this.#remove(entry);
      dropped.push(entry.log);
    }
    if (dropped.length) this.#observer?.onDrop(dropped, reason);
  }

  #oldest(): Entry | undefined {
    let found: Entry | undefined;
    for (const { oldest } of this.#queues.values())
      if (oldest && (!found || oldest.key < found.key)) found = oldest;
    return found;
  }

  #remove(entry: Entry): void {
    this.#queues.get(entry.log.senderName)?.remove(entry);
    adjust(this.#inventory, entry.log.senderName, -1, -entry.bytes);
  }
}
