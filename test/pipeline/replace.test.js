import { describe, expect, test, vi } from 'vitest';
import { IntervalSendingScheduler } from '../../schedulers/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import { SqliteStore } from '../../stores/sqlite/index.js';
import { tempFolder } from '../support/files.js';
import {
  fail,
  faultyStore,
  numbers,
  pass,
  post,
  range,
  settled,
  start,
  testConfig,
  useVirtualTime,
} from '../support/pipeline.js';

useVirtualTime();

const down = () => Object.assign(new ScriptedSender('main'), { otherwise: 'RETRY' });

/** Replaces the running config with a new test config, and returns its parts. */
function replace(loco, options) {
  const parts = testConfig(options);
  loco.start(parts.config, { replace: true });
  return parts;
}

const inFile = (context) => {
  const path = `${tempFolder(context)}/queue.db`;
  return () => new SqliteStore({ path });
};

describe.for([
  ['a new store in memory', () => () => new InMemoryStore()],
  ['a new asynchronous store in memory', () => () => Object.assign(faultyStore(), { durable: false })],
  ['a new store on the same file', inFile],
])('a config with %s', ([, prepare]) => {
  test('gets the stored and the uncommitted logs, once and in order', async (context) => {
    const createStore = prepare(context);
    const { loco } = start({ store: createStore(), sender: down() });
    post(loco, 3);
    await settled(loco.flush());
    post(loco, 2, 3);
    replace(loco, { store: createStore(), sender: down() });
    post(loco, 1, 5);
    const { sender, store } = replace(loco, { store: createStore() });
    post(loco, 1, 6);
    expect(await settled(loco.flush())).toMatchObject({ accepted: 7, delivered: 7, pending: 0 });
    expect([numbers(sender.delivered), [...(await store.count())]]).toEqual([range(7), []]);
  });

  test('does not repeat a batch in flight', async (context) => {
    const createStore = prepare(context);
    const got = [];
    const slow = () => ({
      name: 'main',
      send: (logs) =>
        new Promise((resolve) => setTimeout(resolve, 8000, 'SUCCESS', got.push(...numbers(logs)))),
    });
    const scheduler = new IntervalSendingScheduler(100);
    const { loco } = start({ store: createStore(), sender: slow(), scheduler });
    post(loco, 2);
    await pass(1000);
    replace(loco, { store: createStore(), sender: slow(), scheduler });
    post(loco, 1, 2);
    await pass(30_000);
    expect([got, await settled(loco.stats())]).toMatchObject([range(3), { delivered: 3, pending: 0 }]);
  });

  test.for(['before', 'after'])('sends nothing that was purged just %s', async (when, context) => {
    const createStore = prepare(context);
    const { loco } = start({ store: createStore(), sender: down() });
    post(loco, 3);
    await settled(loco.flush());
    if (when === 'before') loco.purge();
    const { sender } = replace(loco, { store: createStore() });
    if (when === 'after') loco.purge();
    post(loco, 1, 3);
    await pass(100);
    expect(await settled(loco.flush())).toMatchObject({ pending: 0, dropped: { purged: 3 } });
    expect(numbers(sender.delivered)).toEqual([3]);
  });
});

test('logs from memory ship though the new store is broken', async () => {
  const { loco } = start({ sender: down() });
  post(loco, 3);
  await settled(loco.flush());
  const { sender } = replace(loco, { store: Object.assign(faultyStore(), { faults: { all: fail } }) });
  await settled(loco.flush());
  expect(numbers(sender.delivered)).toEqual(range(3));
});

test('the former store is closed, its onStart is undone, and a suspension holds', async () => {
  const calls = [];
  const hooks = (name) => ({
    onStart() {
      calls.push(`start ${name}`);
      return () => calls.push(`stop ${name}`);
    },
  });
  const store = Object.assign(faultyStore(), { close: vi.fn() });
  const { loco } = start({ store, ...hooks('old') });
  loco.suspend();
  const { sender } = replace(loco, hooks('new'));
  post(loco, 1);
  await settled(loco.stop());
  expect(calls).toEqual(['start old', 'stop old', 'start new', 'stop new']);
  expect([store.close.mock.calls.length, sender.batches]).toEqual([1, []]);
});

test('a bad config or option leaves the running one as it is', async () => {
  const { loco, sender, config } = start();
  expect(() => replace(loco, { smasher: {} })).toThrow('smasher must be');
  expect(() => loco.start(config, { replaces: true })).toThrow('"replaces"');
  post(loco, 1);
  await settled(loco.flush());
  expect(numbers(sender.delivered)).toEqual([0]);
});

test('isStarted tells whether it would replace', async () => {
  const { loco } = start();
  const seen = [loco.isStarted];
  loco.stop();
  seen.push(loco.isStarted);
  replace(loco);
  expect([...seen, loco.isStarted]).toEqual([true, false, true]);
});

test('a class matches its twin from another bundle by its static tag alone', async () => {
  const defineClick = () =>
    class Click {
      static tag = 'ui.click';
      button = 'buy';
    };
  const [Click, Twin] = [defineClick(), defineClick()];
  const [clicks, doubles] = [new ScriptedSender('clicks'), new ScriptedSender('doubles')];
  const { loco } = start({
    senders: [
      [clicks, [Click]],
      [doubles, [class DoubleClick extends Click {}]],
    ],
  });
  loco.send(new Twin());
  await settled(loco.flush());
  expect([clicks.delivered.length, doubles.delivered.length]).toEqual([1, 0]);
});
