// Where a server hears from clients without being handed a port: the global scope of each kind of worker.
import type { Port } from '../../src/contracts/client.js';
import { isPage, listen, nodeProcess } from '../../src/host/index.js';
import { PROTOCOL } from '../../src/support/port-protocol.js';
import { noop } from '../../src/support/promises.js';
import { noNews } from './news.js';

interface ServiceWorkerMessage extends MessageEvent {
  waitUntil(work: Promise<unknown>): void;
}

export interface ScopeListener {
  /** The app may use such a port for messages of its own too. */
  onPort(port: Port): void;
  /** A page has sent this to the service worker, which stays alive until the result settles. */
  onServiceMessage(message: unknown, source: Port): Promise<unknown> | undefined;
}

export const isServiceWorker = (): boolean => 'ServiceWorkerGlobalScope' in globalThis;

export const isDedicatedWorker = (): boolean => 'DedicatedWorkerGlobalScope' in globalThis;

export const isSharedWorker = (): boolean => 'SharedWorkerGlobalScope' in globalThis;

/** Returns the function that stops listening. */
export function listenToScope({ onPort, onServiceMessage }: ScopeListener): () => void {
  // Any other site can post to a window.
  if (isPage()) return noop;
  if (isServiceWorker()) {
    return listen(globalThis, {
      message(given) {
        const event = given as ServiceWorkerMessage;
        const work = event.source && onServiceMessage(event.data, event.source as Port);
        if (work) event.waitUntil(work);
      },
    });
  }
  if (isSharedWorker())
    return listen(globalThis, { connect: (event) => onPort((event as MessageEvent).ports[0] as Port) });
  if (isDedicatedWorker()) {
    onPort(globalThis as Port);
    // A module that has awaited something has missed the page's first message.
    (globalThis as Port).postMessage({ loco: PROTOCOL, ...noNews(), taken: 0, pending: 0, durable: false });
  }
  return noop;
}

/** The port to the thread that started this one, unless the app listens to that itself. */
export function idleParentPort(): Port | undefined {
  const parentPort = nodeProcess()?.getBuiltinModule?.('node:worker_threads').parentPort;
  return parentPort && !parentPort.listenerCount('message') ? parentPort : undefined;
}
