import type { LogEntry } from '../contracts/filter.js';
import type { PostOptions } from '../contracts/loco.js';
import type { LocoLog } from '../contracts/log.js';
import type { Monitor } from '../monitor.js';
import type { Capture, Demand, Outlet } from './door.js';
import { toEntry } from './entry.js';
import { FeedbackGuard } from './feedback-guard.js';
import { releaseFilters, runFilters } from './filters.js';
import { HeldLogs } from './held-logs.js';

const WANTED: Demand = { kind: 'wanted' };

interface Connection {
  readonly outlet: Outlet;
  readonly monitor: Monitor;
}

function putAll({ outlet, monitor }: Connection, entries: readonly LogEntry[]): void {
  for (const entry of entries) {
    try {
      outlet.put(entry);
    } catch (error) {
      monitor.refuse('invalid', error);
    }
  }
}

function release(connection: Connection, isFlush: boolean): void {
  const { outlet, monitor } = connection;
  const { filters } = monitor.config;
  monitor.callOut(() => {
    putAll(connection, releaseFilters(filters, isFlush, monitor));
    outlet.releaseFilters?.(isFlush);
  });
}

export function createCapture(): Capture {
  const feedback = new FeedbackGuard();
  let held = new HeldLogs();
  let connection: Connection | undefined;
  let generation = 0;

  /** Never throws: what goes wrong is counted as a drop. */
  function pass(to: Connection, log: LocoLog, tag?: string, options?: PostOptions): void {
    const { outlet, monitor } = to;
    const { config } = monitor;
    monitor.nest(() => {
      try {
        const entry = toEntry(log, tag, options);
        monitor.tell('onSend', log, config);
        if (config.filters) putAll(to, runFilters(config.filters, entry, monitor));
        else outlet.put(entry);
      } catch (error) {
        monitor.refuse('invalid', error);
      }
    });
  }

  return {
    accept(log, tag, options) {
      if (!connection) return held.hold(log, tag, options);
      const to = connection;
      const { monitor } = to;
      if (!feedback.admits(monitor)) return;
      const earlierRefusal = monitor.latestRefusal;
      pass(to, log, tag, options);
      const { latestRefusal, config } = monitor;
      if (latestRefusal !== earlierRefusal && config.strict) throw latestRefusal?.error;
    },

    refuse(reason, error) {
      const monitor = connection?.monitor;
      if (monitor && feedback.admits(monitor)) monitor.refuse(reason, error);
    },

    demandFor(tag, level) {
      if (!connection) return WANTED;
      const { outlet, monitor } = connection;
      const demand = outlet.demandFor(tag, level);
      const mayBeRetagged = !!monitor.config.filters?.length;
      return demand.kind === 'unrouted' && mayBeRetagged ? WANTED : demand;
    },

    connect(outlet, monitor) {
      const [to, earlier] = [{ outlet, monitor }, held];
      connection = to;
      generation++;
      held = new HeldLogs();
      earlier.replay(monitor, (...call) => feedback.admits(monitor) && pass(to, ...call));
    },

    disconnect() {
      const former = connection;
      connection = undefined;
      generation++;
      if (former) release(former, false);
    },

    releaseFilters: (isFlush = false) => connection && release(connection, isFlush),

    dropHeld: () => held.dropAllBut(0, 'purged'),

    get heldStats() {
      return held.stats;
    },

    get generation() {
      return generation;
    },

    get isStrict() {
      return !!connection?.monitor.config.strict;
    },
  };
}
