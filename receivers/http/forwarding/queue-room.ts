import type { SmashedLog } from '../../../src/contracts/log.js';
import type { Rooms } from '../../../src/pipeline.js';
import { sum } from '../../../src/support/batches.js';
import { MAX_STORED_BYTES, MAX_STORED_LOGS } from '../../../src/support/limits.js';
import { utf8Length } from '../../../src/support/text.js';

/** The rest is for the instance's own logs and those of other processes, which would evict acknowledged ones. */
const SHARE_FOR_CLIENTS = 0.9;

/** What a store can take before it would drop its oldest logs. */
export interface Room {
  readonly isEmpty: boolean;
  /** Whether a batch may begin to fill it. */
  welcomes(logs: readonly SmashedLog[]): boolean;
  /** Counts the logs in, if they fit. */
  take(logs: readonly SmashedLog[]): boolean;
}

const bytesOf = (logs: readonly SmashedLog[]): number => sum(logs.map(({ body }) => utf8Length(body)));

export async function measureRoom({ plan, queue }: Rooms): Promise<Room> {
  const { store } = plan().config;
  const { maxLogs = MAX_STORED_LOGS, maxBytes = MAX_STORED_BYTES } = store.limits ?? {};
  const stored = await store.usage?.();
  // The store knows of other processes' logs, and the queue of those that it has not committed yet.
  let count = Math.max(stored?.logs ?? 0, sum(queue.names().map(queue.pending)));
  let bytes = stored?.bytes ?? 0;
  const isEmpty = !count;
  // Or a batch of nearly the store's size could never get in at once.
  const share = isEmpty ? 1 : SHARE_FOR_CLIENTS;
  const fits = (moreLogs: number, moreBytes: number): boolean =>
    count + moreLogs <= maxLogs * share && bytes + moreBytes <= maxBytes * share;

  return {
    isEmpty,
    // A batch that is larger than the whole store gets in by parts.
    welcomes: (logs) => isEmpty || fits(logs.length, bytesOf(logs)),

    take(logs) {
      const moreBytes = bytesOf(logs);
      if (!fits(logs.length, moreBytes)) return false;
      count += logs.length;
      bytes += moreBytes;
      return true;
    },
  };
}
