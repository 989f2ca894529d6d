import { startTimer } from '../src/host/index.js';

/** A signal that aborts with `outer` or after `timeoutMs`, until it is released. */
export function withDeadline(
  outer: AbortSignal,
  timeoutMs: number,
): [controller: AbortController, release: () => void] {
  const controller = new AbortController();
  const forward = (): void => controller.abort(outer.reason);
  const cancel = startTimer(() => controller.abort(new Error(`No answer within ${timeoutMs} ms`)), timeoutMs);
  outer.addEventListener('abort', forward);
  if (outer.aborted) forward();
  const release = (): void => {
    cancel();
    outer.removeEventListener('abort', forward);
  };
  return [controller, release];
}

/** Settles like `work`, or rejects as soon as `signal` aborts. */
export const untilAborted = <T>(signal: AbortSignal, work: Promise<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).then(() => signal.removeEventListener('abort', abort));
  });
