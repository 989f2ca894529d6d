import { type Outlet, releaseFilters, runFilters } from '../capture/index.js';
import type { LogEntry } from '../contracts/filter.js';
import type { SmashedLog, Smasher } from '../contracts/log.js';
import type { Monitor } from '../monitor.js';
import { smash } from '../smashers/smash.js';
import { nameOf } from '../support/names.js';
import type { ReceivedEntry } from '../support/received.js';
import { toSmashedLog } from '../support/smashed-log.js';
import type { Destination, Plan } from './plan.js';

export const unrouted = (tag: string): Error =>
  new Error(`No route matches "${tag}": add one, or an extra.defaultSender`);

/** The outlet that follows the plan in force, and gives `enqueue` a SmashedLog for each sender of an entry. */
export function createRoutes(
  plan: () => Plan,
  monitor: Monitor,
  nextId: (senderName: string) => string,
  enqueue: (log: SmashedLog, isUrgent?: boolean) => void,
): Outlet {
  const reportMatcher = (error: unknown): void => monitor.error('route', error);

  const serialize = (
    entry: ReceivedEntry,
    senderName: string,
    smasher: Smasher,
    body?: string,
  ): SmashedLog => {
    // Before the id is drawn, since a getter may log, and ids sort in the order of the queue.
    const received = entry.receivedAs?.(entry, smasher);
    const text = received?.body ?? body ?? smash(smasher, entry);
    const id = (entry.idFor ?? nextId)(senderName);
    return toSmashedLog(id, entry, senderName, received?.smasherName ?? nameOf(smasher), text);
  };

  /** Returns the log's body. A smasher that throws costs only this sender's copy. */
  function enqueueFor({ name, options }: Destination, entry: LogEntry, body?: string): string | undefined {
    let log: SmashedLog;
    try {
      log = serialize(entry, name, options.smasher, body);
    } catch (error) {
      monitor.refuse('invalid', error);
      return undefined;
    }
    enqueue(log, entry.urgent);
    return log.body;
  }

  return {
    put(entry) {
      const { config, router } = plan();
      const reached = router.route(entry, reportMatcher);
      if (!reached)
        return monitor.refuse('unrouted', unrouted(entry.tag), 1, [serialize(entry, '', config.smasher)]);
      // Senders with one smasher share its work.
      let latestSmasher: Smasher | undefined;
      let latestBody: string | undefined;
      for (const destination of reached) {
        const { smasher, filters } = destination.options;
        if (filters) {
          for (const each of runFilters(filters, entry, monitor)) enqueueFor(destination, each);
        } else {
          latestBody = enqueueFor(destination, entry, smasher === latestSmasher ? latestBody : undefined);
          latestSmasher = smasher;
        }
      }
    },

    demandFor(tag, level) {
      const { router } = plan();
      const possible = router.possibleTargets(tag, level);
      if (!possible) return 'unrouted';
      return possible.length ? possible.map(({ options }) => options.smasher) : 'ignored';
    },

    releaseFilters(isFlush) {
      for (const destination of plan().destinations) {
        const { filters } = destination.options;
        for (const entry of releaseFilters(filters, isFlush, monitor)) enqueueFor(destination, entry);
      }
    },
  };
}
