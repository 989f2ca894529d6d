// Bundles for browsers take print.browser.ts instead: see "browser" in package.json.
import { uncaptured } from '../support/uncaptured.js';
import { nodeProcess } from './platform.js';

type ConsoleMethod = 'log' | 'debug' | 'info' | 'warn' | 'error';

type Stream = NodeJS.WriteStream & { readonly _writableState?: { errorEmitted: boolean } };

const guarded = new WeakSet<Stream>();
let hasFailed = false;

/**
 * Takes the one 'error' event that our writes so far may cause, which would otherwise be an uncaught exception.
 * A listener that stayed would also hide the failures of the app's own writes.
 */
function guard(stream: Stream): void {
  // Callbacks run in order, and before that event.
  stream.write('', (error) => {
    if (!error || guarded.has(stream)) return;
    hasFailed = true;
    guarded.add(stream);
    const state = stream._writableState;
    const errorEmitted = state?.errorEmitted;
    stream.once('error', () => {
      guarded.delete(stream);
      // Node's console forgives a stream's first failure only, and that one is the app's to use.
      if (state) Object.assign(state, { errorEmitted });
    });
  });
}

/**
 * Calls the console, uncaptured, and so that a closed pipe or a full disk behind it does not end the process.
 * Returns the stream's error, if that shows at once.
 */
export function print(method: ConsoleMethod, values: readonly unknown[]): Error | undefined {
  const stream: Stream | undefined =
    nodeProcess()?.[method === 'warn' || method === 'error' ? 'stderr' : 'stdout'];
  // An earlier write of this tick has failed. It is guarded already, or the app's.
  if (stream?.errored) return stream.errored;
  uncaptured(() => console[method](...values));
  if (stream?.errored || stream?.writableLength) guard(stream);
  return stream?.errored ?? undefined;
}

export const hasPrintingFailed = (): boolean => hasFailed;
