import { describe, expect, test, vi } from 'vitest';
import { IntervalSendingScheduler } from '../../schedulers/index.js';
import { makeLogs, ScriptedSender } from '../../src/testing/index.js';
import {
  fail,
  faultyStore,
  hang,
  numbers,
  pass,
  post,
  range,
  settled,
  start,
  useVirtualTime,
} from '../support/pipeline.js';

useVirtualTime();

function startWith(faults, { limits, ...options } = {}) {
  const store = Object.assign(faultyStore(limits), { faults });
  return start({ store, scheduler: new IntervalSendingScheduler(100), ...options });
}

const stored = (store) => numbers(store.inner.load(Infinity, 'main'));

describe('commits', () => {
  test('come in groups, within 200 ms', async () => {
    const { loco, store } = start({ store: faultyStore() });
    post(loco, 50);
    await pass(199);
    expect(stored(store)).toEqual([]);
    await pass(1);
    expect(stored(store)).toEqual(range(50));
    expect(store.calls.filter((call) => call === 'storeAll')).toHaveLength(1);
  });

  test.for(['error', 'fatal'])('start inside the call for an %s', (level) => {
    const { loco, store } = start({ store: faultyStore() });
    loco.send({ level });
    expect(store.calls).toContain('storeAll');
  });

  test('are awaited by persist', async () => {
    const { loco, store } = start({ store: faultyStore() });
    post(loco, 5000);
    expect(await loco.persist()).toEqual({ durable: true });
    expect(stored(store)).toEqual(range(5000));
  });
});

describe.for([
  ['fails', { all: fail }],
  ['hangs', { all: hang }],
  ['refuses writes', { storeAll: fail }],
  ['hangs on writes', { storeAll: hang }],
])('a store that %s', ([, faults]) => {
  test('leaves logs to ship from memory, says so, and is tried again', async () => {
    const { loco, sender, store } = startWith({ ...faults });
    post(loco, 3);
    expect(await settled(loco.persist())).toEqual({ durable: false });
    await pass(10_000);
    expect(numbers(sender.delivered)).toEqual(range(3));
    expect(await settled(loco.stats())).toEqual({
      accepted: 3,
      delivered: 3,
      pending: 0,
      dropped: {},
      durable: false,
    });

    store.faults = {};
    sender.otherwise = 'RETRY';
    post(loco, 2, 3);
    await pass(130_000);
    expect(stored(store)).toEqual([3, 4]);
    expect(await loco.stats()).toMatchObject({ pending: 2, durable: true });
  });

  test('has stop report what it could not save', async () => {
    const { loco, sender, drops } = startWith({ ...faults });
    sender.otherwise = 'RETRY';
    post(loco, 2);
    expect(await settled(loco.stop())).toMatchObject({ pending: 0, dropped: { unsaved: 2 } });
    expect(numbers(drops[0].logs)).toEqual([0, 1]);
  });
});

test('a write that lands after its logs were sent from memory does not have them sent again', async () => {
  const { loco, sender, store } = startWith({
    storeAll: () => new Promise((resolve) => setTimeout(resolve, 20_000)),
  });
  post(loco, 3);
  await pass(19_000);
  expect(numbers(sender.delivered)).toEqual(range(3));
  await pass(60_000);
  expect(await settled(loco.flush())).toMatchObject({ delivered: 3, pending: 0, durable: true });
  expect([stored(store), sender.batches.length]).toEqual([[], 1]);
});

test('a write that hangs for good has logs ship from memory, though a later one has landed', async () => {
  const page = new EventTarget();
  vi.stubGlobal('addEventListener', page.addEventListener.bind(page));
  const { loco, sender, store } = startWith({ storeAll: hang });
  post(loco, 1);
  await pass(10_000);
  store.faults = {};
  post(loco, 1, 1);
  for (const type of ['pagehide', 'pageshow']) page.dispatchEvent(new Event(type));
  await pass(1000);
  post(loco, 1, 2);
  expect(await settled(loco.flush())).toMatchObject({ pending: 0, durable: false });
  expect(numbers(sender.delivered)).toEqual(range(3));
});

test('a flush covers the stored logs while later ones overflow memory', async () => {
  const { loco, sender, store } = start({
    store: faultyStore({ maxLogs: 100 }),
    extra: { sendingBulkSize: 10 },
  });
  post(loco, 50);
  await settled(loco.persist());
  store.faults = { storeAll: fail };
  const flushed = loco.flush();
  post(loco, 200, 50);
  await settled(flushed);
  expect(numbers(sender.delivered).slice(0, 50)).toEqual(range(50));
});

test('stored logs go before those in memory, even if a read fails between', async () => {
  const { loco, sender, store } = startWith({});
  sender.script.push('RETRY');
  post(loco, 2);
  await pass(150);
  store.faults = { all: fail };
  post(loco, 2, 2);
  await pass(1000);
  store.faults = { storeAll: fail };
  await pass(5000);
  expect(numbers(sender.delivered)).toEqual(range(4));
});

test('a store that takes writes but never reads does not swallow new logs', async () => {
  const { loco, sender, store } = startWith({ load: fail });
  post(loco, 1);
  await pass(5000);
  post(loco, 1, 1);
  await pass(5000);
  expect(numbers(sender.delivered)).toEqual([1]);
  store.faults = {};
  await pass(5000);
  expect(numbers(sender.delivered)).toEqual([1, 0]);
});

test('a backlog drains from a store that is too full to take a claim', async () => {
  const store = Object.assign(faultyStore(), { faults: { claim: fail, storeAll: fail } });
  store.inner.storeAll(makeLogs(3, { senderName: 'main' }));
  const { sender } = start({
    store,
    scheduler: new IntervalSendingScheduler(100),
    extra: { sendingBulkSize: 1 },
  });
  await pass(15_000);
  expect(numbers(sender.delivered)).toEqual(range(3));
});

test('a delete that keeps failing has nothing sent twice, and is made up for', async () => {
  const { loco, sender, store } = startWith({ delete: fail }, { extra: { sendingBulkSize: 2 } });
  post(loco, 5);
  await pass(60_000);
  post(loco, 1, 5);
  await pass(60_000);
  expect(numbers(sender.delivered)).toEqual(range(6));
  expect(await loco.stats()).toMatchObject({ delivered: 6, pending: 0 });
  store.faults = {};
  await pass(61_000);
  expect(stored(store)).toEqual([]);
});

test('a purge that the store refuses still keeps its logs from being sent', async () => {
  const { loco, sender, store } = startWith({});
  sender.script.push('RETRY');
  post(loco, 2);
  await pass(150);
  store.faults = { all: fail };
  expect(await settled(loco.purge())).toMatchObject({ pending: 2, durable: false });
  store.faults = {};
  await pass(60_000);
  expect(sender.delivered).toEqual([]);
  expect(await loco.stats()).toMatchObject({ pending: 0, dropped: { purged: 2 } });
});

test.for([
  ['works', {}],
  ['is broken', { all: fail }],
])('a 1 MB store that %s stays capped under 20 MB, with an exact count of drops', async ([, faults]) => {
  const sender = new ScriptedSender('main');
  sender.otherwise = 'RETRY';
  const { loco, drops } = startWith(faults, {
    sender,
    limits: { maxBytes: 1_000_000 },
    smasher: { smash: () => 'x'.repeat(10_000) },
  });
  for (const _ of range(20)) {
    post(loco, 100);
    await pass(250);
  }
  expect(await settled(loco.stats())).toMatchObject({
    accepted: 2000,
    pending: 100,
    dropped: { overflow: 1900 },
  });
  expect(new Set(drops.flatMap((drop) => drop.logs.map((log) => log.id))).size).toBe(1900);
});

test.for([
  ['SUCCESS', { delivered: 4, dropped: {} }],
  ['RETRY', { delivered: 2, dropped: { overflow: 2 } }],
])('logs that a limit evicts in flight are counted once, on %s', async ([answer, expected]) => {
  const answers = [answer];
  const send = () => new Promise((resolve) => setTimeout(resolve, 1000, answers.shift() ?? 'SUCCESS'));
  const { loco } = startWith({}, { sender: { send }, limits: { maxLogs: 2 } });
  post(loco, 2);
  await pass(200);
  post(loco, 2, 2);
  await pass(10_000);
  expect(await loco.stats()).toEqual({ accepted: 4, pending: 0, durable: true, ...expected });
});

describe('with no further log, a store', () => {
  test.for([
    ['fails', { all: fail }],
    ['hangs', { all: hang }],
    ['refuses writes', { storeAll: fail }],
    ['hangs on writes', { storeAll: hang }],
  ])('that %s is durable again once it is mended, and is then left alone', async ([, faults]) => {
    const { loco, store } = startWith({ ...faults });
    post(loco, 1);
    await pass(200_000);
    expect(await settled(loco.stats())).toMatchObject({ delivered: 1, durable: false });
    store.faults = {};
    await pass(130_000);
    store.calls.length = 0;
    await pass(600_000);
    expect(store.calls).toEqual([]);
    expect(await loco.stats()).toMatchObject({ accepted: 1, pending: 0, durable: true });
  });

  test.for(['count', 'claim', 'load'])(
    'whose %s failed is durable again, though its logs wait',
    async (method) => {
      const { loco, store, sender } = start({ store: faultyStore() });
      post(loco, 1);
      await settled(loco.persist());
      sender.otherwise = 'RETRY';
      store.faults = { [method]: fail };
      await settled(method === 'count' ? loco.stats() : loco.flush({ timeoutMs: 100 }));
      await pass(200_000);
      expect(await settled(loco.stats())).toMatchObject({ durable: false });
      store.faults = {};
      await pass(61_000);
      expect(await loco.stats()).toMatchObject({ pending: 1, durable: true });
    },
  );
});
