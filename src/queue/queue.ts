import type { DropReason } from '../contracts/internist.js';
import type { SmashedLog } from '../contracts/log.js';
import type { Store, StoreObserver } from '../contracts/store.js';
import type { Lifecycle } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import { bySender } from '../support/batches.js';
import { lastOf } from '../support/built-ins.js';
import { noop } from '../support/promises.js';
import { createCheckups } from './checkups.js';
import { createCommitter } from './committer.js';
import { createDeleter } from './deleter.js';
import type { Queue } from './door.js';
import { guardStore } from './guarded-store.js';
import { createLeases } from './leases.js';
import { createLeaving } from './leaving.js';
import { createLedger } from './ledger.js';
import type { Parts } from './parts.js';
import { createRecentLogs } from './recent-logs.js';
import { probeStore } from './recovery.js';
import { createStoreHealth } from './store-health.js';
import { createStorePurge } from './store-purge.js';
import { awaitsDelete, logsOf, type TrackedLog } from './tracked-log.js';

/** How long another instance gets to send its own logs before this one looks for them. */
const TAKEOVER_MS = 5000;

export interface QueueOptions {
  readonly monitor: Monitor;
  readonly lifecycle: Lifecycle;
  /** Names this run in claims and spills. */
  readonly owner: string;
  /** What a lease would find has changed, other than by `append`. */
  onChange(): void;
  /** Another instance has purged the store, so what is leased must not be sent. */
  onPurgedElsewhere(): void;
}

/** Builds the parts of this room around one store. */
export function openQueue(plugIn: Store, options: QueueOptions): Queue {
  const { monitor, lifecycle, owner, onChange, onPurgedElsewhere } = options;
  let replacing: Promise<void> | undefined;
  /** The newest log that was uncommitted when another instance last purged. */
  let purgedUpTo = 0;
  let isClosed = false;

  const ledger = createLedger(monitor, (left = []) => {
    recent.forgetUpTo(left);
    leaving.followUncommitted();
    committer.followUncommitted();
    onChange();
  });
  const recent = createRecentLogs(ledger);
  const health = createStoreHealth(() => committer.retry());
  const checkups = createCheckups(checkUp);
  const planTakeover = (): void => checkups.plan(TAKEOVER_MS);
  const observer: StoreObserver = {
    onDrop(logs, reason) {
      const dropped = [...bySender(logs)].flatMap(([name, group]) => ledger.lookUp(name, group));
      ledger.markDeleted(dropped, reason);
      // They may be another instance's, which `pending` did not include.
      planTakeover();
    },
    onError: (error) => monitor.error('store', error),
    onChange: planTakeover,
    onPurge() {
      // A purge of this instance's own has dropped the older ones, and must spare those made since.
      if (!storePurge.isDue()) purgedUpTo = lastOf(ledger.uncommitted())?.sequence ?? 0;
      recent.forgetAll();
      dropPurgedFromMemory();
      onPurgedElsewhere();
    },
  };
  const store = guardStore(plugIn, observer, monitor);
  const parts: Parts = { store, ledger, health, monitor, lifecycle, owner, planCheckup: checkups.plan };
  const deletePending = createDeleter(parts);
  const storePurge = createStorePurge(parts, deletePending, () => committer.retry());
  const committer = createCommitter(parts, {
    mayWrite: () => health.isFitForWrites() && !storePurge.isDue(),
    // The logs of the former store must be written first.
    isOnHold: () => !!replacing,
    onFailure() {
      dropPurgedFromMemory();
      onChange();
    },
    onLanded(written) {
      store.afterWrite();
      recent.afterWrite(written);
      // Sent from memory, or dropped, while they were being written.
      if (written.some(awaitsDelete)) deletePending();
      for (const { log } of written) if (!monitor.tell('onStore', log, monitor.config())) break;
    },
  });
  const leaving = createLeaving(parts, committer);
  store.open();

  const dropUncommitted = (reason: DropReason): void => ledger.drop(ledger.uncommitted(), reason);

  /** A client keeps its logs until it hears of their commit, and can still save them. */
  const isOnlyCopy = ({ log }: TrackedLog): boolean => !committer.isAwaited() || log.id.startsWith(owner);

  /** A store that works knows which of these the purge has taken, from their spill. Without it, all must go. */
  function dropPurgedFromMemory(): void {
    if (!purgedUpTo || !health.failures('write')) return;
    const purged = ledger.uncommitted().filter(({ sequence }) => sequence <= purgedUpTo);
    ledger.drop(purged, 'purged');
  }

  function takeBack(name: string, logs: readonly SmashedLog[]): void {
    const taken = ledger.lookUp(name, logs);
    recent.forgetUpTo(taken);
    ledger.takeBack(taken);
    if (storePurge.isDue()) ledger.drop(taken, 'purged');
  }

  async function commit(): Promise<{ durable: boolean }> {
    if (replacing) await replacing;
    const attempt = storePurge.attemptUnderWay();
    if (attempt) await attempt.catch(noop);
    committer.retry();
    return { durable: (await committer.commit()) && store.isDurable() };
  }

  /** Makes up for what the store has refused. */
  async function catchUp(): Promise<void> {
    if (storePurge.isDue()) await storePurge.attempt().catch(noop);
    await deletePending();
  }

  async function checkUp(): Promise<void> {
    await catchUp();
    const stored = await recount();
    // If the write or the purge fails, that plans the next checkup.
    if (!isClosed && !committer.isWriting() && !storePurge.isDue())
      await probeStore(parts, [...stored.keys()]);
  }

  function recount(): Promise<ReadonlyMap<string, number>> {
    return store.whenIdle(async () => {
      if (isClosed) return new Map();
      const correct = ledger.beginRecount();
      try {
        const stored = await store.count(ledger.names());
        correct(stored);
        // An empty store is never read, so this is its only way to show that it works again.
        if (!stored.size) health.succeeded('read');
        return stored;
      } catch {
        // Only a lease's failures add up to giving up on the store.
        if (!health.failures('read')) health.failed('read');
        checkups.plan();
        return new Map();
      }
    });
  }

  return {
    ...createLeases(parts, { committer, storePurge, recent, deletePending, recount }),
    commit,
    recount,
    dropUncommitted,
    saveForLeaving: leaving.save,
    whenCommitted: committer.whenCommitted,
    names: ledger.names,
    pending: ledger.pending,
    inflow: ledger.inflow,
    isDurable: () => health.isHealthy() && store.isDurable(),
    isPurgeDue: storePurge.isDue,

    declare(name, keepsRecent) {
      ledger.declare(name);
      recent.keep(name, keepsRecent);
    },

    append(log) {
      ledger.append(log);
      committer.afterAppend(log);
    },

    async rescue(logs) {
      // Earlier logs of the same run must not be overtaken.
      const mayWrite = (await commit()).durable && !storePurge.isDue();
      return mayWrite && (await store.rescue(logs)) && !!(await recount());
    },

    useStore(next) {
      const replace = (): unknown => isClosed || store.replace(next, ledger.names(), takeBack);
      const done: Promise<void> = store.whenIdle(replace).then(() => {
        if (replacing === done) replacing = undefined;
        committer.retry();
      });
      replacing = done;
    },

    readAll() {
      const loads = ledger
        .names()
        .filter(ledger.pending)
        .map((name) => store.load(name, ledger.pending(name)).catch(() => []));
      return Promise.all([...loads, logsOf(ledger.uncommitted())]);
    },

    purge() {
      storePurge.request();
      recent.forgetAll();
      dropUncommitted('purged');
      return storePurge.attempt().catch(noop);
    },

    async close() {
      isClosed = true;
      checkups.close();
      await commit();
      if (!leaving.spill()) ledger.drop(ledger.uncommitted().filter(isOnlyCopy), 'unsaved');
      committer.close();
      await catchUp();
      await store.close();
    },
  };
}
