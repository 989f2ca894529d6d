export const isPage = (): boolean => !!globalThis.document;

/** A browser's dedicated, shared or service worker. */
export const isWorker = (): boolean => 'importScripts' in globalThis;

/** Node, Bun, Deno or an edge runtime: not a page, a browser's worker or React Native. */
export const isServer = (): boolean => !(globalThis.window || globalThis.location || globalThis.indexedDB);

/** The `process` of Node, Bun or Deno. That of an edge runtime has methods that throw. */
export const nodeProcess = (): NodeJS.Process | undefined =>
  globalThis.process?.versions?.node ? globalThis.process : undefined;

/**
 * Whether timers, I/O and AbortControllers belong to the request that made them and end with it, as in a
 * Cloudflare Worker. Nothing may be under way there but what a request waits for, so only `flush` sends.
 */
export const isRequestBound = (): boolean => globalThis.navigator?.userAgent === 'Cloudflare-Workers';

/** False at the top level of a Cloudflare Worker, which allows no timers, randomness or I/O. */
export function canStartWork(): boolean {
  try {
    globalThis.crypto?.getRandomValues(new Uint8Array(1));
    return true;
  } catch {
    return false;
  }
}

type Callable = (...args: never[]) => unknown;

interface ZoneJs {
  readonly root: { run(work: Callable, self: undefined, args: unknown[]): unknown };
}

/**
 * Has `work`, and all that it schedules, run outside the app's zone.js zone. Inside it, each of our timers and
 * promises would start Angular's change detection, and keep the app from ever being stable.
 */
export const outsideZone = <Work extends Callable>(work: Work): Work =>
  ((...args) => {
    const { Zone } = globalThis as { Zone?: Partial<ZoneJs> };
    return Zone?.root ? Zone.root.run(work, undefined, args) : work(...args);
  }) as Work;

/** An AsyncLocalStorage, where the runtime has that. Edge runtimes have it as a global. */
export function createAsyncStorage<T>(): import('node:async_hooks').AsyncLocalStorage<T> | undefined {
  const hooks = nodeProcess()?.getBuiltinModule?.('node:async_hooks');
  const { AsyncLocalStorage } = hooks ?? (globalThis as Partial<NonNullable<typeof hooks>>);
  return AsyncLocalStorage && new AsyncLocalStorage<T>();
}
