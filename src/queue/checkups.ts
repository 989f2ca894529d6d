import { startTimer } from '../host/index.js';
import { MAX_RETRY_DELAY_MS } from '../support/limits.js';

const FIRST_DELAY_MS = 1000;

/** Looks at the store again later, and only when asked to, so that an idle pipeline leaves it alone. */
export interface Checkups {
  /** Does nothing if one is planned. By default the delay doubles for as long as each checkup plans another. */
  plan(delayMs?: number): void;
  close(): void;
}

export function createCheckups(checkUp: () => Promise<unknown>): Checkups {
  let inARow = 0;
  let cancel: (() => void) | undefined;
  let isClosed = false;

  async function run(): Promise<void> {
    cancel = undefined;
    inARow++;
    await checkUp();
    if (!cancel) inARow = 0;
  }

  return {
    plan(delayMs = Math.min(FIRST_DELAY_MS * 2 ** inARow, MAX_RETRY_DELAY_MS)) {
      if (!isClosed) cancel ??= startTimer(run, delayMs);
    },
    close() {
      isClosed = true;
      cancel?.();
    },
  };
}
