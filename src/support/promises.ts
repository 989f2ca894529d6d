export type Awaitable<T> = PromiseLike<T> | T;

export const noop = (): void => {};

export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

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
