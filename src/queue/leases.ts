import type { SmashedLog } from '../contracts/log.js';
import { createClaims } from './claims.js';
import type { Committer } from './committer.js';
import type { Lease, NoLease, Queue } from './door.js';
import type { Parts } from './parts.js';
import type { RecentLogs } from './recent-logs.js';
import type { StorePurge } from './store-purge.js';
import { inQueue, logsOf, type TrackedLog } from './tracked-log.js';

export interface LeaseParts {
  readonly committer: Committer;
  readonly storePurge: StorePurge;
  readonly recent: RecentLogs;
  deletePending(): Promise<void>;
  recount(): Promise<unknown>;
}

const isFree = ({ fate, isLeased }: TrackedLog): boolean => !fate && !isLeased;

/** Lends out a queue's oldest logs, from the store or else from memory, and takes the verdicts on them. */
export function createLeases(
  parts: Parts,
  { committer, storePurge, recent, deletePending, recount }: LeaseParts,
): Pick<Queue, 'lease' | 'leaseRecent' | 'release'> {
  const { store, ledger, health, planCheckup } = parts;
  const claims = createClaims(parts);

  const writesFail = (): boolean => health.failures('write') > 0;

  const unavailable = (): NoLease => (health.isUnreadable() ? 'unreadable' : 'busy');

  /** How many logs a lease should find: all but those that wait for their first commit. */
  const readyCount = (name: string): number =>
    ledger.pending(name) - (writesFail() ? 0 : inQueue(name, ledger.uncommitted()).length);

  async function claim(name: string): Promise<boolean> {
    try {
      return await claims.acquire(name);
    } catch (error) {
      // A full disk refuses the claim, and only sending the backlog makes room on it.
      if (health.isUnreadable()) return true;
      throw error;
    }
  }

  /** A queue's oldest logs in the store, or nothing if logs in memory must not be sent in their place. */
  async function loadOldest(name: string, size: number): Promise<SmashedLog[] | undefined> {
    const hasWrittenBefore = committer.landedWrites() > 0;
    const deletedIds = (): string[] => inQueue(name, ledger.pendingDeletes()).map(({ log }) => log.id);
    try {
      if (storePurge.isDue()) await storePurge.attempt();
      if (!(await claim(name))) return undefined;
      const logs = await store.load(name, size, deletedIds);
      health.succeeded('read');
      return logs;
    } catch {
      health.failed('read');
      planCheckup();
      const holdsNoOlderLogs = writesFail() && !hasWrittenBefore;
      return holdsNoOlderLogs || health.isUnreadable() ? [] : undefined;
    }
  }

  /** Returns the function that ends the lease. */
  function lend(list: readonly TrackedLog[]): (...verdicts: Parameters<Lease['settle']>) => Promise<void> {
    ledger.beginLease(list);
    return async (fateOf, error) => {
      ledger.endLease(list, fateOf, error);
      // A batch is deleted before the next is lent, so a crash repeats one at most. After a failure, checkups try.
      if (!health.failures('delete')) await deletePending();
    };
  }

  return {
    async lease(name, { depth, pick }, isCancelled) {
      await committer.commit();
      if (isCancelled()) return 'busy';
      const expected = readyCount(name);
      const landedBefore = committer.landedWrites();
      const stored = await loadOldest(name, depth);
      if (!stored || isCancelled()) return unavailable();

      // A write that landed meanwhile has put logs between those just read and those in memory.
      const isMemoryNext = writesFail() && committer.landedWrites() === landedBefore;
      const inStore = ledger.lookUp(name, stored);
      // A write that seemed to fail may have landed, and then its logs are in both places.
      const found = isMemoryNext
        ? [...new Set(inStore.concat(inQueue(name, ledger.uncommitted())))]
        : inStore;
      const oldest = found.slice(0, depth).filter(isFree);
      const isFull = oldest.length === depth;
      // Another instance has added or taken logs.
      const isMiscounted = oldest.length !== Math.min(expected, depth);

      if (!oldest.length) {
        if (health.failures('read')) return unavailable();
        if (isMiscounted) await recount();
        return readyCount(name) > 0 ? 'busy' : 'empty';
      }
      const logs = pick(logsOf(oldest));
      if (!logs.length) {
        await recount();
        return 'empty';
      }
      const first = oldest.findIndex(({ log }) => log === logs[0]);
      const endLease = lend(oldest.slice(first, first + logs.length));
      const stopRenewing = claims.keepRenewing(name);
      return {
        logs,
        abandon: () => endLease(() => undefined),
        async settle(fateOf, error) {
          await endLease(fateOf, error);
          stopRenewing();
          if (isMiscounted) await recount();
          return isFull || oldest.some(isFree) || writesFail();
        },
      };
    },

    leaseRecent(name, maxLogs, repeatsLeased) {
      const unsent = recent.unsent(name).filter(({ isLeased }) => repeatsLeased || !isLeased);
      const list = unsent.slice(0, maxLogs);
      if (!list.length) return undefined;
      // Those that are repeated stay with their first lease.
      const endLease = lend(list.filter(isFree));
      return { logs: logsOf(list), settle: (fateOf, error) => endLease(fateOf, error).then(() => false) };
    },

    release: claims.release,
  };
}
