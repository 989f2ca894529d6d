import { type Awaitable, noop } from '../support/promises.js';

/** Timers fire at once when asked to wait longer than this. */
export const MAX_DELAY_MS: number = 2 ** 31 - 1;
const AWAKE_STEP_MS = 100;

/** Starts a timer that does not keep the process alive. Returns the function that cancels it. */
export function startTimer(callback: () => void, ms: number): () => void {
  const timer = setTimeout(callback, Math.min(ms, MAX_DELAY_MS));
  timer.unref?.();
  return () => clearTimeout(timer);
}

/** Returns a function that has `callback` run in a microtask: once, however often it is called until then. */
export function coalesce(callback: () => void): () => void {
  let isPlanned = false;
  return () => {
    if (isPlanned) return;
    isPlanned = true;
    // In Chromium this costs a fraction of `queueMicrotask`.
    Promise.resolve().then(() => {
      isPlanned = false;
      callback();
    });
  };
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => startTimer(resolve, ms));

/** Like `sleep`, but time in which the event loop is blocked hardly counts. */
export async function sleepAwake(ms: number): Promise<void> {
  for (let slept = 0; slept < ms; slept += AWAKE_STEP_MS) await sleep(AWAKE_STEP_MS);
}

/** Settles like `work`, or like `onLate` if that takes longer than `ms`. The work itself goes on. */
export function within<T, U = void>(ms: number, work: Awaitable<T>, onLate?: () => U): Promise<T | U> {
  let cancel = noop;
  const late = new Promise<void>((resolve) => {
    cancel = startTimer(resolve, ms);
  });
  return Promise.race([work, late.then(onLate) as Promise<U>]).finally(cancel);
}
