import type { Stats } from '../contracts/loco.js';
import type { Monitor } from '../monitor.js';
import type { Report } from '../support/port-protocol.js';
import type { Outbox } from './outbox.js';

/** Adds what the other side reports to what the page knows, so that each log is counted on exactly one side. */
export interface Tally {
  add(report: Report): void;
  stats(isUp: boolean): Stats;
}

const toError = (fields: unknown): unknown => fields && Object.assign(new Error(), fields);

export function createTally(outbox: Outbox, monitor: Monitor): Tally {
  let latest: Pick<Report, 'pending' | 'durable'> = { pending: 0, durable: false };
  let acceptedThere = 0;

  return {
    add(report) {
      latest = report;
      acceptedThere += report.accepted;
      for (const parcel of outbox.parcels()) {
        if (parcel.task.seq > report.taken) break;
        parcel.task.taken = true;
        parcel.count = 0;
      }
      for (const [fate, count, logs, error] of report.fates) {
        if (logs) monitor.conclude(fate, logs, toError(error), count);
        else monitor.count(fate, count);
      }
      for (const [stage, error] of report.errors) monitor.error(stage, toError(error));
      for (const parcel of outbox.parcels()) {
        const isUnreadable = report.done.includes(-parcel.task.seq);
        if (isUnreadable) parcel.key = undefined;
        if (isUnreadable || report.done.includes(parcel.task.seq)) outbox.remove(parcel);
      }
    },

    stats(isUp) {
      const untaken = outbox.parcels().reduce((sum, { count }) => sum + count, 0);
      const own = monitor.stats(latest.pending + untaken, latest.durable && isUp);
      return { ...own, accepted: own.accepted + acceptedThere + untaken };
    },
  };
}
