import { describe, expect, test, vi } from 'vitest';
import { browserConfig } from '../../config/browser/index.js';
import { nodeConfig } from '../../config/node/index.js';
import { ImmediateSendingScheduler, IntervalSendingScheduler } from '../../schedulers/index.js';
import { HttpSender } from '../../senders/index.js';
import { createLoco, Loco } from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { tempFolder } from '../support/files.js';
import {
  arrayStore,
  bodies,
  fail,
  faultyStore,
  numbers,
  pass,
  post,
  range,
  settled,
  start,
  testConfig,
  timed,
  useVirtualTime,
} from '../support/pipeline.js';

useVirtualTime();

describe('start', () => {
  const sender = new ScriptedSender();
  test.for([
    [{ store: {} }, 'store must be an object with store(), load(), delete()'],
    [{ smasher: undefined }, 'smasher must be'],
    [{ scheduler: 5000 }, 'scheduler must be'],
    [{ senders: [sender] }, 'senders must be a list of [sender, [matchers]]'],
    [{ senders: [[{}, []]] }, 'each sender must be an object with send()'],
    [{ senders: [[sender, ['a..b']]] }, 'tag pattern "a..b"'],
    [{ senders: [[sender, ['a*']]] }, 'tag pattern "a*"'],
    [{ senders: [[sender, [7]]] }, 'a matcher must be'],
    [
      {
        senders: [
          [sender, []],
          [new ScriptedSender(), []],
        ],
      },
      '"ScriptedSender" must be unique: give each sender a name',
    ],
    [{ senders: [[sender, [], { filter: [] }]] }, 'the option "filter"'],
    [{ extra: { sendingBulkSize: 0 } }, 'sendingBulkSize must be a number ≥ 1'],
  ])('refuses a bad config (%#)', ([overrides, message]) => {
    expect(() => createLoco(testConfig(overrides).config)).toThrow(message);
  });

  test('refuses a second start', () => {
    const { loco, config } = start();
    expect(() => loco.start(config)).toThrow('Call stop() first');
    expect(() => loco.start(config)).toThrow('{ replace: true }');
  });

  test('may follow stop in the same tick, and ships each log once', async () => {
    const { config, sender } = testConfig({
      store: faultyStore(),
      scheduler: new IntervalSendingScheduler(100),
    });
    Loco.start(config);
    post(Loco, 2);
    Loco.stop();
    Loco.start(config);
    post(Loco, 2, 2);
    await pass(10_000);
    expect(numbers(sender.delivered)).toEqual(range(4));
    expect(await settled(Loco.stop())).toMatchObject({ pending: 0 });
  });
});

describe('presets', () => {
  test('take overrides, and keep the default sender beside them', () => {
    const [store, internist] = [arrayStore(), {}];
    const config = browserConfig({ url: '/logs', store, strict: true, extra: { internist } });
    expect(config).toMatchObject({
      store,
      strict: true,
      extra: { internist, defaultSender: expect.any(HttpSender) },
    });
  });

  test('take limits and extras at the top, and refuse what they do not know', () => {
    expect(browserConfig({ url: '/logs', maxLogs: 5, sendingBulkSize: 2 })).toMatchObject({
      store: { limits: { maxLogs: 5 } },
      extra: { sendingBulkSize: 2 },
    });
    expect(() => browserConfig({ url: '/logs', editors: [] })).toThrow('"editors"');
    expect(() => createLoco({ ...testConfig().config, internist: {} })).toThrow('"internist"');
  });

  test.for([
    ['one file, however it is spelt', (folder) => [`${folder}/a.db`, `${folder}/./a.db`], 1],
    ['no two databases in memory', () => [':memory:', ':memory:'], 0],
  ])('report two URLs on %s', async ([, pathsIn, count], context) => {
    const onError = vi.fn();
    const instances = pathsIn(tempFolder(context)).map((path, index) =>
      createLoco(nodeConfig({ url: `http://127.0.0.1/${index}`, path, internist: { onError } })),
    );
    expect(onError.mock.calls.map(([{ message }]) => message)).toEqual(
      Array(count).fill(expect.stringContaining('a store of its own')),
    );
    for (const loco of instances) await settled(loco.stop());
  });

  test('refuse a missing, unusable or unused url', () => {
    expect(() => browserConfig({ url: '/logs', defaultSender: testConfig().sender })).toThrow('left out');
    expect(() => browserConfig({})).toThrow('url must be given');
    expect(() => nodeConfig({ url: '/logs' })).toThrow('url must be absolute');
  });
});

describe('send and post', () => {
  test('record the tag, time and level', async () => {
    const { loco, sender } = start();
    loco.post('a', {}, { time: new Date(5), level: 'warn' });
    loco.send({ level: 'error' });
    loco.send({ level: 7 });
    await settled(loco.flush());
    expect(sender.delivered).toMatchObject([
      { tag: 'a', time: 5, level: 'warn' },
      { level: 'error' },
      { tag: 'Object' },
    ]);
    expect(sender.delivered[2]).not.toHaveProperty('level');
  });

  test('give ids that sort in the order of logging', async () => {
    const { loco, sender } = start();
    post(loco, 1400);
    await settled(loco.flush());
    const ids = sender.delivered.map((log) => log.id);
    expect([...new Set(ids)].sort()).toEqual(ids);
    expect(ids).toHaveLength(1400);
  });

  test('keep the value and time of the call through a restart', async () => {
    const first = start({ sender: new ScriptedSender('main', ['RETRY']) });
    const [log, time] = [{ user: { name: 'jack' } }, Date.now()];
    first.loco.send(log);
    log.user.name = 'jill';
    await settled(first.loco.stop());
    await pass(5000);
    const { sender } = start({ store: first.store });
    await pass();
    expect(sender.delivered).toMatchObject([{ time, body: '{"user":{"name":"jack"}}' }]);
  });

  const badCalls = [
    (loco) => loco.send(null),
    (loco) => loco.send('text'),
    (loco) => loco.post(undefined, {}),
    (loco) => loco.post('a', {}, { time: 'soon' }),
    (loco) => loco.post('a', {}, { level: 'loud' }),
  ];

  test('report bad arguments as drops', async () => {
    const { loco, drops } = start();
    for (const call of badCalls) call(loco);
    expect(await loco.stats()).toMatchObject({ accepted: 5, dropped: { invalid: 5 } });
    expect(drops[0].error.message).toContain('a log must be an object');
  });

  test('throw on them when strict', () => {
    const { loco } = start({ strict: true });
    for (const call of badCalls) expect(() => call(loco)).toThrow('must be');
  });

  test("cut a custom smasher's long body between characters", async () => {
    const { loco, sender } = start({ smasher: { maxBytes: 18, smash: () => '🚂'.repeat(9) } });
    loco.send({});
    await settled(loco.flush());
    expect(sender.delivered[0].body).toBe('🚂🚂…[cut]');
  });

  test("lose only that sender's copy when its smasher throws", async () => {
    const good = new ScriptedSender('good');
    const smasher = { smash: () => JSON.parse('{') };
    const { loco } = start({
      senders: [
        [new ScriptedSender(), ['**'], { smasher }],
        [good, ['**']],
      ],
    });
    loco.send({});
    expect(await settled(loco.flush())).toMatchObject({ accepted: 2, delivered: 1, dropped: { invalid: 1 } });
  });
});

describe('before start', () => {
  async function stoppedLoco() {
    const { loco } = start();
    await settled(loco.stop());
    return loco;
  }

  test('logs are held as they were, with their class and time', async () => {
    class Order {
      items = [new Date(0), new Map([[1, 2]])];
    }
    class Sealed {
      #secret = 7;
      get secret() {
        return this.#secret;
      }
    }
    const loco = await stoppedLoco();
    const [order, time] = [new Order(), Date.now()];
    loco.send(order);
    loco.send(new Sealed());
    order.items[0].setTime(1000);
    order.items[1].clear();
    await pass(500);
    const sender = new ScriptedSender();
    loco.start(testConfig({ senders: [[sender, [Order, (log) => log.secret === 7]]] }).config);
    await pass();
    expect(bodies(sender.delivered)).toEqual([{ items: ['1970-01-01T00:00:00.000Z', [[1, 2]]] }, {}]);
    expect(sender.delivered[0].time).toBe(time);
  });

  test('the latest 1,000 are kept, and the rest are counted', async () => {
    const loco = await stoppedLoco();
    post(loco, 1005);
    expect(await loco.stats()).toMatchObject({ accepted: 1005, pending: 1000, dropped: { overflow: 5 } });
    const { config, sender, drops } = testConfig();
    loco.start(config);
    await settled(loco.flush());
    expect(numbers(sender.delivered)).toEqual(range(1000, 5));
    expect(drops).toMatchObject([{ reason: 'overflow', count: 5 }]);
  });

  test('purge forgets them', async () => {
    const loco = await stoppedLoco();
    post(loco, 3);
    await loco.purge();
    loco.start(testConfig().config);
    expect(await settled(loco.flush())).toMatchObject({ delivered: 0, dropped: { purged: 3 } });
  });
});

describe('flush', () => {
  test('covers five batches and ends, while logging goes on', async () => {
    const got = [];
    const sender = {
      async send(logs) {
        await new Promise((resolve) => setTimeout(resolve, 100));
        got.push(...numbers(logs));
        post(loco, 20, 1000);
        return 'SUCCESS';
      },
    };
    const { loco } = start({ sender, extra: { sendingBulkSize: 10 } });
    post(loco, 50);
    const { ms } = await timed(loco.flush());
    expect(got.slice(0, 50)).toEqual(range(50));
    expect(ms).toBeLessThan(1000);
  });

  test('ends in time under a long Retry-After, and does not ask again', async () => {
    const { loco, sender } = start();
    sender.otherwise = { result: 'RETRY', retryAfterMs: 60_000 };
    post(loco, 5);
    for (const _ of range(2)) {
      const { value, ms } = await timed(loco.flush({ timeoutMs: 1000 }));
      expect(ms).toBeLessThanOrEqual(1000);
      expect(value.pending).toBe(5);
    }
    expect(sender.batches).toHaveLength(1);
  });

  test('ends at its deadline when the sender hangs', async () => {
    const { loco } = start({ sender: { send: () => new Promise(() => {}) } });
    post(loco, 1);
    expect(await timed(loco.flush({ timeoutMs: 500 }))).toMatchObject({ ms: 500, value: { pending: 1 } });
  });

  test('three at once, beside a short interval and a slow sender, send each log once', async () => {
    const got = [];
    const send = (logs) =>
      new Promise((resolve) => setTimeout(() => resolve('SUCCESS', got.push(...numbers(logs))), 2000));
    const { loco } = start({ sender: { send }, scheduler: new IntervalSendingScheduler(100) });
    const flushes = [];
    for (const n of range(3)) {
      post(loco, 1, n);
      flushes.push(loco.flush().then(() => got.includes(n)));
      await pass(300);
    }
    expect(await settled(Promise.all(flushes))).toEqual([true, true, true]);
    expect(got).toEqual(range(3));
  });
});

test('suspend stores without sending, and resume sends', async () => {
  const { loco, sender, store } = start({ scheduler: new ImmediateSendingScheduler() });
  loco.suspend();
  post(loco, 2);
  await settled(loco.flush());
  await pass(60_000);
  expect(sender.batches).toEqual([]);
  expect(store.count().get('main')).toBe(2);
  loco.resume();
  await pass();
  expect(numbers(sender.delivered)).toEqual([0, 1]);
});

describe.for([
  ['a full store', faultyStore],
  ['a minimal store', arrayStore],
])('purge on %s', ([, createStore]) => {
  test('during a retry wait leaves nothing to send, and spares later logs', async () => {
    const { loco, sender, drops } = start({
      store: createStore(),
      scheduler: new IntervalSendingScheduler(100),
    });
    sender.script.push('RETRY');
    post(loco, 3);
    await pass(150);
    post(loco, 1, 3);
    const purged = loco.purge();
    post(loco, 1, 4);
    expect((await settled(purged)).dropped).toEqual({ purged: 4 });
    await pass(120_000);
    expect(numbers(sender.delivered)).toEqual([4]);
    expect(numbers(drops.flatMap((drop) => drop.logs)).sort()).toEqual(range(4));
  });

  test('aborts a send in flight', async () => {
    const { loco, sender } = start({ store: createStore(), scheduler: new ImmediateSendingScheduler() });
    sender.script.push('HANG');
    post(loco, 3);
    await pass();
    expect(await settled(loco.purge())).toMatchObject({ pending: 0, delivered: 0, dropped: { purged: 3 } });
  });
});

describe('stop', () => {
  test('flushes, closes the plug-ins, and leaves no timer or listener', async () => {
    const listeners = process.listenerCount('exit');
    const store = Object.assign(faultyStore(), { close: vi.fn() });
    const sender = Object.assign(new ScriptedSender(), { close: vi.fn() });
    const { loco } = start({ store, sender, scheduler: new IntervalSendingScheduler(5000) });
    post(loco, 2);
    expect(await settled(loco.stop())).toMatchObject({ delivered: 2, pending: 0 });
    expect([store.close, sender.close].map((close) => close.mock.calls.length)).toEqual([1, 1]);
    expect(vi.getTimerCount()).toBe(0);
    expect(process.listenerCount('exit')).toBeLessThanOrEqual(listeners);
    expect(await loco.stats()).toMatchObject({ delivered: 2 });
  });

  test('aborts a hung send at its deadline and keeps the logs', async () => {
    const { loco, store } = start({ sender: new ScriptedSender('main', ['HANG']) });
    post(loco, 2);
    const { value, ms } = await timed(loco.stop({ timeoutMs: 300 }));
    expect(ms).toBeLessThan(400);
    expect([value.pending, store.count().get('main')]).toEqual([2, 2]);
  });

  test('leaves open what another instance still uses', async () => {
    const store = Object.assign(faultyStore(), { close: vi.fn() });
    const sender = Object.assign(new ScriptedSender(), { close: vi.fn() });
    const [first] = [start({ store, sender }), start({ store, sender })];
    await settled(first.loco.stop());
    expect(store.close).not.toHaveBeenCalled();
    expect(sender.close).not.toHaveBeenCalled();
  });
});

const broken = () => JSON.parse('{');

test.for([
  ['returns a promise', async () => {}, []],
  ['throws', broken, ['start']],
  ['rejects', async () => broken(), ['start']],
  ['returns a function that throws', () => broken, ['stop']],
  ['returns a function that rejects', () => async () => broken(), ['stop']],
])('an onStart that %s disturbs nothing', async ([, onStart, stages]) => {
  const { loco, errors } = start({ onStart });
  post(loco, 1);
  expect(await settled(loco.stop())).toMatchObject({ delivered: 1 });
  expect(errors.map(({ stage }) => stage)).toEqual(stages);
});

describe('a purge takes the stored logs, and no later ones,', () => {
  async function withStoredLogs() {
    const parts = start({ store: faultyStore() });
    await pass();
    post(parts.loco, 2);
    await settled(parts.loco.persist());
    return parts;
  }

  test('after stop, with no further start', async () => {
    const { loco, store, drops } = await withStoredLogs();
    loco.suspend();
    await settled(loco.stop());
    expect(await settled(loco.purge())).toMatchObject({ pending: 0, dropped: { purged: 2 } });
    expect([[...store.inner.count()], drops.length]).toEqual([[], 1]);
  });

  test.for([
    ['while stop is under way', ['stop', 'purge', 'start']],
    ['just before a restart', ['purge', 'stop', 'start']],
    ['just after a restart', ['stop', 'start', 'purge']],
    ['before two restarts', ['stop', 'purge', 'start', 'stop', 'start']],
  ])('%s', async ([, methods]) => {
    const { loco, config, sender } = await withStoredLogs();
    // Enough for several commits, so that some are still to come.
    post(loco, 5000, 10);
    for (const method of methods) loco[method](method === 'start' ? config : undefined);
    post(loco, 1, 2);
    expect(await settled(loco.persist())).toEqual({ durable: true });
    expect(await settled(loco.flush())).toMatchObject({ pending: 0 });
    await pass(10_000);
    expect(numbers(sender.delivered)).toEqual([2]);
  });

  test('once only, if the store refused it at first', async () => {
    const { loco, config, store, sender } = await withStoredLogs();
    store.faults.delete = fail;
    await settled(loco.purge());
    store.faults = {};
    await pass(10_000);
    loco.suspend();
    post(loco, 1, 2);
    await settled(loco.stop());
    loco.start(config);
    await settled(loco.flush());
    expect(numbers(sender.delivered)).toEqual([2]);
  });

  test('before the first start', async () => {
    const { loco, store } = await withStoredLogs();
    loco.suspend();
    await settled(loco.stop());
    vi.resetModules();
    const { Loco: fresh } = await import('../../src/index.js');
    const { config, sender } = testConfig({ store });
    await settled(fresh.purge());
    post(fresh, 1, 2);
    fresh.start(config);
    expect(await settled(fresh.stop())).toMatchObject({ pending: 0, dropped: { purged: 2 } });
    expect(numbers(sender.delivered)).toEqual([2]);
  });
});
