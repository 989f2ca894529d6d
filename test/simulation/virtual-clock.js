import { setImmediate as settle } from 'node:timers/promises';

/** Replaces the timers and both clocks until `uninstall`. It is far quicker than a general fake. */
export function installVirtualClock(random = Math.random) {
  const real = { setTimeout, clearTimeout, dateNow: Date.now, random: Math.random };
  let timers = [];
  const clock = {
    now: 0,
    /** What the wall clock is ahead of the steady one. */
    wallOffset: 1.8e12,
    sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
    /** Real work for which the clock stands still. A timer's callback may set it. */
    awaited: undefined,
    async advance(ms) {
      const end = clock.now + ms;
      for (await settle(); timers.length && timers[0].at <= end; await settle()) {
        const { at, callback } = timers.shift();
        clock.now = at;
        callback();
        if (clock.awaited) await clock.awaited;
        clock.awaited = undefined;
      }
      clock.now = end;
    },
    uninstall() {
      Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
      Date.now = real.dateNow;
      Math.random = real.random;
      delete performance.now;
    },
  };
  globalThis.setTimeout = (callback, ms = 0) => {
    const timer = { at: clock.now + Math.max(1, Math.ceil(ms)), callback };
    timers.splice(timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return timer;
  };
  globalThis.clearTimeout = (timer) => {
    timers = timers.filter((other) => other !== timer);
  };
  Date.now = () => clock.wallOffset + clock.now;
  performance.now = () => clock.now;
  Math.random = random;
  return clock;
}
