import type { ConnectTarget, LogServer, Port } from '../contracts/client.js';
import { isPromise, noop } from '../support/promises.js';
import { listen } from './lifecycle.js';
import { listenToEmitter } from './threads.js';

export interface PortListener {
  /** From now on, `post` reaches the other side, or waits for it to start. */
  onOpen(post: (message: object) => void): void;
  onMessage(message: unknown): void;
  /** Unless it is fatal, a worker that has answered may well go on. */
  onError(cause: unknown, isFatal?: boolean): void;
}

/** Whatever a target may have. */
interface Unknown extends Port, EventTarget {
  readonly default?: Unknown;
  readonly port?: Unknown;
  readonly ready?: Promise<Unknown>;
  readonly controller?: Unknown | null;
  readonly state?: string;
  readonly active?: Port | null;
  readonly waiting?: Port | null;
  readonly installing?: Port | null;
  readonly scope?: string;
  readonly scriptURL?: string;
  start?(): void;
  startMessages?(): void;
}

/** Listens to a port of the web, of Node or of Electron. Returns the function that stops that. */
export function listenToPort(port: Port, listener: Omit<PortListener, 'onOpen'>): () => void {
  const stop =
    listenToEmitter(port, listener) ??
    listen(port as Unknown, { message: (event) => listener.onMessage((event as MessageEvent).data) });
  (port as Unknown).start?.();
  (port as Unknown).startMessages?.();
  return stop;
}

/** A server in this page gets its messages within the call, which is all the time that a closing page has. */
function callDirectly(server: LogServer, { onOpen, onMessage }: PortListener): void {
  const port = {
    addEventListener: (_: string, receive: (event: object) => void) => onOpen((data) => receive({ data })),
    postMessage: (message: unknown) => Promise.resolve(message).then(onMessage),
  };
  server(port);
}

const isServing = (target: object): target is LogServer => 'stop' in target;

/** A worker's own event is the same for a 404 and for a policy, so the page's tells them apart. */
function listenToErrors(worker: EventTarget, { onError }: PortListener): () => void {
  let cause = 'It did not load: check its URL and the Content-Security-Policy';
  const stops = [
    listen(worker, { error: (event) => onError((event as ErrorEvent).message || cause) }),
    listen(globalThis, {
      securitypolicyviolation(event) {
        if ((event as SecurityPolicyViolationEvent).effectiveDirective === 'worker-src')
          cause = 'The Content-Security-Policy blocks it';
      },
    }),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}

/** An update replaces a service worker. */
function recipientOf(port: Unknown): Port | null | undefined {
  if (port.scope) return port.active ?? port.waiting ?? port.installing;
  return port.state === 'redundant' ? navigator.serviceWorker.controller : port;
}

/** Finds the port behind any kind of target. Returns the function that stops listening to it. */
export function openPort(target: ConnectTarget, listener: PortListener): () => void {
  let stopHearingErrors = noop;
  let stopListening = noop;

  async function open(): Promise<void> {
    const given = typeof target === 'function' && !isServing(target) ? target() : target;
    // Awaits only what it must, since a process may exit in this very task.
    const settled: unknown = isPromise(given) ? await given : given;
    let found = (settled === null ? navigator.serviceWorker : settled) as Unknown;
    if (!found) throw new ReferenceError('The target or navigator.serviceWorker is not defined');
    found = found.controller ?? (found.ready && (await found.ready)) ?? found.default ?? found;
    if (typeof found === 'function') return callDirectly(found, listener);
    const port = found.port ?? found;
    if (!port.scope && !port.postMessage) throw new TypeError('It is no worker, port or result of serve()');
    stopHearingErrors = listenToErrors(found, listener);
    stopListening = listenToPort(
      port.scope || port.scriptURL ? (navigator.serviceWorker as never) : port,
      listener,
    );
    (port as { unref?(): void }).unref?.();
    listener.onOpen((message) => recipientOf(port)?.postMessage(message));
  }

  const opened = open().catch((error) => listener.onError(error, true));
  return () =>
    opened.then(() => {
      stopHearingErrors();
      stopListening();
    });
}
