// Runs in the page, beside the globals `adapter` and `createEvents`.
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let events = [];

window.bench = {
  longestTaskMs: 0,

  /** Builds events ahead of time, so that this is not measured. */
  prepare(run, from, count) {
    events = createEvents(run, count, from);
    new PerformanceObserver((list) => {
      for (const { duration } of list.getEntries())
        bench.longestTaskMs = Math.max(bench.longestTaskMs, duration);
    }).observe({ type: 'longtask' });
  },

  logAll() {
    for (const event of events) adapter.log(event);
  },

  /** Logs everything in one task; returns the time in the loop. */
  async burst() {
    await sleep(0);
    const start = performance.now();
    bench.logAll();
    const syncMs = performance.now() - start;
    setTimeout(() => adapter.flush?.());
    return syncMs;
  },

  /** Logs one event per task, about 5 ms apart, as an app does; returns the time in the log calls. */
  async trickle() {
    let syncMs = 0;
    for (const event of events) {
      await sleep(5);
      const start = performance.now();
      adapter.log(event);
      syncMs += performance.now() - start;
    }
    setTimeout(() => adapter.flush?.());
    return syncMs;
  },

  /** Logs in 50 slices, 20 ms apart. */
  async paced() {
    const start = performance.now();
    const slice = Math.ceil(events.length / 50);
    for (let tick = 0; events.length; tick++) {
      await sleep(start + tick * 20 - performance.now());
      for (const event of events.splice(0, slice)) adapter.log(event);
    }
  },

  /** Logs everything and leaves in the same task. */
  logAndLeave(how) {
    setTimeout(() => {
      bench.logAll();
      if (how === 'close') window.close();
      else location.href = '/away';
    });
  },
};
