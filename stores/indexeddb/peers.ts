import type { StoreObserver } from '../../src/contracts/store.js';
import { listen } from '../../src/host/index.js';
import { noop } from '../../src/support/promises.js';
import { SYNC_TAG } from '../../src/support/sync-tag.js';
import { watchAbsence } from './absence.js';

interface SyncRegistration {
  readonly sync?: { register(tag: string): Promise<void> };
}

/** Tells other tabs and the service worker that there are logs, so that nobody has to poll for them. */
export interface Peers {
  announce(news: 'change' | 'purge'): void;
  /** Browsers may refuse this from a closing page, so it is also done at the first sign of trouble. */
  requestSync(): void;
  close(): void;
}

export function joinPeers(databaseName: string, observer: StoreObserver, holdsLogs: () => boolean): Peers {
  let channel: (BroadcastChannel & { unref?(): void }) | undefined;
  let registration: SyncRegistration | undefined;

  function join(): void {
    leave();
    if (!globalThis.BroadcastChannel) return;
    // Next's webpack build warns of the bare name.
    channel = new globalThis.BroadcastChannel(`loco-shipper:${databaseName}`);
    channel.onmessage = ({ data }) => (data === 'purge' ? observer.onPurge() : observer.onChange());
    channel.unref?.();
  }

  function leave(): void {
    channel?.close();
    channel = undefined;
  }

  function requestSync(): void {
    registration?.sync?.register(SYNC_TAG).catch(noop);
  }

  join();
  const absence = watchAbsence(databaseName, () => observer.onPurge(), holdsLogs);
  const stopListening = listen(globalThis, {
    // A message for a page in the back/forward cache would evict it.
    pagehide: leave,
    pageshow(event) {
      if (!(event as PageTransitionEvent).persisted) return;
      join();
      observer.onChange();
    },
    visibilitychange: () => document.hidden && holdsLogs() && requestSync(),
  });
  // Looked up ahead of time, since a closing page cannot wait for it. Sandboxed frames throw here.
  (async () => {
    registration = (await navigator.serviceWorker.ready) as SyncRegistration;
  })().catch(noop);

  return {
    requestSync,

    announce(news) {
      if (news === 'purge') absence.tellOfPurge();
      channel?.postMessage(news);
      if (news === 'change' && globalThis.navigator?.onLine === false) requestSync();
    },

    close() {
      stopListening();
      absence.close();
      leave();
    },
  };
}
