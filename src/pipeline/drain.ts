import { sleep, steadyNow } from '../host/index.js';
import type { Lane, LaneContext } from './lane.js';

/** How often to ask for a queue that another instance holds. */
const POLL_MS = 200;
/** With plug-ins that never wait, turns are all microtasks. A timer now and then lets the app run. */
const MAX_RUN_MS = 20;

/** Sends one lane's logs up to `lastId`, until a send fails or the steady clock reaches `deadline`. */
export async function drain(
  lane: Lane,
  context: LaneContext,
  lastId: string,
  deadline: number,
  round: (lane: Lane) => Promise<void> | undefined,
): Promise<void> {
  let yieldedAt = steadyNow();
  // A turn that began earlier says nothing of the logs made since.
  await lane.turn;
  while (lane.pending && lane.consumedId <= lastId && Math.max(lane.notBefore, steadyNow()) < deadline) {
    const waitMs = lane.notBefore - steadyNow();
    if (waitMs > 0 || steadyNow() - yieldedAt > MAX_RUN_MS) {
      await sleep(Math.max(0, waitMs));
      yieldedAt = steadyNow();
    }
    if (context.suspended) return;
    const turn = lane.turn ?? round(lane);
    if (!turn) return;
    await turn;
    if (lane.lastTurn === 'busy' && !context.backlog.isUnreadable) await sleep(POLL_MS);
    else if (lane.lastTurn !== 'more') return;
  }
}
