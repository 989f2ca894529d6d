import type { SendingScheduler } from '../contracts/scheduler.js';
import { coalesce, isRequestBound, startTimer, steadyNow, within } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import type { Queue } from '../queue/index.js';
import { groupBy } from '../support/batches.js';
import { SEND_TIMEOUT_MS } from '../support/limits.js';
import { type Pause, startPause } from '../support/promises.js';
import type { Delivery } from './door.js';
import { drain } from './drain.js';
import { createIdleFlush } from './idle-flush.js';
import { isPastEchoes, type Lane } from './lane.js';
import { createLanes } from './lanes.js';
import { createRounds, type Rounds } from './rounds.js';
import type { BatchEnd } from './tries.js';

/**
 * Builds the parts of this room: a lane for each sender, and rounds for each scheduler that move them.
 * @param beforeUrgent May append logs that should go along with an urgent one.
 */
export function createDelivery(queue: Queue, monitor: Monitor, beforeUrgent: () => void): Delivery {
  const urgent = new Set<Lane>();
  const roundsBy = new Map<SendingScheduler, Rounds>();
  const idleFlush = createIdleFlush(flush);
  let suspension: Pause | undefined;

  const review = coalesce(() => {
    if (urgent.size) sendUrgent();
    lanes.review();
    for (const rounds of roundsBy.values()) rounds.notify();
  });
  const lanes = createLanes(queue, monitor, { isSuspended: () => !!suspension, onChange: review });

  function sendUrgent(): void {
    if (![...urgent].some(isPastEchoes)) {
      const pauseMs = Math.max(...[...urgent].map((lane) => lane.echoes.pauseMs()));
      if (pauseMs) startTimer(review, pauseMs);
      return;
    }
    beforeUrgent();
    flush(SEND_TIMEOUT_MS, [...urgent]);
    urgent.clear();
  }

  /** Sends a lane's next batch in a round that no scheduler has asked for. */
  async function sendOutOfTurn(lane: Lane, keepalive: boolean): Promise<BatchEnd | undefined> {
    if (suspension) return undefined;
    if (lane.sending) return lane.batch;
    // A hidden page may not live to hear the answer, so its round reports at once.
    const waitMs = keepalive ? 0 : Infinity;
    const ends = await roundsBy.get(lane.scheduler)?.round([lane], waitMs, keepalive);
    return ends?.[0];
  }

  function flush(timeoutMs: number, flushed: readonly Lane[] = lanes.all()): Promise<unknown> {
    const deadline = steadyNow() + timeoutMs;
    const counted = queue.commit().then(queue.recount);
    const drainLane = async (lane: Lane): Promise<void> => {
      const inflowBefore = queue.inflow(lane.name);
      // Queues are sent from the front: once a later log has gone, so have all that the flush is for.
      const isDone = (): boolean => lane.queued() < queue.inflow(lane.name) - inflowBefore;
      await counted;
      await drain(lane, isDone, deadline, () => sendOutOfTurn(lane, false));
    };
    return within(timeoutMs, Promise.all([counted, ...flushed.map(drainLane)]));
  }

  function stopRounds(): void {
    for (const rounds of roundsBy.values()) rounds.stop();
  }

  function suspend(): void {
    suspension ??= startPause();
  }

  const abortSends = (): Promise<unknown> => Promise.all(lanes.all().map((lane) => lane.abort()));

  function ruleOutEchoes(): void {
    for (const lane of lanes.all()) lane.echoes.ruleOut();
    review();
  }

  return {
    ruleOutEchoes,
    suspend,
    abortSends,
    onQueueChange: review,
    close: lanes.close,

    flush(timeoutMs) {
      ruleOutEchoes();
      return flush(timeoutMs);
    },

    configure(plan) {
      stopRounds();
      lanes.configure(plan);
      roundsBy.clear();
      for (const [scheduler, group] of groupBy(lanes.all(), (lane) => lane.scheduler))
        roundsBy.set(scheduler, createRounds(scheduler, group, monitor));
    },

    async start() {
      if (isRequestBound()) return;
      const withHeldLogs = lanes.all().filter((lane) => lane.pending);
      const stored = await queue.recount();
      const withStoredLogs = lanes
        .all()
        .filter((lane) => lanes.queuesOf(lane.name).some((name) => stored.get(name)));
      for (const rounds of roundsBy.values())
        rounds.start([...withHeldLogs, ...withStoredLogs], () => suspension?.over);
    },

    onAppend(log, isUrgent) {
      const lane = lanes.get(log.senderName);
      // The log call itself is one level deep.
      lane?.echoes.noteLog(log, monitor.depth() > 1);
      if (isUrgent && lane && !lane.failures && !isRequestBound()) urgent.add(lane);
      idleFlush.onAppend();
      review();
    },

    resume() {
      suspension?.end();
      suspension = undefined;
    },

    resetBackoff() {
      for (const lane of lanes.all()) lane.resetBackoff();
      review();
    },

    sendOnHide() {
      for (const lane of lanes.all())
        if (lane.sender.keepalive && lane.queued() && !lane.receiverPauseMs()) sendOutOfTurn(lane, true);
    },

    sendOnUnload() {
      for (const lane of lanes.all()) {
        lane.sendOnUnload();
        lane.releaseClaim();
      }
    },

    sendOnIdle: () => idleFlush.run(lanes.all()),

    async stop(timeoutMs) {
      stopRounds();
      await flush(timeoutMs);
      suspend();
      await abortSends();
      await Promise.all(lanes.all().map((lane) => lane.releaseClaim()));
    },
  };
}
