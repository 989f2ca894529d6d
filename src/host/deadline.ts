import type { SendingContext } from '../contracts/sender.js';
import { startAwakeTimer, startTimer } from './timers.js';

/** Aborts with a reason, also on platforms whose signals keep none. */
export function abort(controller: AbortController, reason: unknown): void {
  const { signal } = controller;
  if (!('reason' in signal)) Object.assign(signal, { reason });
  controller.abort(reason);
}

/** Why `signal` has aborted. One that is not ours may not say. */
const reasonOf = (signal: AbortSignal): unknown => signal.reason ?? new Error('Aborted');

export function throwIfAborted(signal: AbortSignal): void {
  if (signal.aborted) throw reasonOf(signal);
}

/** A signal that aborts with `outer` or after `timeoutMs` of being awake, until it is released. */
export function withDeadline(
  outer: AbortSignal,
  timeoutMs: number,
  start: typeof startTimer = startAwakeTimer,
): [controller: AbortController, release: () => void] {
  const controller = new AbortController();
  const cancel = start(() => abort(controller, new Error(`No answer within ${timeoutMs} ms`)), timeoutMs);
  const stopListening = onAbort(outer, () => abort(controller, outer.reason));
  const release = (): void => {
    cancel();
    stopListening();
  };
  return [controller, release];
}

/** The deadline of one step of a send. It is `timeoutMs` away, unless the send has been granted more. */
export const withSendDeadline = (
  { signal, minTimeoutMs = 0 }: SendingContext,
  timeoutMs: number,
): ReturnType<typeof withDeadline> => withDeadline(signal, Math.max(timeoutMs, minTimeoutMs));

/** Settles like `work`, or rejects once `signal` has aborted and `graceMs` have passed. */
export const untilAborted = <T>(signal: AbortSignal, work: Promise<T>, graceMs = 0): Promise<T> =>
  new Promise((resolve, reject) => {
    const giveUp = (): void => reject(reasonOf(signal));
    const stopListening = onAbort(signal, () => (graceMs ? startTimer(giveUp, graceMs) : giveUp()));
    work.then(resolve, reject).then(stopListening);
  });

/** Calls `listener` when `signal` aborts, or now if it has. Returns the function that stops listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}

/** Resolves after `ms`, or as soon as `signal` aborts. */
export function sleepUnlessAborted(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const [{ signal: alarm }, release] = withDeadline(signal, ms, startTimer);
    onAbort(alarm, () => resolve(release()));
  });
}
