import type { DropReason } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import { startTimer } from '../host/index.js';
import { addTo, groupBy, idsOf, partition } from '../support/batches.js';
import { MAX_RETRY_DELAY_MS } from '../support/limits.js';
import { noop } from '../support/promises.js';
import type { Fate, Monitor } from './monitor.js';
import { StoreLink } from './store-link.js';
import { countQueues, readQueue } from './store-reader.js';
import { Sweeper } from './sweeper.js';
import { WriteBuffer } from './write-buffer.js';

/** Failed reads in a row after which logs in memory stop waiting for the older ones in the store. */
const READ_PATIENCE = 3;
/** How long another instance gets to send its own logs before this one looks for them. */
const TAKEOVER_MS = 5000;
const PURGE_STEP = 2000;

export interface BacklogOwner {
  isHurried(): boolean;
  onChange(): void;
  onPurge(): void;
}

/** Logs that a sender is working on. */
export interface Loan {
  readonly logs: readonly SmashedLog[];
  /** Those that a limit has removed meanwhile. They are dropped only if the send does not consume them. */
  readonly evicted: Map<string, DropReason>;
}

/** Every log that waits, in memory or in the store, seen as one queue per sender. */
export class Backlog {
  readonly link: StoreLink;
  readonly buffer: WriteBuffer;
  /** Kept up to date from this instance's own doings, and corrected by `recount`. */
  readonly pending: Map<string, number> = new Map();

  /** Whether the store still holds logs that `purge` was to delete. */
  isPurgeDue = false;
  /** The attempt at that which is under way. */
  purging: Promise<void> | undefined;

  readonly #monitor: Monitor;
  readonly #owner: BacklogOwner;
  readonly #loans = new Set<Loan>();
  readonly #sweeper: Sweeper;
  #readFailures = 0;
  #checkups = 0;
  #cancelCheckup: (() => void) | undefined;
  #closed = false;

  constructor(monitor: Monitor, owner: BacklogOwner) {
    this.#monitor = monitor;
    this.#owner = owner;
    this.link = new StoreLink(monitor.config.store, monitor, {
      onDrop: (logs, reason) => {
        this.#evict(logs, reason, true);
        // They may be another instance's, which `pending` did not include.
        this.#planCheckup(TAKEOVER_MS);
      },
      onError: (error) => monitor.error('store', error),
      onChange: () => this.#planCheckup(TAKEOVER_MS),
      onPurge: owner.onPurge,
    });
    this.#sweeper = new Sweeper(this.link, monitor, () => this.#planCheckup());
    this.buffer = new WriteBuffer(this.link, monitor, {
      isBlocked: () => this.isPurgeDue || this.#sweeper.failing || this.isUnreadable,
      isHurried: owner.isHurried,
      onChange: owner.onChange,
      onOverflow: (logs) => this.#evict(logs, 'overflow', false),
      onLanded: (leftovers) => {
        this.link.announce('onChange');
        for (const leftover of leftovers) this.#sweeper.add(leftover);
        if (leftovers.length) this.#sweep();
      },
    });
  }

  get durable(): boolean {
    const healthy = !this.buffer.failures && !this.#readFailures && !this.#sweeper.failing;
    return healthy && this.link.store.durable !== false;
  }

  get isUnreadable(): boolean {
    return this.#readFailures >= READ_PATIENCE;
  }

  /** How many logs of a queue `take` should find: all but those that wait for their first commit. */
  ready(queue: string): number {
    const { logs, failures } = this.buffer;
    const waiting = failures ? 0 : logs.filter((log) => log.senderName === queue).length;
    return (this.pending.get(queue) ?? 0) - waiting;
  }

  add(log: SmashedLog): void {
    addTo(this.pending, log.senderName, 1);
    this.buffer.add(log);
  }

  /** Claims a queue and returns its oldest logs, or nothing if it has to be tried again shortly. */
  async take(queue: string, size: number, owner: string, claimMs: number): Promise<SmashedLog[] | undefined> {
    const { buffer, link } = this;
    const commits = buffer.commits;
    let logs: SmashedLog[] = [];
    try {
      if (this.isPurgeDue) await this.#purgeStore();
      // A full disk refuses the claim, and only sending the backlog makes room on it.
      const claimed = await Promise.resolve(link.claim(queue, owner, claimMs)).catch((error) => {
        if (this.isUnreadable) return true;
        throw error;
      });
      if (!claimed) return;
      logs = await readQueue(link, queue, size, () => idsOf(this.#sweeper.logs));
      this.#markReadable();
    } catch {
      this.#readFailures++;
      this.#planCheckup();
      const holdsNoOlderLogs = buffer.failures > 0 && commits === 0;
      if (!holdsNoOlderLogs && !this.isUnreadable) return;
    }
    // A write that landed meanwhile has put logs between those just read and those in memory.
    if (!logs.length && buffer.failures && buffer.commits === commits) {
      logs = buffer.logs.filter((log) => log.senderName === queue).slice(0, size);
    }
    return logs.length || !this.#readFailures ? logs : undefined;
  }

  lend(logs: readonly SmashedLog[]): Loan {
    const loan: Loan = { logs, evicted: new Map() };
    this.#loans.add(loan);
    return loan;
  }

  /** Ends a loan. Logs that `fateOf` gives no fate stay. Resolves when the others are deleted. */
  async settle(loan: Loan, fateOf: (log: SmashedLog) => Fate | undefined, error?: unknown): Promise<void> {
    const { logs, evicted } = loan;
    this.#loans.delete(loan);
    for (const [fate, group] of groupBy(logs, (log) => fateOf(log) ?? evicted.get(log.id))) {
      if (!fate) continue;
      const present = evicted.size ? group.filter((log) => !evicted.has(log.id)) : group;
      this.#sweeper.add([this.buffer.remove(present, fate), fate]);
      this.#conclude(group, fate, error);
    }
    if (!this.#sweeper.failing) await this.#sweep();
  }

  /** Checks `pending` against the store, which other instances may have changed. Returns the store's counts. */
  recount(): Promise<ReadonlyMap<string, number>> {
    return this.link.whenIdle(async () => {
      // The store answers for this moment, so what happens until then is added on top.
      const before = new Map(this.pending);
      const outside = new Map<string, number>();
      const tally = (logs: readonly SmashedLog[], amount: number): void => {
        for (const log of logs) addTo(outside, log.senderName, amount);
      };
      tally(this.buffer.logs, 1);
      tally(this.#sweeper.logs, -1);
      for (const { logs, evicted } of this.#loans) tally(partition(logs, new Set(evicted.keys()))[0], 1);
      try {
        const stored = await countQueues(this.link, before.keys());
        for (const queue of new Set([...before.keys(), ...stored.keys()])) {
          const actual = Math.max(0, (stored.get(queue) ?? 0) + (outside.get(queue) ?? 0));
          addTo(this.pending, queue, actual - (before.get(queue) ?? 0));
        }
        if (!stored.size) this.#markReadable();
        this.#owner.onChange();
        return stored;
      } catch {
        this.#readFailures ||= 1;
        this.#planCheckup();
        return new Map();
      }
    });
  }

  /** Deletes all that waits. If the store fails, nothing is read from it until that has been made up for. */
  async purge(): Promise<void> {
    this.isPurgeDue = true;
    this.abandon('purged');
    await this.#purgeStore().catch(() => this.#planCheckup());
  }

  /** Gives up on the logs that are still in memory. */
  abandon(reason: DropReason): void {
    this.#evict([...this.buffer.logs], reason, false);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#cancelCheckup?.();
    this.buffer.close();
    if (this.isPurgeDue) await this.#purgeStore().catch(noop);
    await this.#sweep();
    await this.link.close();
  }

  /** Drops logs that a limit or a purge has removed from the store, or is to remove from memory. */
  #evict(logs: readonly SmashedLog[], reason: DropReason, fromStore: boolean): void {
    let dropped = fromStore ? this.#sweeper.forget(logs, this.buffer.write?.leftovers ?? []) : logs;
    if (fromStore) this.buffer.take(idsOf(dropped));
    else this.buffer.remove(dropped, reason);
    for (const loan of this.#loans) {
      const [lent, others] = partition(dropped, idsOf(loan.logs));
      for (const { id } of lent) loan.evicted.set(id, reason);
      dropped = others;
    }
    this.#conclude(dropped, reason);
  }

  #conclude(logs: readonly SmashedLog[], fate: Fate, error?: unknown): void {
    for (const { senderName } of logs) addTo(this.pending, senderName, -1);
    if (fate === 'delivered') this.#monitor.count(fate, logs.length);
    else this.#monitor.drop(fate, logs, error);
  }

  async #sweep(): Promise<void> {
    const wasFailing = this.#sweeper.failing;
    await this.#sweeper.sweep();
    if (this.#sweeper.failing) this.#planCheckup();
    else if (wasFailing) this.buffer.retry();
  }

  #markReadable(): void {
    const wasUnreadable = this.isUnreadable;
    this.#readFailures = 0;
    if (wasUnreadable) this.buffer.retry();
  }

  #purgeStore(): Promise<void> {
    const { link } = this;
    const purge = async (): Promise<void> => {
      // Logs that are counted already go the way that corrects their count.
      await this.#sweeper.sweep();
      const counts = await link.whenIdle(() => countQueues(link, this.pending.keys()));
      for (const [queue, count] of counts) {
        // Bounded by the count, since other instances may go on adding logs.
        for (let left = count; left > 0; left -= PURGE_STEP) {
          const logs = await readQueue(link, queue, PURGE_STEP, () => new Set());
          await link.call(async () => {
            const result = await link.store.delete(logs);
            this.#evict(partition(logs, new Set(result?.missing))[1], 'purged', true);
          });
        }
      }
      await link.call(() => link.store.afterPurge?.()).catch(noop);
      link.announce('onPurge');
      this.isPurgeDue = false;
      this.buffer.retry();
    };
    this.purging ??= purge().finally(() => {
      this.purging = undefined;
    });
    return this.purging;
  }

  /** Looks at the store again later: to catch up on what it refused, and for logs that others left. */
  #planCheckup(delayMs: number = Math.min(1000 * 2 ** this.#checkups, MAX_RETRY_DELAY_MS)): void {
    if (this.#closed) return;
    this.#cancelCheckup ??= startTimer(async () => {
      this.#cancelCheckup = undefined;
      this.#checkups++;
      if (this.isPurgeDue) await this.#purgeStore().catch(() => this.#planCheckup());
      await this.#sweep();
      if (!this.#closed) await this.recount();
      if (!this.#cancelCheckup) this.#checkups = 0;
    }, delayMs);
  }
}
