import type { StoreObserver } from '../../src/contracts/store.js';
import { noop } from '../../src/support/promises.js';
import { SYNC_TAG } from '../../src/support/sync-tag.js';

interface SyncRegistration {
  readonly sync?: { register(tag: string): Promise<void> };
}

/** Tells other tabs and the service worker that there are logs, so that nobody has to poll for them. */
export class Peers {
  readonly #listening = new AbortController();
  #channel: BroadcastChannel | undefined;
  #registration: SyncRegistration | undefined;

  constructor(databaseName: string, observer: StoreObserver, holdsLogs: () => boolean) {
    const join = (): void => {
      this.#channel?.close();
      this.#channel = globalThis.BroadcastChannel && new BroadcastChannel(`loco-shipper:${databaseName}`);
      this.#channel?.addEventListener('message', ({ data }) =>
        data === 'purge' ? observer.onPurge() : observer.onChange(),
      );
      (this.#channel as { unref?(): void } | undefined)?.unref?.();
    };
    const listen = (type: string, listener: (event: Event) => void): void =>
      globalThis.addEventListener?.(type, listener, { signal: this.#listening.signal });
    join();
    // A message for a page in the back/forward cache would evict it.
    listen('pagehide', () => this.#leave());
    listen('pageshow', (event) => {
      if (!(event as PageTransitionEvent).persisted) return;
      join();
      observer.onChange();
    });
    listen('visibilitychange', () => document.hidden && holdsLogs() && this.requestSync());
    // Looked up ahead of time, since a closing page cannot wait for it. Sandboxed frames throw here.
    (async () => {
      this.#registration = (await navigator.serviceWorker.ready) as SyncRegistration;
    })().catch(noop);
  }

  announce(news: 'change' | 'purge'): void {
    this.#channel?.postMessage(news);
    if (news === 'change' && globalThis.navigator?.onLine === false) this.requestSync();
  }

  close(): void {
    this.#listening.abort();
    this.#leave();
  }

  #leave(): void {
    this.#channel?.close();
    this.#channel = undefined;
  }

  /** Browsers may refuse this from a closing page, so it is also done at the first sign of trouble. */
  requestSync(): void {
    this.#registration?.sync?.register(SYNC_TAG).catch(noop);
  }
}
