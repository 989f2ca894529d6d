import type { Stats } from '../contracts/loco.js';
import type { Monitor } from '../monitor.js';
import { check } from '../support/checks.js';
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
      const { accepted, pending, taken, done, fates, errors } = report;
      const isWhole =
        Number.isFinite(accepted + pending + taken) && [done, fates, errors].every(Array.isArray);
      check(isWhole, 'a report', 'whole');
      latest = report;
      acceptedThere += accepted;
      for (const parcel of outbox.parcels()) {
        const { task, chars, key } = parcel;
        if (done.includes(-task.seq)) {
          // What the other side has refused stays in localStorage, and is lost only if it is not there.
          const loss = chars ? 'invalid' : 'overflow';
          parcel.key = undefined;
          outbox.remove(parcel, key ? undefined : loss);
        } else task.taken ||= task.seq <= taken;
      }
      for (const [fate, count, logs, error] of fates) {
        if (logs) monitor.conclude(fate, logs, toError(error), count);
        else monitor.count(fate, count);
      }
      for (const [stage, error] of errors) monitor.error(stage, toError(error));
      for (const parcel of outbox.parcels()) if (done.includes(parcel.task.seq)) outbox.remove(parcel);
    },

    stats(isUp) {
      const untaken = outbox.parcels().reduce((sum, { task, count }) => (task.taken ? sum : sum + count), 0);
      const pendingThere = Math.max(0, latest.pending - outbox.unsavedThere());
      const own = monitor.stats(pendingThere + untaken, latest.durable && isUp);
      return { ...own, accepted: own.accepted + acceptedThere + untaken };
    },
  };
}
