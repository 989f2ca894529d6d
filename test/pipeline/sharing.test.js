import { describe, expect, test, vi } from 'vitest';
import { IntervalSendingScheduler } from '../../schedulers/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import {
  arrayStore,
  faultyStore,
  numbers,
  pass,
  post,
  range,
  settled,
  start,
  useVirtualTime,
} from '../support/pipeline.js';

useVirtualTime();

const DAY = 86_400_000;
const scheduler = new IntervalSendingScheduler(100);

describe.for([
  ['a full store', faultyStore],
  ['a minimal store', arrayStore],
])('instances on %s', ([, createStore]) => {
  test('send each batch once, even past the length of a claim', async () => {
    const [store, got] = [createStore(), []];
    const send = (logs) =>
      new Promise((resolve) => setTimeout(() => resolve('SUCCESS', got.push(...numbers(logs))), 12_000));
    const instances = range(3).map(() =>
      start({ store, scheduler, sender: { send }, extra: { sendingBulkSize: 4 } }),
    );
    for (const [index, { loco }] of instances.entries()) post(loco, 4, index * 4);
    await pass(60_000);
    expect(got.toSorted((a, b) => a - b)).toEqual(range(12));
    const stats = await Promise.all(instances.map(({ loco }) => loco.stats()));
    expect(stats.reduce((total, { delivered }) => total + delivered, 0)).toBe(12);
  });

  test('take over what one that stopped left behind, without having logged', async () => {
    const store = createStore();
    const idle = start({ store, scheduler });
    const busy = start({ store, scheduler, sender: new ScriptedSender('main', ['HANG']) });
    await pass();
    post(busy.loco, 2);
    await pass(1000);
    await settled(busy.loco.stop({ timeoutMs: 0 }));
    await pass(6000);
    expect(numbers(idle.sender.delivered)).toEqual([0, 1]);
  });
});

describe('the wall clock', () => {
  test.for([60 * DAY, -60 * DAY])('set by %d ms neither expires logs nor stalls a retry', async (shift) => {
    const { loco, sender } = start({ store: new InMemoryStore({ maxAgeMs: 60_000 }), scheduler });
    sender.script.push('RETRY');
    post(loco, 2);
    await pass(150);
    vi.setSystemTime(Date.now() + shift);
    await pass(1000);
    expect(numbers(sender.delivered)).toEqual([0, 1]);
  });

  test('set back does not prolong the claim of a dead owner', async () => {
    const store = new InMemoryStore();
    store.claim('main', 'dead', 5000);
    vi.setSystemTime(Date.now() - DAY);
    const { loco, sender } = start({ store, scheduler });
    post(loco, 1);
    await pass(200);
    expect(sender.delivered).toHaveLength(1);
  });
});

test('the claim of a dead owner is taken over within six seconds', async () => {
  const store = new InMemoryStore();
  store.claim('main', 'dead', 5000);
  const { loco, sender } = start({ store, scheduler });
  post(loco, 1);
  await pass(4900);
  expect(sender.batches).toEqual([]);
  await pass(1100);
  expect(sender.delivered).toHaveLength(1);
});

test('a backlog drains under one claim, which is then given up', async () => {
  const store = new InMemoryStore();
  const claim = vi.spyOn(store, 'claim');
  const { loco } = start({ store, extra: { sendingBulkSize: 2 } });
  post(loco, 9);
  expect(await settled(loco.flush())).toMatchObject({ delivered: 9 });
  expect(claim.mock.calls.map(([, , ms]) => ms)).toEqual([5000, 0]);
});
