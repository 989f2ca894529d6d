import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { BufferingSendingScheduler } from '../../schedulers/index.js';
import {
  addContext,
  addFields,
  collapseRepeats,
  holdUntilError,
  redact,
  withContext,
} from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import { SqliteStore } from '../../stores/sqlite/index.js';
import { runScript, tempFolder, until } from '../support/files.js';
import {
  bodies,
  fail,
  faultyStore,
  numbers,
  pass,
  post,
  range,
  start,
  useVirtualTime,
} from '../support/pipeline.js';
import { numbered, pauseOf, record, startCollector, withLog } from './support.js';

/** A collector in front of an instance that sends only on `flush`. */
function startServer(config, options) {
  const server = start(config);
  const { submit, statusOf } = startCollector({ loco: server.loco, ...options });
  return { ...server, submit, statusOf };
}

const idsOf = (logs) => logs.map(({ id }) => id);

describe('filters and routes', () => {
  test('each sender gets its logs with their own ids, times and levels', async () => {
    class ClickLog {
      static tag = 'click';
      button = 'buy';
    }
    const [all, severe, clicks] = ['all', 'severe', 'clicks'].map((name) => new ScriptedSender(name));
    const { loco, statusOf } = startServer({
      minLevel: 'info',
      senders: [
        [all, ['**']],
        [severe, [{ minLevel: 'error' }]],
        [clicks, [ClickLog]],
      ],
    });
    const records = [record('text', { level: 'error', time: 5.5 }), record({}, { tag: 'click' })];
    expect(await statusOf([...records, record({}, { level: 'debug' })])).toBe(204);
    expect(await loco.flush()).toMatchObject({ delivered: 4, pending: 0 });
    const expected = records.map(({ log, ...meta }) => ({ ...meta, body: JSON.stringify(log) }));
    expect([all, severe, clicks].map(({ delivered }) => delivered)).toMatchObject([
      expected,
      [expected[0]],
      [expected[1]],
    ]);
  });

  test('large numbers pass filters as numbers, and the same digits in a string stay a string', async () => {
    const { loco, submit, sender } = startServer({
      filters: [redact({ keys: ['password'] }), addFields({ region: 'eu' })],
    });
    const numbersIn =
      '"id":1234567890123456789,"id_str":"1234567890123456789","list":[-9007199254740993,123456789012345678.25,0.30000000000000004]';
    await submit(withLog(`{${numbersIn},"password":9876543210987654321}`));
    await loco.flush();
    expect(sender.delivered[0].body).toBe(`{"region":"eu",${numbersIn},"password":"[Redacted]"}`);
  });

  test('a log keeps its id when a filter holds it back, builds it anew or multiplies it', async () => {
    const twice = ({ tag, time, log }) =>
      tag === 'twice' ? [0, 1].map(() => ({ tag, time, log })) : undefined;
    const { loco, submit, sender } = startServer({ filters: [holdUntilError(), twice] });
    await submit([record({}, { id: 'held', level: 'debug' })]);
    await submit([record({}, { id: 'error', level: 'error' }), record({}, { id: 'a', tag: 'twice' })]);
    await loco.flush();
    expect(idsOf(sender.delivered)).toEqual(['held', 'error', 'a', 'a.1']);
  });

  test('the count of collapsed repeats is in the store before the answer', async () => {
    const { submit, store } = startServer({ filters: [collapseRepeats()] });
    await submit([record({}), record({}), record({})]);
    expect(bodies(store.load(9, 'main'))).toEqual([{}, { repeated: 2 }]);
  });

  test("a device's log does not get the server's context", async () => {
    const { loco, submit, sender } = startServer({ filters: [addContext()] });
    await withContext({ requestId: 7 }, () => {
      loco.post('own', { n: 0 });
      return submit(numbered(1, 1));
    });
    await loco.flush();
    expect(sender.delivered.map(({ body }) => body.includes('requestId'))).toEqual([true, false]);
  });

  test('a log that the instance drops is counted there, and costs only itself', async () => {
    const sender = new ScriptedSender();
    const { loco, statusOf } = startServer({ senders: [[sender, ['app']]], strict: true });
    expect(await statusOf([record({}, { tag: 'other' }), record({})])).toBe(204);
    expect(await loco.flush()).toMatchObject({ delivered: 1, dropped: { unrouted: 1 } });
  });
});

describe('sending', () => {
  useVirtualTime();

  test("logs that keep arriving just after the instance's sends are not taken for its echoes", async () => {
    const sender = Object.assign(new ScriptedSender(), { keepalive: true });
    const { statusOf } = startServer({ sender, scheduler: new BufferingSendingScheduler() });
    for (const n of range(12)) {
      await statusOf(numbered(1, n));
      for (let waits = 0; waits < 15 && sender.delivered.length <= n; waits++) await pass(100);
      expect(numbers(sender.delivered)).toEqual(range(n + 1));
    }
  });
});

describe('commits', () => {
  test('what was acknowledged outlives a kill, and what may not have been can come again', async (context) => {
    const path = join(tempFolder(context), 'queue.db');
    const records = numbered(700);
    const source = `
      import { createLoco } from 'loco-shipper';
      import { createCollector } from 'loco-shipper/collector';
      import { nodeConfig } from 'loco-shipper/node';
      const sender = { name: 'main', send: async () => 'RETRY' };
      const collect = createCollector({ loco: createLoco(nodeConfig({ senders: [[sender, ['**']]], path: ${JSON.stringify(path)} })) });
      const body = JSON.stringify(${JSON.stringify(records)});
      const { status } = await collect(new Request('http://127.0.0.1/', { method: 'POST', body }));
      if (status === 204) process.kill(process.pid, 'SIGKILL');`;
    expect(await runScript(context, source).ended).toMatchObject({ signal: 'SIGKILL' });

    const store = new SqliteStore({ path });
    expect(idsOf(store.load(1000, 'main'))).toEqual(idsOf(records));
    store.claim('main', 'test', 0);
    const { loco, statusOf, sender } = startServer({ store });
    loco.suspend();
    expect(await statusOf([...records.slice(-100), ...numbered(1, 700)])).toBe(204);
    loco.resume();
    await until(async () => expect(await loco.flush()).toMatchObject({ pending: 0, dropped: {} }));
    expect([new Set(numbers(sender.delivered)), store.usage().logs]).toEqual([new Set(range(701)), 0]);
    expect((await loco.stats()).delivered).toBe(sender.delivered.length);
  });

  test('while the database is locked devices keep their logs, and none is queued twice', async (context) => {
    const path = join(tempFolder(context), 'queue.db');
    const { loco, submit, statusOf, sender } = startServer({ store: new SqliteStore({ path }) });
    await loco.stats();
    const other = new Database(path).exec('BEGIN IMMEDIATE');
    const [first, second] = [numbered(2), numbered(2, 2)];
    expect(pauseOf(await submit(first))).toEqual([503, '1']);
    expect([await statusOf(first), await statusOf(second)]).toEqual([503, 503]);
    other.close();
    expect([await statusOf(first), await statusOf(second)]).toEqual([204, 204]);
    await loco.flush();
    expect(numbers(sender.delivered)).toEqual([0, 1, 2, 3]);
  });

  test('logs that were sent from memory while the store failed are confirmed when they come again', async () => {
    const store = faultyStore();
    store.faults.storeAll = fail;
    const { loco, statusOf, sender } = startServer({ store });
    const records = numbered(2);
    expect(await statusOf(records)).toBe(503);
    await loco.flush();
    expect([await statusOf(records), numbers(sender.delivered)]).toEqual([204, [0, 1]]);
  });

  test.for(['purge', 'stop'])(
    'logs that a %s finds uncommitted are not taken for delivered',
    async (method) => {
      const store = faultyStore();
      store.faults.storeAll = fail;
      const { loco, config, statusOf, sender } = startServer({ store });
      loco.suspend();
      const records = numbered(2);
      expect(await statusOf(records)).toBe(503);
      await loco[method]();
      store.faults = {};
      if (method === 'stop') {
        expect(await statusOf(records)).toBe(503);
        loco.start(config);
      }
      loco.resume();
      expect(await statusOf(records)).toBe(204);
      await loco.flush();
      expect(numbers(sender.delivered)).toEqual([0, 1]);
    },
  );
});

describe.for([
  ['InMemoryStore', (limits) => new InMemoryStore(limits)],
  ['SqliteStore', (limits) => new SqliteStore({ path: ':memory:', ...limits })],
])('a full %s', ([, createStore]) => {
  test.for([{ maxLogs: 100 }, { maxBytes: 1000 }])(
    'pushes back at %j, and evicts nothing',
    async (limits) => {
      const { loco, submit, statusOf, sender } = startServer({ store: createStore(limits) });
      const batches = range(5).map((index) => numbered(30, 1000 + index * 30));
      for (const batch of batches.slice(0, 3)) expect(await statusOf(batch)).toBe(204);
      expect(pauseOf(await submit(batches[3]))).toEqual([429, '5']);
      expect(await statusOf(batches[0])).toBe(204);
      await loco.flush();
      expect(await statusOf(batches[3])).toBe(204);
      expect(await loco.flush()).toMatchObject({ delivered: 120, dropped: {} });
      expect(numbers(sender.delivered)).toEqual(range(120, 1000));
    },
  );

  test("leaves its last tenth to the instance's own logs", async () => {
    const { loco, statusOf } = startServer({ store: createStore({ maxLogs: 100 }) });
    expect([await statusOf(numbered(85)), await statusOf(numbered(5)), await statusOf(numbered(1))]).toEqual([
      204, 204, 429,
    ]);
    post(loco, 10);
    expect((await loco.flush()).dropped).toEqual({});
  });

  test('stops short of that tenth also when routes multiply a batch', async () => {
    const senders = ['a', 'b', 'c'].map((name) => [new ScriptedSender(name), ['**']]);
    const { statusOf, store } = startServer({ store: createStore({ maxLogs: 100 }), senders });
    expect([await statusOf(numbered(20)), await statusOf(numbered(20))]).toEqual([204, 429]);
    expect(store.usage().logs).toBe(90);
  });

  test('takes a batch in parts if that, with its copies, is larger than the store', async () => {
    const senders = ['a', 'b'].map((name) => [new ScriptedSender(name), ['**']]);
    const { loco, statusOf } = startServer({ store: createStore({ maxLogs: 21 }), senders });
    const records = numbered(25);
    for (const status of [429, 429, 204]) {
      expect(await statusOf(records)).toBe(status);
      expect((await loco.flush()).dropped).toEqual({});
    }
    expect(senders.map(([{ delivered }]) => numbers(delivered))).toEqual([range(25), range(25)]);
  });

  test('refuses a log that it could never hold', async () => {
    const { submit } = startServer({ store: createStore({ maxBytes: 100 }) });
    const response = await submit([record('x'.repeat(101))]);
    expect([response.status, await response.text()]).toEqual([422, expect.stringContaining('whole store')]);
  });
});

test('the logs of another process count towards a full store', async (context) => {
  const path = join(tempFolder(context), 'queue.db');
  const [first, second] = range(2).map(() => startServer({ store: new SqliteStore({ path, maxLogs: 100 }) }));
  expect([await first.statusOf(numbered(60)), await second.statusOf(numbered(60))]).toEqual([204, 429]);
});
