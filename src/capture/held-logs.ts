import type { DropReason } from '../contracts/internist.js';
import type { PostOptions, Stats } from '../contracts/loco.js';
import type { LocoLog, LogMeta } from '../contracts/log.js';
import type { Monitor } from '../monitor.js';
import { toUnfittedJson } from '../smashers/unfitted-json.js';
import { addTo, sum } from '../support/batches.js';
import { snapshot } from '../support/snapshot.js';
import { withSurroundings } from '../support/surroundings.js';
import { toEntry } from './entry.js';

const CAPACITY = 1000;

type LogCall = (log: LocoLog, tag?: string, options?: PostOptions) => unknown;

/** The logs made before `start` or after `stop`, as they were at the call. */
export interface HeldLogs {
  readonly add: LogCall;
  /** Counts them as purged. They are not handed to `onDrop`, since no smasher has seen them. */
  clear(): void;
  /** Reports the drops, makes each log call again, and forgets all. */
  replay(monitor: Monitor, call: LogCall): void;
  stats(): Stats;
}

export function createHeldLogs(onOverflow: () => void): HeldLogs {
  const held: [log: LocoLog, meta: LogMeta, copy: LocoLog, json: string][] = [];
  let dropped = new Map<DropReason, number>();
  let firstError: unknown;
  let isCopying = false;

  function keepNewest(count: number, reason: DropReason): void {
    const { length } = held.splice(0, held.length - count);
    if (length) addTo(dropped, reason, length);
  }

  return {
    add(log, tag, options) {
      // A getter that logs will do so again when its object is serialized.
      if (isCopying) return;
      isCopying = true;
      try {
        held.push([log, withSurroundings(toEntry(log, tag, options)), snapshot(log), toUnfittedJson(log)]);
        if (held.length > CAPACITY) onOverflow();
        keepNewest(CAPACITY, 'overflow');
      } catch (error) {
        if (!dropped.has('invalid')) firstError = error;
        addTo(dropped, 'invalid', 1);
      }
      isCopying = false;
    },

    clear: () => keepNewest(0, 'purged'),

    replay(monitor, call) {
      const [logs, drops] = [held.splice(0), dropped];
      const error = new Error(`Logs made before start() were not all kept: at most ${CAPACITY} are`);
      dropped = new Map();
      for (const [reason, count] of drops)
        monitor.refuse(reason, reason === 'invalid' ? firstError : error, count);
      for (const [log, meta, copy, json] of logs) {
        // A copy lacks private fields, so it stands in only for a log that has changed.
        const isUnchanged = monitor.callOut(() => toUnfittedJson(log)) === json;
        call(isUnchanged ? log : copy, meta.tag, meta);
      }
    },

    stats: () => ({
      accepted: held.length + sum(dropped.values()),
      delivered: 0,
      pending: held.length,
      dropped: Object.fromEntries(dropped),
      durable: false,
    }),
  };
}
