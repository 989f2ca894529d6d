// What a server does about a service worker, which the browser stops whenever no event holds it.
import { sleep, steadyNow, within } from '../../src/host/index.js';
import type { Request } from '../../src/support/port-protocol.js';
import { noop } from '../../src/support/promises.js';
import { SYNC_TAG } from '../../src/support/sync-tag.js';
import type { Clients } from './clients.js';
import { LAST_FLUSH_MS } from './page-events.js';
import type { Served } from './served.js';

/** How long it is kept for logs that wait for their scheduler, and how often it looks. */
const LINGER_MS = 10_000;
const LINGER_STEP_MS = 250;

interface SyncScope {
  readonly registration?: { readonly sync?: { register(tag: string): Promise<void> } };
}

/** The store does not ask for this here, or each failure of `drainOnSync` would start the next at once. */
const requestSync = (): unknown =>
  (globalThis as SyncScope).registration?.sync?.register(SYNC_TAG).catch(noop);

/** Browsers refuse a Background Sync once the last window has closed, so it is asked for at the first failed send. */
export const withSyncOnFailure = (clients: Clients): Clients => ({
  ...clients,
  addError(stage, error) {
    if (stage === 'send') requestSync();
    clients.addError(stage, error);
  },
});

async function linger({ loco, state }: Served): Promise<void> {
  const until = steadyNow() + LINGER_MS;
  while (loco.isStarted && state().pending && steadyNow() < until) await sleep(LINGER_STEP_MS);
}

/** Settles when the worker may be stopped, as far as this request goes. */
export function keepServiceWorker(served: Served, request: Request, work: unknown[]): Promise<unknown> {
  const mayNotGetToSend = request.event === 'hide' || globalThis.navigator?.onLine === false;
  const hasLogsToSend = served.loco.isStarted && served.state().pending && !request.suspended;
  const sync = mayNotGetToSend && hasLogsToSend && requestSync();
  return within(LAST_FLUSH_MS, Promise.all([...work, sync, linger(served)]));
}
