import { isPage, isWorker } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import type { Queue } from '../queue/index.js';
import type { Plan } from '../routing/index.js';
import { createLane, type Lane, type LaneOwner } from './lane.js';
import { releaseSender, retainSender } from './sender-users.js';

/** Keeps a lane for each sender, and finds one for stored logs whose sender the config no longer has. */
export interface Lanes {
  all(): Lane[];
  get(name: string): Lane | undefined;
  /** The default sender adopts the queues of missing senders, and empties them before its own. */
  queuesOf(name: string): string[];
  configure(plan: Plan): void;
  /** Removes the lanes that have finished, and reports the queues that no lane serves. */
  review(): void;
  close(): Promise<unknown>;
}

export function createLanes(queue: Queue, monitor: Monitor, owner: Omit<LaneOwner, 'queuesOf'>): Lanes {
  const lanes = new Map<string, Lane>();
  const reportedOrphans = new Set<string>();
  /** Lanes that the config no longer has. They finish their queue with the sender it was meant for. */
  let retiring = new Set<Lane>();
  let defaultName: string | undefined;

  const all = (): Lane[] => [...lanes.values()];

  /** Queues that no sender of this config is named after. */
  const orphans = (): string[] => queue.names().filter((name) => !lanes.has(name) && queue.pending(name));

  const queuesOf = (name: string): string[] => (name === defaultName ? [...orphans(), name] : [name]);

  function remove(lane: Lane): Promise<unknown> {
    lanes.delete(lane.name);
    retiring.delete(lane);
    reportedOrphans.add(lane.name);
    return releaseSender(lane.sender, monitor);
  }

  return {
    all,
    queuesOf,
    get: (name) => lanes.get(name),

    configure(plan) {
      defaultName = plan.defaultName;
      retiring = new Set(all());
      for (const destination of plan.destinations) {
        const { name, sender } = destination;
        const lane = lanes.get(name);
        retainSender(sender);
        queue.declare(name, !!sender.keepalive && (isPage() || isWorker()));
        if (lane) {
          const formerSender = lane.sender;
          Promise.resolve(lane.batch).then(() => releaseSender(formerSender, monitor));
          lane.configure(destination);
          retiring.delete(lane);
        } else lanes.set(name, createLane(destination, queue, monitor, { ...owner, queuesOf }));
      }
    },

    review() {
      for (const lane of retiring) if (!lane.queued() && !lane.sending) remove(lane);
      if (defaultName !== undefined) return;
      for (const name of orphans()) {
        if (reportedOrphans.has(name)) continue;
        reportedOrphans.add(name);
        const problem = `Stored logs wait for a sender named "${name}", or an extra.defaultSender`;
        monitor.error('route', new Error(problem));
      }
    },

    close: () => Promise.all(all().map(remove)),
  };
}
