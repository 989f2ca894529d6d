import type { LogEntry } from '../contracts/filter.js';
import type { PostOptions } from '../contracts/loco.js';
import type { LocoLog } from '../contracts/log.js';
import type { Monitor, Refusal } from '../monitor.js';
import type { Capture, Outlet } from './door.js';
import { toEntry } from './entry.js';
import { createFeedbackGuard } from './feedback-guard.js';
import { releaseFilters, runFilters } from './filters.js';
import { createHeldLogs } from './held-logs.js';
import { createStartReminder } from './start-reminder.js';

interface Connection {
  readonly outlet: Outlet;
  readonly monitor: Monitor;
}

/** One that cannot be serialized costs only itself. */
function putEach({ outlet, monitor }: Connection, entries: readonly LogEntry[]): void {
  for (const entry of entries) {
    try {
      outlet.put(entry);
    } catch (error) {
      monitor.refuse('invalid', error);
    }
  }
}

function release(connection: Connection | undefined, isFlush = false): void {
  if (!connection) return;
  const { outlet, monitor } = connection;
  monitor.callOut(() => {
    putEach(connection, releaseFilters(monitor.config().filters, isFlush, monitor));
    outlet.releaseFilters?.(isFlush);
  });
}

export function createCapture(): Capture {
  const admits = createFeedbackGuard();
  const held = createHeldLogs(() => reminder.remind());
  const reminder = createStartReminder(() => held.stats().pending);
  let connection: Connection | undefined;
  let generation = { isOver: false };
  let beforeHolding: () => unknown = reminder.arm;

  /** Never throws. Returns what kept the log from a queue, if anything did. */
  function pass(log: LocoLog, tag?: string, options?: PostOptions): Refusal | undefined {
    if (!connection) beforeHolding();
    const current = connection;
    if (!current) return void held.add(log, tag, options);
    const { outlet, monitor } = current;
    if (!admits(monitor)) return undefined;
    monitor.beginLogCall();
    try {
      const entry = toEntry(log, tag, options);
      const config = monitor.config();
      if (config.extra?.internist) monitor.tell('onSend', log, config);
      if (config.filters) putEach(current, runFilters(config.filters, entry, monitor));
      else outlet.put(entry);
    } catch (error) {
      monitor.refuse('invalid', error);
    }
    return monitor.endLogCall();
  }

  const isStrict = (): boolean => !!connection?.monitor.config().strict;

  function endGeneration(): void {
    generation.isOver = true;
    generation = { isOver: false };
  }

  return {
    isStrict,
    endGeneration,
    generation: () => generation,
    outlet: () => connection?.outlet,
    dropHeld: held.clear,
    heldStats: held.stats,

    accept(log, tag, options) {
      const refusal = pass(log, tag, options);
      if (refusal && isStrict()) throw refusal.error;
    },

    refuse(reason, error) {
      const monitor = connection?.monitor;
      if (monitor && admits(monitor)) monitor.refuse(reason, error);
    },

    demandFor(tag, level) {
      const demand = connection?.outlet.demandFor(tag, level);
      const mayBeRetagged = demand === 'unrouted' && connection?.monitor.config().filters?.length;
      return demand && !mayBeRetagged ? demand : [];
    },

    releaseFilters(isFlush) {
      if (isFlush) reminder.remind();
      release(connection, isFlush);
    },

    expectStart(tryToConnect) {
      reminder.dismiss();
      beforeHolding = tryToConnect;
    },

    connect(outlet, monitor) {
      reminder.dismiss();
      connection = { outlet, monitor };
      endGeneration();
      held.replay(monitor, pass);
    },

    disconnect() {
      const former = connection;
      connection = undefined;
      endGeneration();
      release(former);
    },
  };
}
