import { sleep, steadyNow } from '../host/index.js';
import type { Lane } from './lane.js';
import type { BatchEnd } from './tries.js';

/** How often to ask for a queue that another instance holds. */
const POLL_MS = 200;
/** With plug-ins that never wait, batches are all microtasks. A timer now and then lets the app run. */
const MAX_RUN_MS = 20;

/**
 * Sends one lane's batches for `flush`, until a send fails or the steady clock reaches `deadline`.
 * @param isDone Whether the logs that the flush is for have left.
 * @param sendNext Resolves to nothing if the lane may not send.
 */
export async function drain(
  lane: Lane,
  isDone: () => boolean,
  deadline: number,
  sendNext: () => Promise<BatchEnd | undefined>,
): Promise<void> {
  let yieldedAt = steadyNow();
  // A batch that began earlier says nothing of the logs made since.
  await lane.batch;
  while (lane.queued() && !isDone() && steadyNow() + lane.receiverPauseMs() < deadline) {
    if (lane.receiverPauseMs() || steadyNow() - yieldedAt > MAX_RUN_MS) {
      await sleep(lane.receiverPauseMs());
      yieldedAt = steadyNow();
    }
    const end = await sendNext();
    if (end === 'busy') await sleep(POLL_MS);
    else if (end !== 'more') return;
  }
}
