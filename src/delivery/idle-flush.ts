// Bundles for browsers take idle-flush.browser.ts instead: see "browser" in package.json.
import { sleepAwake } from '../host/index.js';
import { IDLE_FLUSH_MS } from '../support/limits.js';
import { isPastEchoes, type Lane } from './lane.js';

/** Sends the last logs of a process that has nothing else to do. */
export interface IdleFlush {
  /** Allows one more flush. Without new logs there is none, or the process would never end. */
  onAppend(): void;
  run(lanes: readonly Lane[]): Promise<void> | void;
}

export function createIdleFlush(
  flush: (timeoutMs: number, lanes: readonly Lane[]) => Promise<unknown>,
): IdleFlush {
  let isAllowed = true;
  let hasRun = false;

  return {
    onAppend() {
      isAllowed = true;
    },

    async run(lanes) {
      if (!isAllowed) return;
      isAllowed = false;
      // Echoes go along only once, since each flush leaves another.
      const promising = lanes.filter(
        (lane) => lane.queued() && !lane.failures && (!hasRun || isPastEchoes(lane)),
      );
      hasRun = true;
      // Loading `fetch` for the first time can block a busy machine for all of that time.
      const patience = sleepAwake(IDLE_FLUSH_MS);
      await flush(IDLE_FLUSH_MS, promising);
      await Promise.race([patience, Promise.all(promising.map((lane) => lane.batch))]);
      // The app may have found more to do meanwhile. Then the send is repeated after a backoff.
      for (const lane of promising) lane.abort(new Error('No answer before the process ended'));
    },
  };
}
