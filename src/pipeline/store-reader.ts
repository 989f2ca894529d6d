import type { SmashedLog } from '../contracts/log.js';
import { addTo } from '../support/batches.js';
import { MAX_STORED_LOGS } from '../support/limits.js';
import type { StoreLink } from './store-link.js';

/**
 * Loads up to `size` logs of one queue, passing over those that are `skipped` before or after the call. A store may ignore
 * `senderName`, so this asks for more until it has enough or has seen everything.
 */
export async function readQueue(
  link: StoreLink,
  queue: string,
  size: number,
  skipped: () => ReadonlySet<string>,
): Promise<SmashedLog[]> {
  const before = skipped();
  for (let asked = size + before.size; ; asked *= 2) {
    const loaded = await link.call(async () => [...(await link.store.load(asked, queue))]);
    const gone = new Set([...before, ...skipped()]);
    const logs = loaded.filter((log) => log.senderName === queue && !(gone.size && gone.has(log.id)));
    if (logs.length >= size || loaded.length < asked) return logs.slice(0, size);
  }
}

/** The length of each queue. A store without `count` is asked for the logs of each known queue. */
export function countQueues(link: StoreLink, known: Iterable<string>): Promise<Map<string, number>> {
  const { store } = link;
  return link.call(async () => {
    if (store.count) return new Map(await store.count());
    const seen = new Set<string>();
    const counts = new Map<string, number>();
    const queues = await Promise.all(
      [...known].map(async (queue) => [...(await store.load(MAX_STORED_LOGS, queue))]),
    );
    for (const { id, senderName } of queues.flat()) {
      if (!seen.has(id)) addTo(counts, senderName, 1);
      seen.add(id);
    }
    return counts;
  });
}
