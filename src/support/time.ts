/** Timers fire at once when asked to wait longer than this. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export type Awaitable<T> = PromiseLike<T> | T;

export const noop = (): void => {};

/** Milliseconds on a clock that nobody can set. Use it for every duration. */
export const steadyNow = (): number => performance.now();

/** Starts a timer that does not keep the process alive. Returns the function that cancels it. */
export function startTimer(callback: () => void, ms: number): () => void {
  const timer = setTimeout(callback, Math.min(ms, MAX_DELAY_MS));
  timer.unref?.();
  return () => clearTimeout(timer);
}

/** Resolves after `ms`, or as soon as `signal` aborts. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      cancel();
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const cancel = startTimer(wake, ms);
    signal?.addEventListener('abort', wake);
  });
}

export interface Pause {
  readonly over: Promise<void>;
  end(): void;
}

export function startPause(): Pause {
  let end = noop;
  const over = new Promise<void>((resolve) => {
    end = resolve;
  });
  return { over, end };
}

/** Settles like `work`, or like `onLate` if that takes longer than `ms`. The work itself goes on. */
export function within<T, U = void>(ms: number, work: Awaitable<T>, onLate?: () => U): Promise<T | U> {
  let cancel = noop;
  const late = new Promise<void>((resolve) => {
    cancel = startTimer(resolve, ms);
  });
  return Promise.race([work, late.then(onLate) as Promise<U>]).finally(cancel);
}

/** Keeps the process alive until `work` settles, so that the line after an `await` runs. */
export function keepAliveDuring<T>(work: Promise<T>): Promise<T> {
  const timer = setTimeout(noop, MAX_DELAY_MS);
  return work.finally(() => clearTimeout(timer));
}

export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** For callbacks that run inside the log call. A promise could neither be waited for nor left to reject. */
export function refusePromise<T>(result: T): T {
  if (!isPromise(result)) return result;
  result.then(undefined, noop);
  throw new TypeError('loco-shipper: filters, editors and predicates must be synchronous');
}

/** Returns what `call` does. What it throws or rejects with goes to `report`. */
export function contain(call: () => unknown, report: (error: unknown) => void): unknown {
  try {
    const result = call();
    if (isPromise(result)) result.then(undefined, report);
    return result;
  } catch (error) {
    report(error);
    return undefined;
  }
}
