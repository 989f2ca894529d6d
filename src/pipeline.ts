import { type Capture, clearFilters } from './capture/index.js';
import type { ErrorSource } from './contracts/internist.js';
import type { Stats } from './contracts/loco.js';
import type { SmashedLog } from './contracts/log.js';
import { createDelivery, type Delivery } from './delivery/index.js';
import { createIds, createRunId, outsideZone, watchLifecycle } from './host/index.js';
import { createMonitor, type Monitor } from './monitor.js';
import { openQueue, type Queue } from './queue/index.js';
import { createRoutes, type Plan } from './routing/index.js';
import { sum } from './support/batches.js';

/** One run, from `start` to `stop`. */
export interface Pipeline {
  readonly rooms: Rooms;
  plan(): Plan;
  /** Connects the capture, and starts sending. */
  start(): void;
  reconfigure(plan: Plan): void;
  suspend(): void;
  resume(): void;
  persist(): Promise<{ readonly durable: boolean }>;
  flush(timeoutMs: number): Promise<Stats>;
  /** The counts as they are known, and after asking the store. */
  stats(): Stats;
  freshStats(): Promise<Stats>;
  readAll(): Promise<SmashedLog[][]>;
  /** Runs the app's code, and reports it if that throws or rejects. */
  guard(stage: ErrorSource['stage'], call: () => unknown): unknown;
  /** Empties the filters and the queue, and aborts the sends under way. */
  purge(): Promise<Stats>;
  isPurgeDue(): boolean;
  stop(timeoutMs: number): Promise<void>;
  /** Ends the last flush of `stop`, and lets nothing more reach the store. */
  cutStopShort(): void;
}

/** The parts of one run. */
export interface Rooms {
  plan(): Plan;
  readonly monitor: Monitor;
  readonly queue: Queue;
  readonly delivery: Delivery;
  enqueue(log: SmashedLog, isUrgent?: boolean): void;
}

/** Lets logs that were captured elsewhere into each run of an instance, and follows what becomes of them. */
export interface Gateway {
  /** Returns the monitor that the rooms are to report to. */
  watch(monitor: Monitor): Monitor;
  onStart(rooms: Rooms): void;
  onPurgedElsewhere(): void;
}

/** Wires the rooms: capture → routing → queue → delivery, and the host's events to all of them. */
export function createPipeline(firstPlan: Plan, capture: Capture, gateway?: Gateway): Pipeline {
  let plan = firstPlan;
  let phase: 'running' | 'flushing' | 'closing' = 'running';
  const runId = createRunId();
  const nextId = createIds(runId);
  const ownMonitor = createMonitor(() => plan.config);
  const monitor = gateway?.watch(ownMonitor) ?? ownMonitor;

  const lifecycle = watchLifecycle({
    onHide() {
      capture.releaseFilters();
      queue.commit();
      delivery.sendOnHide();
    },
    onLeave(isCertain) {
      // At exit each log leads here again, also one that a filter has just released.
      if (!monitor.depth()) capture.releaseFilters();
      queue.saveForLeaving();
      if (isCertain) delivery.sendOnUnload();
    },
    onIdle() {
      capture.releaseFilters();
      delivery.sendOnIdle();
    },
    onOnline: () => delivery.resetBackoff(),
  });
  const queue = openQueue(plan.config.store, {
    monitor,
    lifecycle,
    owner: runId,
    onChange: () => delivery.onQueueChange(),
    onPurgedElsewhere() {
      gateway?.onPurgedElsewhere();
      // While a purge of its own is due, the filters hold only logs made since.
      if (queue.isPurgeDue()) delivery.abortSends();
      else forgetUnqueued();
    },
  });
  const delivery = createDelivery(queue, monitor, capture.releaseFilters);
  delivery.configure(plan);

  const enqueue = outsideZone((log: SmashedLog, isUrgent?: boolean): void => {
    queue.append(log);
    delivery.onAppend(log, isUrgent);
    lifecycle.repeatLeave();
  });

  const rooms: Rooms = { plan: () => plan, monitor, queue, delivery, enqueue };

  /** The part of a purge that is not the queue's: what filters hold, and the sends under way. */
  function forgetUnqueued(): Promise<unknown> {
    clearFilters(plan.allFilters, monitor);
    return delivery.abortSends();
  }

  function start(): void {
    gateway?.onStart(rooms);
    capture.connect(createRoutes(rooms.plan, monitor, nextId, enqueue), monitor);
    delivery.start();
  }

  const stats = (): Stats => monitor.stats(sum(queue.names().map(queue.pending)), queue.isDurable());

  const freshStats = (): Promise<Stats> => queue.recount().then(stats);

  return {
    rooms,
    start,
    stats,
    freshStats,
    plan: rooms.plan,
    suspend: delivery.suspend,
    resume: delivery.resume,
    persist: queue.commit,
    readAll: queue.readAll,
    isPurgeDue: queue.isPurgeDue,
    flush: (timeoutMs) => delivery.flush(timeoutMs).then(stats),
    guard: monitor.guard,

    reconfigure(nextPlan) {
      capture.releaseFilters();
      // A hook that heard of a released log may have stopped the run.
      if (phase !== 'running') return;
      if (nextPlan.config.store !== plan.config.store) queue.useStore(nextPlan.config.store);
      plan = nextPlan;
      delivery.configure(plan);
      start();
    },

    purge: () => Promise.all([forgetUnqueued(), queue.purge()]).then(freshStats),

    async stop(timeoutMs) {
      phase = 'flushing';
      await delivery.stop(timeoutMs);
      phase = 'closing';
      await Promise.all([delivery.close(), queue.close()]);
      lifecycle.close();
    },

    cutStopShort() {
      if (phase !== 'flushing') return;
      delivery.suspend();
      delivery.abortSends();
      queue.dropUncommitted('purged');
    },
  };
}
