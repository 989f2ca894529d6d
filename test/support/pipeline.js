import { afterEach, beforeEach, onTestFinished, vi } from 'vitest';
import { ManualSendingScheduler } from '../../schedulers/index.js';
import { createLoco, JsonSmasher } from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';

/** A config whose every part can be overridden, and a record of its drops and errors. */
export function testConfig({ extra, internist, sender = new ScriptedSender('main'), ...overrides } = {}) {
  const drops = [];
  const errors = [];
  const config = {
    store: new InMemoryStore(),
    smasher: new JsonSmasher(),
    scheduler: new ManualSendingScheduler(),
    senders: [],
    extra: {
      defaultSender: overrides.senders ? undefined : sender,
      internist: {
        onDrop: (drop) => drops.push(drop),
        onError: (error, source) => errors.push({ error, ...source }),
        ...internist,
      },
      ...extra,
    },
    ...overrides,
  };
  return { config, sender, drops, errors, store: config.store, scheduler: config.scheduler };
}

/** Starts an instance that is stopped when the test ends. */
export function start(options) {
  const parts = testConfig(options);
  const loco = createLoco(parts.config);
  onTestFinished(() => void loco.stop({ timeoutMs: 0 }));
  return { loco, ...parts };
}

export function useVirtualTime() {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());
}

export const pass = (ms = 0) => vi.advanceTimersByTimeAsync(ms);

/** Lets virtual time run until `promise` settles. Returns its value and the time that took. */
export async function timed(promise) {
  const begin = performance.now();
  let done = false;
  const result = promise.finally(() => {
    done = true;
  });
  for (await pass(); !done; ) await pass(10);
  return { value: await result, ms: performance.now() - begin };
}

export const settled = async (promise) => (await timed(promise)).value;

export const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);

export function post(loco, count, from = 0, tag = 'test') {
  for (const n of range(count, from)) loco.post(tag, { n });
}

export const bodies = (logs) => logs.map((log) => JSON.parse(log.body));
export const numbers = (logs) => bodies(logs).map((body) => body.n);

/** The smallest store there is: three methods over an array, with no regard for senders. */
export function arrayStore() {
  const store = {
    logs: [],
    store: async (log) => store.logs.push(log),
    load: async (size) => store.logs.slice(0, size),
    delete: async (gone) => {
      store.logs = store.logs.filter((log) => !gone.some(({ id }) => id === log.id));
    },
  };
  return store;
}

/** An asynchronous, durable store whose methods fail or hang as `faults` says. */
export function faultyStore(limits) {
  const inner = new InMemoryStore(limits);
  const store = {
    inner,
    faults: {},
    calls: [],
    limits: inner.limits,
    open: (observer) => inner.open(observer),
  };
  for (const method of ['store', 'storeAll', 'load', 'delete', 'count', 'claim']) {
    store[method] = async (...args) => {
      store.calls.push(method);
      await (store.faults[method] ?? store.faults.all)?.();
      return inner[method](...args);
    };
  }
  return store;
}

export const fail = () => Promise.reject(new Error('store broke'));
export const hang = () => new Promise(() => {});
