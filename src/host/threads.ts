// What a client needs only on a server. Bundles for browsers take threads.browser.ts instead.
import type { Port } from '../contracts/client.js';
import { isServer } from './platform.js';

interface Emitter {
  on?(type: string, listener: (value: unknown) => void): unknown;
  off(type: string, listener: (value: unknown) => void): unknown;
}

interface EmitterListener {
  onMessage(message: unknown): void;
  onError(cause: unknown, isFatal?: boolean): void;
}

/** How long an exiting process waits for another thread to start, and to commit its last logs. */
const EXIT_WAIT_MS = 10_000;

/** Listens to a Worker or port of Node or Electron. Returns the function that stops that, if it is one. */
export function listenToEmitter(
  port: Port,
  { onMessage, onError }: EmitterListener,
): (() => void) | undefined {
  const emitter = port as unknown as Emitter;
  if (!emitter.on) return undefined;
  const listeners = Object.entries({
    // Electron wraps a message in an event.
    message: (value: unknown) => onMessage(isEvent(value) ? value.data : value),
    error: (error: unknown) => onError(error, true),
    exit: (code: unknown) => onError(`It exited with code ${code}`, true),
    close: () => onError('Its port was closed', true),
  });
  for (const [type, listener] of listeners) emitter.on(type, listener);
  return () => {
    for (const [type, listener] of listeners) emitter.off(type, listener);
  };
}

const isEvent = (value: unknown): value is { data: unknown } =>
  'ports' in Object(value) && 'data' in Object(value);

/** Posts a message, and blocks until the other thread has woken this one through the alarm that it is given. */
export function postAndWait(post: (alarm?: Int32Array) => void): void {
  const alarm = globalThis.SharedArrayBuffer && new Int32Array(new SharedArrayBuffer(4));
  try {
    post(alarm);
    if (alarm) Atomics.wait(alarm, 0, 0, EXIT_WAIT_MS);
  } catch {
    // Memory cannot be shared with another process.
    post();
  }
}

/** Node 22 has a `navigator`, but no `serviceWorker` in it. */
const NEEDS_BROWSER =
  /(Worker|navigator|window|self) is not defined|reading '(register|ready|controller|getRegistration)'/;

/** Whether a target has failed only because its page is being rendered on a server. */
export const isMissingOnServer = (error: unknown): boolean => isServer() && NEEDS_BROWSER.test(String(error));
