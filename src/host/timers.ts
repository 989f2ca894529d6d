import { type Awaitable, noop } from '../support/promises.js';
import { steadyNow } from './clocks.js';

/** Timers fire at once when asked to wait longer than this. */
export const MAX_DELAY_MS: number = 2 ** 31 - 1;
/** Few, since a hidden page may get to take only one step a minute. */
const AWAKE_STEPS = 5;
/** A timer that is later than this was held up. */
const STALL_MS = 50;

/** Starts a timer that does not keep the process alive. Returns the function that cancels it. */
export function startTimer(callback: () => void, ms: number): () => void {
  const timer = setTimeout(callback, Math.min(ms, MAX_DELAY_MS));
  timer.unref?.();
  return () => clearTimeout(timer);
}

/**
 * Like `startTimer`, for how long another party may take. Time in which this page or process was frozen, stopped
 * or blocked hardly counts, since no answer could be heard then. It waits in steps, and repeats one that ends late.
 */
export function startAwakeTimer(callback: () => void, ms: number): () => void {
  let cancel = noop;
  function step(leftMs: number, isRepeat?: boolean): void {
    const stepMs = Math.min(leftMs, Math.ceil(ms / AWAKE_STEPS));
    const lateAt = steadyNow() + stepMs + STALL_MS;
    cancel = startTimer(() => {
      // Only once, or it would never end where every timer is late.
      if (!isRepeat && steadyNow() > lateAt) step(leftMs, true);
      else if (leftMs > stepMs) step(leftMs - stepMs);
      else callback();
    }, stepMs);
  }
  step(ms);
  return () => cancel();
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

export const sleepAwake = (ms: number): Promise<void> =>
  new Promise((resolve) => startAwakeTimer(resolve, ms));

/** Settles like `work`, or like `onLate` if that takes longer than `ms` by the timer. The work itself goes on. */
export function within<T, U = void>(
  ms: number,
  work: Awaitable<T>,
  onLate?: () => U,
  start: typeof startTimer = startTimer,
): Promise<T | U> {
  let cancel = noop;
  const late = new Promise<void>((resolve) => {
    cancel = start(resolve, ms);
  });
  return Promise.race([work, late.then(onLate) as Promise<U>]).finally(cancel);
}

export const withinAwake = <T, U>(ms: number, work: Awaitable<T>, onLate: () => U): Promise<T | U> =>
  within(ms, work, onLate, startAwakeTimer);
