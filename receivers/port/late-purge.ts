import type { SmashedLog } from '../../src/contracts/log.js';
import { sleep } from '../../src/host/index.js';
import type { Queue } from '../../src/queue/index.js';
import { BATCH_SIZE } from '../../src/support/limits.js';

/** Long enough for the claim of a page that has closed to run out. */
const MAX_WAITS = 28;
const WAIT_MS = 250;

/** The first logs in a row that were made before `time`. */
function firstBefore(logs: SmashedLog[], time: number): SmashedLog[] {
  const first = logs.findIndex((log) => log.time < time);
  const end = logs.findIndex((log, index) => index > first && log.time >= time);
  return first < 0 ? [] : logs.slice(first, end < 0 ? undefined : end);
}

/**
 * Makes up for a purge that an earlier page asked for and never heard the end of. Later logs may have been stored
 * since, so it goes by their times, and any number of pages may repeat it. Resolves to whether it has succeeded.
 */
export async function purgeBefore(queue: Queue, time: number): Promise<boolean> {
  const selection = { depth: BATCH_SIZE, pick: (oldest: SmashedLog[]) => firstBefore(oldest, time) };
  let waits = 0;
  await queue.recount();
  for (const name of queue.names()) {
    for (let isEmpty = false; !isEmpty && waits <= MAX_WAITS; ) {
      const lease = await queue.lease(name, selection, () => false);
      if (typeof lease !== 'string') await lease.settle(() => 'purged');
      else if (lease === 'empty') isEmpty = true;
      else if (++waits <= MAX_WAITS) await sleep(WAIT_MS);
    }
    await queue.release(name);
  }
  return waits <= MAX_WAITS;
}
