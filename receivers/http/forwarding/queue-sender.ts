import type { LocoInstance } from '../../../src/contracts/loco.js';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { type Sender, type SendingOutcome, SendingResult } from '../../../src/contracts/sender.js';
import { isRequestBound } from '../../../src/host/index.js';
import { routeReceived } from '../../../src/intake.js';
import { internalsOf } from '../../../src/internals.js';
import type { Rooms } from '../../../src/pipeline.js';
import { Refusal } from '../refusal.js';
import { measureRoom, type Room } from './queue-room.js';
import type { RecentIds } from './recent-ids.js';

const { SUCCESS, FAILED, RETRY } = SendingResult;

/** A full queue needs its own senders to catch up, which takes more than a moment. */
const FULL_PAUSE_MS = 5000;

/** Logs that are in a run's queue, on their way to its store. */
interface Commit {
  readonly queue: Rooms['queue'];
  /** `lost` if any log has been dropped from the queue meanwhile, which may have been one of these. */
  state: 'pending' | 'done' | 'lost';
}

const fullQueue = (): SendingOutcome => ({
  result: RETRY,
  retryAfterMs: FULL_PAUSE_MS,
  error: new Refusal(429, "The collector's queue is full"),
});

const notCommitted = (): Error => new Refusal(503, "The collector's store has not committed the logs");
const notRunning = (): Error => new Refusal(503, "The collector's instance is not running");

function lostIn({ monitor }: Rooms): number {
  const { overflow = 0, purged = 0, unsaved = 0 } = monitor.stats(0, false).dropped;
  return overflow + purged + unsaved;
}

/** Returns a function that tells whether the logs that wait now have left, whatever has been queued behind them. */
function markEnds({ queue }: Rooms): () => boolean {
  const ends = queue.names().map((name) => [name, queue.inflow(name)] as const);
  return () => ends.every(([name, end]) => queue.inflow(name) - queue.pending(name) >= end);
}

/** Puts logs through the filters and routes into the queue. Returns the first of them, as many as there was room for. */
function enqueue(rooms: Rooms, room: Room, logs: readonly SmashedLog[]): readonly SmashedLog[] {
  const firstLeftOut = logs.findIndex((log) => {
    const routed = routeReceived(rooms, [log]);
    if (!room.take(routed.map(([copy]) => copy))) return true;
    for (const [copy, isUrgent] of routed) rooms.enqueue(copy, isUrgent);
    return false;
  });
  rooms.delivery.ruleOutEchoes();
  return firstLeftOut < 0 ? logs : logs.slice(0, firstLeftOut);
}

/** A sender whose SUCCESS means that an instance has committed the logs. It never makes the store drop older ones. */
export function createQueueSender(loco: LocoInstance, delivered: RecentIds<true>): Sender {
  const internals = internalsOf(loco);
  let latest: Commit | undefined;

  /** A store that fails leaves logs in the queue. If they get further from there, the device's repeat is known. */
  function follow(rooms: Rooms, logs: readonly SmashedLog[], lostBefore: number): Commit {
    const commit: Commit = { queue: rooms.queue, state: 'pending' };
    rooms.queue.whenCommitted().then(() => {
      commit.state = lostIn(rooms) > lostBefore ? 'lost' : 'done';
      if (commit.state === 'done' && !isRequestBound()) for (const { id } of logs) delivered.set(id, true);
    });
    return commit;
  }

  /** No more is taken in while earlier logs wait in memory, where repeats of them would pile up. */
  async function catchUp({ queue }: Rooms): Promise<void> {
    const isBehind = (): boolean => latest?.queue === queue && latest.state === 'pending';
    if (isBehind()) await loco.persist();
    if (isBehind()) throw notCommitted();
  }

  async function commit(rooms: Rooms, logs: readonly SmashedLog[], lostBefore: number): Promise<void> {
    // First, since it has the filters let go of what they hold back.
    const persisted = loco.persist();
    const own = follow(rooms, logs, lostBefore);
    latest = own;
    const haveLeft = markEnds(rooms);
    const { durable } = await persisted;
    if (own.state !== 'done') throw notCommitted();
    // Memory ends with the request there, and nothing is sent unless a request waits for it.
    if (!isRequestBound()) return;
    await loco.flush();
    if (!durable && !haveLeft()) throw new Refusal(503, 'The logs could not be passed on');
  }

  return {
    async send(given) {
      const rooms = internals.rooms();
      if (!rooms) throw notRunning();
      await catchUp(rooms);
      const logs = given.filter(({ id }) => !delivered.get(id));
      if (!logs.length) return SUCCESS;
      const room = await measureRoom(rooms);
      if (internals.rooms()?.queue !== rooms.queue) throw notRunning();
      if (!room.welcomes(logs)) return fullQueue();

      const lostBefore = lostIn(rooms);
      const taken = enqueue(rooms, room, logs);
      await commit(rooms, taken, lostBefore);
      if (taken.length === logs.length) return SUCCESS;

      const verdicts = new Map<string, SendingResult>(taken.map(({ id }) => [id, SUCCESS]));
      if (taken.length || !room.isEmpty) return { ...fullQueue(), verdicts };
      const error = new Refusal(422, "A log is larger than the collector's whole store");
      return { result: FAILED, error };
    },
  };
}
