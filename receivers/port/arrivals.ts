import type { SmashedLog } from '../../src/contracts/log.js';
import { wallNow } from '../../src/host/index.js';
import { type ReceivedLog, type Routed, routeReceived } from '../../src/intake.js';
import type { Rooms } from '../../src/pipeline.js';
import { type Task, toLogId } from '../../src/support/port-protocol.js';
import type { Awaitable } from '../../src/support/promises.js';
import type { Client, Clients } from './clients.js';
import type { Content } from './requests.js';

/** More runs and spills than can be under way to one server. */
const MAX_REMEMBERED = 200;

function remember(counts: Map<string, number>, key: string, count: number): void {
  counts.delete(key);
  counts.set(key, count);
  if (counts.size > MAX_REMEMBERED) counts.delete(counts.keys().next().value as string);
}

const acceptedIn = ({ monitor }: Rooms): number => monitor.stats(0, false).accepted;

/** Brings clients' logs into the queue, each once. */
export interface Arrivals {
  /** Settles when the logs are in the queue, which for new ones is within the call. */
  take(rooms: Rooms, client: Client, task: Task, content: Content): Awaitable<unknown>;
  /** Lets these logs, and later ones of their run, be taken again. */
  forget(content: Content): void;
  /** The logs that other clients have made by now, and not yet handed over, are to be dropped. */
  notePurge(by?: Client): void;
}

export function createArrivals(clients: Clients): Arrivals {
  /** Per run, how many of its logs have been taken. This is all that guards a store without `rescue`. */
  const takenCounts = new Map<string, number>();
  /** By its first id, how many logs a spill came to, with the copies that routes and filters made. */
  const spillCounts = new Map<string, number>();
  /** The latest purge, and the latest before it that another has asked for. */
  let purges: readonly { readonly at: number; readonly by?: Client }[] = [];

  /** Returns false if it has been taken before. */
  function noteTaken({ batch, logs }: Content): boolean {
    if (!batch) return true;
    if (batch.first < (takenCounts.get(batch.run) ?? 0)) return false;
    remember(takenCounts, batch.run, batch.first + logs.length);
    return true;
  }

  function noteSpill({ batch }: Content, accepted: number): void {
    if (batch) remember(spillCounts, toLogId(batch.run, batch.first), accepted);
  }

  const acceptedFromSpill = ({ batch, logs }: Content): number =>
    (batch && spillCounts.get(toLogId(batch.run, batch.first))) ?? logs.length;

  /** The time up to which a task's logs fall under a purge. */
  function purgedUpTo(client: Client, task: Task, { batch }: Content): number {
    if (task.purged) return Infinity;
    const purge = purges.find(({ by }) => by !== client);
    // An app may give a log any time, so only a batch from before the purge is in doubt.
    return purge && batch && batch.at < purge.at ? purge.at : -Infinity;
  }

  function route(rooms: Rooms, { batch, logs }: Content, purgedAt: number): Routed[] {
    const kept = logs.filter(({ time }) => time > purgedAt);
    if (kept.length < logs.length) rooms.monitor.refuse('purged', undefined, logs.length - kept.length);
    return batch ? routeReceived(rooms, kept as ReceivedLog[]) : (kept as SmashedLog[]).map((log) => [log]);
  }

  return {
    notePurge(by) {
      purges = [{ at: wallNow(), by }, ...purges.filter((purge) => purge.by !== by).slice(0, 1)];
    },

    forget({ batch }) {
      if (batch && batch.first < (takenCounts.get(batch.run) ?? 0)) takenCounts.set(batch.run, batch.first);
    },

    take(rooms, client, task, content) {
      const isSpill = task.spill !== undefined;
      // An earlier visit has counted its own logs, and so has this client if it has heard that they were taken.
      const forClient = <T>(work: () => T): T => clients.onBehalfOf(client, isSpill || !!task.taken, work);
      // Its page has spilled it and lived on, and another page has been quicker.
      if (!noteTaken(content)) return forClient(() => clients.countAccepted(acceptedFromSpill(content)));
      const before = acceptedIn(rooms);
      const routed = forClient(() => route(rooms, content, purgedUpTo(client, task, content)));
      const refused = acceptedIn(rooms) - before;
      if (isSpill) noteSpill(content, routed.length + refused);
      const append = (): void => {
        for (const [log, isUrgent] of routed) rooms.enqueue(log, isUrgent);
      };
      const mayBeStored = routed.length > 0 && (isSpill || (task.repeat && !client.hasRepeatedPurge));
      if (!mayBeStored || !rooms.plan().config.store.rescue) return forClient(append);
      return rooms.queue
        .rescue(routed.map(([log]) => log))
        .then((isRescued) => forClient(isRescued ? () => clients.countAccepted(routed.length) : append));
    },
  };
}
