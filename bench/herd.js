// Simulates a fleet through an hour's outage, with the real scheduler on a virtual clock: node bench/herd.js
import { fileURLToPath } from 'node:url';
import { BufferingSendingScheduler, exponentialBackoff } from '../dist/schedulers/index.js';
import { seededRandom } from '../test/support/random.js';

const MEAN_LOG_INTERVAL_MS = 60_000;
/** The collector refuses what exceeds this multiple of its steady rate. */
const CAPACITY = 2;
const [OUTAGE_START_S, OUTAGE_END_S, END_S] = [120, 3720, 4320];
const TICK_MS = 10;

/** Timers in a slot per tick, which serves millions of them quickly. */
function installClock(random) {
  const real = { setTimeout, clearTimeout, random: Math.random };
  const slots = new Array((END_S * 1000) / TICK_MS).fill(undefined);
  let tick = 0;
  globalThis.setTimeout = (callback, ms) => {
    const [timer, slot] = [{ callback }, tick + Math.max(1, Math.ceil(ms / TICK_MS))];
    if (slot >= slots.length) return timer;
    slots[slot] ??= [];
    slots[slot].push(timer);
    return timer;
  };
  globalThis.clearTimeout = (timer) => {
    timer.callback = undefined;
  };
  performance.now = () => tick * TICK_MS;
  Math.random = random;
  return {
    runUntil(second) {
      for (; tick * TICK_MS < second * 1000; tick++) {
        for (const timer of slots[tick] ?? []) timer.callback?.();
        slots[tick] = undefined;
      }
    },
    uninstall() {
      Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
      Math.random = real.random;
      delete performance.now;
    },
  };
}

/** One device's queue, as a scheduler sees it. Its logs always fit one batch. */
class Device {
  pending = 0;
  failures = 0;
  backlog = false;
  batchSize = 500;
  retryAfterMs = 0;
  hasFailed = false;
  recoveredAt;
  changed;
  abort;

  constructor(scheduler, request) {
    const context = { queues: [this], onChange: (listener) => this.onChange(listener), signal: this };
    const schedule = () => scheduler.schedule([], {}, offer, context);
    const offer = () => {
      this.abort();
      this.backlog = !request();
      this.failures = this.backlog ? this.failures + 1 : 0;
      this.pending = this.backlog ? 1 : 0;
      if (this.backlog) this.hasFailed = true;
      else this.recoveredAt ??= this.hasFailed ? performance.now() : undefined;
      if (!this.backlog) this.#planLog();
      setTimeout(schedule, 0);
      this.changed = undefined;
    };
    schedule();
    this.#planLog();
  }

  onChange(listener) {
    this.changed = listener;
  }

  addEventListener(_type, listener) {
    this.abort = listener;
  }

  comeOnline() {
    this.failures = 0;
    this.changed?.();
  }

  #planLog() {
    setTimeout(
      () => {
        this.pending++;
        this.changed?.();
      },
      -Math.log(1 - Math.random()) * MEAN_LOG_INTERVAL_MS,
    );
  }
}

/** `outage` is 'collector' (it refuses everything) or 'network' (all devices are offline, and return in one second). */
export function simulateHerd({ devices, outage, jitter, seed = 1 }) {
  const clock = installClock(seededRandom(seed));
  const scheduler = new BufferingSendingScheduler({ retry: exponentialBackoff({ jitter }) });
  const requests = new Array(END_S).fill(0);
  const expectedRate = devices / (MEAN_LOG_INTERVAL_MS / 1000 + 1);
  const request = () => {
    const second = Math.floor(performance.now() / 1000);
    const isOut = second >= OUTAGE_START_S && second < OUTAGE_END_S;
    if (isOut && outage === 'network') return false;
    return ++requests[second] <= expectedRate * CAPACITY && !isOut;
  };
  try {
    const fleet = Array.from({ length: devices }, () => new Device(scheduler, request));
    clock.runUntil(OUTAGE_END_S);
    if (outage === 'network')
      for (const device of fleet) setTimeout(() => device.comeOnline(), Math.random() * 990);
    clock.runUntil(END_S);
    const steady = requests.slice(10, OUTAGE_START_S).reduce((a, b) => a + b) / (OUTAGE_START_S - 10);
    const peak = (from, to) => Math.max(...requests.slice(from, to)) / steady;
    const waits = fleet
      .map(({ recoveredAt = Infinity }) => recoveredAt / 1000 - OUTAGE_END_S)
      .sort((a, b) => a - b);
    return {
      steady,
      peakDuring: peak(OUTAGE_START_S, OUTAGE_END_S),
      peakAtReturn: peak(OUTAGE_END_S, END_S),
      peakAfterTenSeconds: peak(OUTAGE_END_S + 10, END_S),
      drainedAfterS: waits[Math.floor(devices * 0.99)],
    };
  } finally {
    clock.uninstall();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log(
    '| Outage | Jitter | Steady, per s | Peak during | Peak at return | Peak 10 s on | 99% delivered after |\n|---|---|---|---|---|---|---|',
  );
  for (const outage of ['collector', 'network']) {
    for (const jitter of [0, 0.25, 0.5, 1]) {
      const { steady, drainedAfterS, ...peaks } = simulateHerd({ devices: 100_000, outage, jitter });
      const ratios = Object.values(peaks).map((ratio) => `${ratio.toFixed(1)}x`);
      console.log(
        `| ${[outage, jitter, Math.round(steady), ...ratios, `${Math.round(drainedAfterS)} s`].join(' | ')} |`,
      );
    }
  }
}
