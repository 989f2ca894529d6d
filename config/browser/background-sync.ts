import type { LocoConfig } from '../../src/contracts/config.js';
import { createLoco } from '../../src/loco.js';
import { toPlan } from '../../src/routing/index.js';
import { SYNC_TAG } from '../../src/support/sync-tag.js';

/** Chromium ends a sync event after three minutes. */
const DRAIN_TIMEOUT_MS = 120_000;

interface SyncEvent extends Event {
  readonly tag: string;
  waitUntil(work: Promise<unknown>): void;
}

/**
 * Call this at the top level of a service worker, with the same store and sender names as the pages
 * use. The worker then sends what they left behind once the device is online, even with every tab
 * closed. Where the browser lacks Background Sync, it does nothing. Throws on a bad config.
 */
export function drainOnSync(config: LocoConfig): void {
  const reusable = { ...config, senders: [...config.senders] };
  toPlan(reusable);
  const drain = async (): Promise<void> => {
    const { pending } = await createLoco(reusable).stop({ timeoutMs: DRAIN_TIMEOUT_MS });
    // A rejection is how a worker asks the browser to try again later.
    if (pending) throw new Error(`loco-shipper: ${pending} logs are still unsent`);
  };
  globalThis.addEventListener?.('sync', (event) => {
    if ((event as SyncEvent).tag === SYNC_TAG) (event as SyncEvent).waitUntil(drain());
  });
}
