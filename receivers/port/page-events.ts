import { isPage, sleep, wallNow } from '../../src/host/index.js';
import type { Request } from '../../src/support/port-protocol.js';
import type { Awaitable } from '../../src/support/promises.js';
import { isDedicatedWorker, isSharedWorker } from './scope.js';
import type { Served } from './served.js';

/** The flush for a page that has left. Browsers allow a service worker's event three minutes or more. */
export const LAST_FLUSH_MS = 120_000;
/** A shared worker that runs this long after its last page has an `extendedLifetime`. It cannot ask. */
const OUTLIVED_MS = 500;
const FROZEN_MS = 1000;

/**
 * A dedicated worker freezes with its page, and so may read the page's last words only once that is back from the
 * back/forward cache. Another tab may have purged since, which the worker hears next. So the page is to say them again.
 */
export const isFromBeforeFreeze = ({ event, at = Infinity }: Request): boolean =>
  (event === 'leave' || event === 'unload') && isDedicatedWorker() && wallNow() - at > FROZEN_MS;

/**
 * Does for a client's page what a pipeline in that page would.
 * @param outlivesPage Whether this side is sure to go on without that page.
 */
export function followPage(
  { loco, rooms: currentRooms }: Served,
  { event, alarm }: Request,
  outlivesPage: boolean,
): Awaitable<unknown> {
  const rooms = currentRooms();
  if (!rooms || !event || alarm) return undefined;
  const { queue, delivery } = rooms;
  const flush = (): Promise<unknown> => loco.flush({ timeoutMs: LAST_FLUSH_MS });

  // A pipeline in a page hears the events itself, but for `window.close()` while it held nothing uncommitted.
  if (isPage()) return globalThis.closed && delivery.sendOnUnload();
  if (event === 'online') return delivery.resetBackoff();
  if (event === 'hide') return delivery.sendOnHide();
  if (outlivesPage) return event === 'leave' && flush();

  // A worker that ends with a closing tab seldom lives to hear `leave`, so `unload` counts too.
  queue.saveForLeaving();
  delivery.sendOnUnload();
  return event === 'leave' && isSharedWorker() && sleep(OUTLIVED_MS).then(flush);
}
