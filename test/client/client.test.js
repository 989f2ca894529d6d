// The client and `serve` over Node's real MessagePorts, and in one thread. test/browser has the workers.
import { once } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { JsonSmasher, redact, SuperJsonSmasher, sendAtOnce } from '../../src/index.js';
import { TextLayout } from '../../src/layouts/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { until } from '../support/files.js';
import { bodies, fail, faultyStore, numbers, post, range } from '../support/pipeline.js';
import { openPage, silentPort, startServer } from './support.js';

const counts = (accepted, delivered, pending, dropped = {}) => ({ accepted, delivered, pending, dropped });

describe.for([
  ['a port', ({ port }) => port()],
  [
    'a chunk',
    ({ server }) =>
      async () => ({ default: server }),
  ],
])('through %s', ([, targetOf]) => {
  async function connected(config, options) {
    const [page, other] = [await openPage(), await startServer(config)];
    page.connect(targetOf(other), options);
    return { ...other, ...page, other };
  }

  test('logs arrive in order as they were made, also those from before `connect`', async () => {
    const [{ Loco, connect }, other] = [await openPage(), await startServer()];
    const log = { n: 0 };
    Loco.post('early', log, { time: 5, level: 'warn' });
    log.n = 1;
    connect(targetOf(other));
    post(Loco, 5000, 1);
    expect(await Loco.flush()).toMatchObject(counts(5001, 5001, 0));
    const { delivered } = other.sender;
    expect(numbers(delivered)).toEqual(range(5001));
    expect(delivered[0]).toMatchObject({ tag: 'early', time: 5, level: 'warn', smasherName: 'JsonSmasher' });
    expect(delivered.map(({ id }) => id)).toEqual([...new Set(delivered.map(({ id }) => id))].sort());
  });

  test('counts are per sender, and `persist` tells whether the store has the logs', async () => {
    const store = faultyStore();
    const senders = ['a', 'b'].map((name) => [new ScriptedSender(name), ['test']]);
    const { Loco, drops, errors } = await connected({ store, senders });
    post(Loco, 2);
    Loco.post('other', { n: 9 });
    Loco.send('no object');
    expect(await Loco.persist()).toEqual({ durable: true });
    expect(await Loco.stats()).toEqual({ ...counts(6, 0, 4, { unrouted: 1, invalid: 1 }), durable: true });
    expect(drops[1]).toMatchObject({ reason: 'unrouted', logs: [{ body: '{"n":9}' }] });
    expect(drops[1].error.message).toContain('No route matches "other"');

    store.faults.storeAll = fail;
    post(Loco, 1);
    expect(await Loco.persist()).toEqual({ durable: false });
    expect(errors).toContain('store: store broke');
    expect(await Loco.flush()).toMatchObject(counts(8, 6, 0, { unrouted: 1, invalid: 1 }));
  });

  test('nothing is sent while suspended, not even at the start, and `purge` takes it all', async () => {
    const [{ Loco, connect, drops }, other] = [await openPage(), await startServer()];
    other.store.store({ id: 'old', tag: 'test', time: 1, senderName: 'main', smasherName: '', body: '{}' });
    Loco.suspend();
    connect(targetOf(other));
    post(Loco, 2);
    expect(await Loco.flush({ timeoutMs: 60_000 })).toMatchObject(counts(2, 0, 3));
    Loco.post('test', { n: 2 }, { level: 'error' });
    post(Loco, 1, 3);
    const purged = Loco.purge();
    post(Loco, 1, 4);
    await purged;
    Loco.resume();
    expect(await Loco.flush()).toMatchObject(counts(5, 1, 0, { purged: 5 }));
    expect(numbers(other.sender.delivered)).toEqual([4]);
    expect(drops.reduce((sum, { count }) => sum + count, 0)).toBe(5);
  });

  test('a purge before `connect` or after `stop` reaches the store', async () => {
    const [{ Loco, connect }, other] = [await openPage(), await startServer()];
    other.store.store({ id: 'old', tag: 'test', time: 1, senderName: 'main', smasherName: '', body: '{}' });
    await Loco.purge();
    connect(targetOf(other));
    expect(await Loco.flush()).toMatchObject(counts(0, 0, 0, { purged: 1 }));
    Loco.suspend();
    post(Loco, 2);
    expect(await Loco.stop()).toMatchObject(counts(2, 0, 2, { purged: 1 }));
    expect(await Loco.purge()).toMatchObject({ pending: 0 });
    expect([other.store.load(9, 'main'), other.sender.delivered]).toEqual([[], []]);
  });

  test('`stop` sends what is left, holds later logs, and may be followed by `connect` at once', async () => {
    const { Loco, connect, sender, other } = await connected();
    post(Loco, 2);
    const stopped = Loco.stop();
    post(Loco, 1, 2);
    connect(targetOf(other));
    expect(await stopped).toMatchObject({ accepted: 2, delivered: 2 });
    expect(await Loco.flush()).toMatchObject(counts(1, 1, 0));
    expect(numbers(sender.delivered)).toEqual([0, 1, 2]);
  });

  test('connecting again loses and repeats nothing, and keeps the counts', async () => {
    const { Loco, connect, sender, errors } = await connected();
    const next = await startServer();
    await Loco.stats();
    Loco.post('test', { n: 0 }, { level: 'error' });
    post(Loco, 1, 1);
    for (const _ of range(2)) connect(targetOf(next));
    post(Loco, 1, 2);
    expect(await Loco.flush()).toMatchObject(counts(3, 3, 0));
    expect([numbers(sender.delivered), numbers(next.sender.delivered), errors]).toEqual([[0, 1], [2], []]);
  });

  test('a class matches by its tag or name, and a predicate gets the fields', async () => {
    class Tagged {
      static tag = 'ui.click';
      button = 'buy';
    }
    class Named {}
    const [byClass, byField] = [new ScriptedSender('class'), new ScriptedSender('field')];
    const senders = [
      [byClass, [Tagged, Named]],
      [byField, [(log) => log.n === 1]],
    ];
    const { Loco } = await connected({ senders });
    for (const log of [new Tagged(), new Named(), { n: 1 }]) Loco.send(log);
    await Loco.flush();
    expect(byClass.delivered.map(({ tag }) => tag)).toEqual(['ui.click', 'Named']);
    expect(numbers(byField.delivered)).toEqual([1]);
  });

  test("the other side's filters, layouts and limits apply", async () => {
    const [text, small] = [new ScriptedSender('text'), new ScriptedSender('small')];
    const { Loco } = await connected({
      filters: [redact({ keys: ['pin'] })],
      senders: [
        [text, ['**'], { smasher: new TextLayout('${logger} ${event-properties:pin}') }],
        [small, ['**'], { smasher: new JsonSmasher({ maxBytes: 100 }) }],
      ],
    });
    Loco.post('test', { pin: 1, text: 'x'.repeat(1000) });
    await Loco.flush();
    expect(text.delivered[0].body).toBe('test [Redacted]');
    expect(bodies(small.delivered)).toEqual([
      { pin: '[Redacted]', text: expect.stringMatching(/^x+…\[cut\]$/) },
    ]);
  });

  test('a huge log is cut to well-formed JSON', async () => {
    const { Loco, sender } = await connected();
    Loco.post('test', { a: 'a'.repeat(1e6), b: 'b'.repeat(1e6), n: 1 });
    await Loco.flush();
    expect(numbers(sender.delivered)).toEqual([1]);
    expect(sender.delivered[0].body.length).toBeLessThanOrEqual(256 * 1024);
  });

  test("what the page's own smasher writes is sent as it is", async () => {
    const { Loco, sender } = await connected(undefined, { smasher: new SuperJsonSmasher() });
    Loco.post('test', { at: new Date(5) });
    await Loco.flush();
    expect(sender.delivered[0].smasherName).toBe('SuperJsonSmasher');
    expect(SuperJsonSmasher.unsmash(sender.delivered[0].body)).toEqual({ at: new Date(5) });
  });

  test('an urgent log goes without a flush', async () => {
    const { Loco, sender } = await connected(undefined, { filters: [sendAtOnce('now')] });
    Loco.post('later', { n: 0 });
    Loco.post('now', { n: 1 });
    await until(() => expect(numbers(sender.delivered)).toEqual([0, 1]));
  });
});

test('loggers and filters work in the page, so no secret and no ignored log reaches the port', async () => {
  const [{ Loco, core, connect }, { port, sender }] = [await openPage(), await startServer()];
  const target = port();
  const posted = vi.spyOn(target, 'postMessage');
  connect(target, { filters: [redact({ keys: ['password'] })], minLevel: 'info' });
  const log = core.getLogger('app');
  log.debug('ignored');
  log.info('login', { password: 's3cret' });
  await Loco.flush();
  expect(log.isEnabled('debug')).toBe(false);
  expect(bodies(sender.delivered)).toEqual([{ message: 'login', data: { password: '[Redacted]' } }]);
  expect(JSON.stringify(posted.mock.calls)).toContain('login');
  expect(JSON.stringify(posted.mock.calls)).not.toMatch(/s3cret|ignored/);
});

test("the main entry point's Loco reaches a connected client, and a timeout may be text", async () => {
  const [{ Loco, core, connect }, { port, sender }] = [await openPage(), await startServer()];
  connect(port());
  post(core.Loco, 2);
  expect(await core.Loco.purge()).toMatchObject(counts(2, 0, 0, { purged: 2 }));
  post(Loco, 1, 2);
  await core.Loco.flush({ timeoutMs: '60000' });
  expect(numbers(sender.delivered)).toEqual([2]);
});

describe('with several pages on one server', () => {
  async function twoPages() {
    const [a, b, other] = [await openPage(), await openPage(), await startServer()];
    for (const page of [a, b]) page.connect(other.port());
    return [a, b, other];
  }

  test('each counts its own logs, and the stop of one leaves the other running', async () => {
    const [a, b] = await twoPages();
    post(a.Loco, 3);
    post(b.Loco, 2);
    await b.Loco.persist();
    expect(await a.Loco.stop()).toMatchObject(counts(3, 3, 0));
    post(b.Loco, 1);
    expect(await b.Loco.flush()).toMatchObject(counts(3, 3, 0));
  });

  test('any of them suspends sending', async () => {
    const [a, b] = await twoPages();
    a.Loco.suspend();
    await a.Loco.stats();
    post(b.Loco, 1);
    expect(await b.Loco.flush()).toMatchObject(counts(1, 0, 1));
    a.Loco.resume();
    await a.Loco.stats();
    expect(await b.Loco.flush()).toMatchObject(counts(1, 1, 0));
  });
});

describe('when the other side does not answer', () => {
  test('calls resolve, the page keeps its logs, and a late start gets them', async () => {
    const [{ Loco, connect, errors }, { server, sender }] = [await openPage(), await startServer()];
    const port = silentPort();
    connect(port, { timeoutMs: 50 });
    post(Loco, 2);
    expect(await Loco.persist()).toEqual({ durable: false });
    expect(await Loco.flush()).toEqual({ ...counts(2, 0, 2), durable: false });
    expect(errors).toEqual([expect.stringMatching(/^connect: .*did not answer within 50 ms/)]);
    server(port.otherEnd);
    await until(async () => expect(await Loco.flush()).toMatchObject(counts(2, 2, 0)));
    expect(numbers(sender.delivered)).toEqual([0, 1]);
  });

  test.for([
    ['fails to load', () => Promise.reject(new Error('chunk is gone')), 'chunk is gone'],
    ['exports no server', async () => ({}), 'no worker, port or result of serve'],
  ])('the fallback takes over from a target that %s', async ([, target, cause]) => {
    const [{ Loco, connect, errors }, { server, sender }] = [await openPage(), await startServer()];
    connect(target, { fallback: server });
    post(Loco, 2);
    expect(await Loco.flush()).toMatchObject(counts(2, 2, 0));
    expect([numbers(sender.delivered), errors]).toEqual([[0, 1], [expect.stringContaining(cause)]]);
  });

  /** A port whose server can be made deaf, and later given all that it has missed. */
  function flakyPort(server) {
    const port = silentPort();
    server(port.otherEnd);
    const deliver = port.postMessage.bind(port);
    const missed = [];
    const deafen = () =>
      Object.assign(port, { postMessage: (message) => missed.push(structuredClone(message)) });
    return { port, deafen, recover: () => missed.map((message) => deliver(message)) };
  }

  test('a flush keeps to its own timeout', async () => {
    const [{ Loco, connect, errors }, { server }] = [await openPage(), await startServer()];
    const { port, deafen } = flakyPort(server);
    connect(port);
    await Loco.stats();
    deafen();
    post(Loco, 1);
    expect(await Loco.flush({ timeoutMs: 10 })).toMatchObject(counts(1, 0, 1));
    expect(errors).toEqual([]);
  });

  test('a replaced target that has been ended raises no alarm, and a flush goes to the next', async () => {
    const [{ Loco, connect, errors }, former, next] = [
      await openPage(),
      await startServer(),
      await startServer(),
    ];
    const port = former.port();
    connect(port);
    await Loco.stats();
    port.close();
    connect(next.port());
    post(Loco, 2);
    expect(await Loco.flush()).toMatchObject(counts(2, 2, 0));
    expect(errors).toEqual([]);
  });

  test('a side that comes back after the fallback has taken over sends nothing', async () => {
    const [{ Loco, connect, errors }, former, next] = [
      await openPage(),
      await startServer(),
      await startServer(),
    ];
    const { port, deafen, recover } = flakyPort(former.server);
    connect(port, { fallback: next.server });
    post(Loco, 1);
    await Loco.persist();
    deafen();
    port.otherEnd.postMessage({ loco: 1, failure: 'It is too slow' });
    await until(() => expect(errors).toHaveLength(1));
    recover();
    await once(port, 'message');
    await former.server.stop();
    expect(former.sender.delivered).toEqual([]);
  });

  test('the oldest logs beyond `maxChars` are dropped and counted, and so is what `stop` cannot save', async () => {
    const { Loco, connect, drops } = await openPage();
    connect(silentPort(), { maxChars: 1100 });
    for (const n of range(15)) Loco.post('test', { n }, { level: 'error' });
    expect(await Loco.stop({ timeoutMs: 0 })).toMatchObject(counts(15, 0, 0, { overflow: 5, unsaved: 10 }));
    expect(numbers(drops.flatMap(({ logs }) => logs))).toEqual(range(15));
  });
});

describe('messages', () => {
  test('of another version are refused by each side, and the fallback takes over', async () => {
    const [{ Loco, connect, errors }, { port, server, sender }] = [await openPage(), await startServer()];
    const fromFuturePage = port();
    fromFuturePage.postMessage({ loco: 2, run: 'future' });
    expect(await once(fromFuturePage, 'message')).toEqual([
      { loco: 1, run: 'future', failure: expect.stringContaining('version 1') },
    ]);

    const toFutureWorker = silentPort();
    toFutureWorker.otherEnd.postMessage({ loco: 2 });
    connect(toFutureWorker, { fallback: server });
    post(Loco, 1);
    await Loco.flush();
    expect([numbers(sender.delivered), errors]).toEqual([[0], [expect.stringContaining('version 2')]]);
  });

  const batch = { v: 1, run: 'other', first: 0, at: 0, smasher: 'JsonSmasher' };
  const withTask = (task) => ({ loco: 1, run: 'other', whole: true, tasks: [{ seq: 1, ...task }] });

  test.for([
    null,
    'text',
    { loco: 1 },
    { loco: 1, run: 'other', tasks: 5 },
    withTask({ method: 'constructor' }),
    withTask({}),
    withTask({ spill: '{' }),
    withTask({ batch: { ...batch, logs: ['tag', 1] } }),
    withTask({ batch: { ...batch, logs: ['tag', 'noon', null, '{}'] } }),
    withTask({ batch: { ...batch, v: 2, logs: [] } }),
  ])('like %j are reported and harm nothing', async (message) => {
    const [{ Loco, connect, errors }, { port, sender }] = [await openPage(), await startServer()];
    const target = port();
    connect(target);
    await Loco.stats();
    target.postMessage(message);
    post(Loco, 1);
    expect(await Loco.flush()).toMatchObject(counts(1, 1, 0));
    expect([numbers(sender.delivered), errors]).toEqual([[0], [expect.stringContaining('cannot be read')]]);
  });

  test('that are malformed leave the page working too', async () => {
    const [{ Loco, connect, errors }, { server }] = [await openPage(), await startServer()];
    const port = silentPort();
    server(port.otherEnd);
    connect(port);
    post(Loco, 1);
    await Loco.persist();
    for (const message of [null, 'of the app', { loco: 1 }, { loco: 1, fates: 5, accepted: 'x' }])
      port.otherEnd.postMessage(message);
    expect(await Loco.flush()).toMatchObject(counts(1, 1, 0));
    expect(errors).toEqual(Array(2).fill(expect.stringMatching(/^connect: /)));
  });
});

test.for([
  [{ url: '/logs' }, 'the option "url"'],
  [{ minLevel: 'loud' }, 'the level "loud"'],
  [{ filters: [1] }, 'filters must be'],
  [{ smasher: {} }, 'smasher must be'],
  [{ timeoutMs: 0 }, 'timeoutMs must be'],
])('connect refuses %j', async ([options, message]) => {
  const { connect } = await openPage();
  expect(() => connect(silentPort(), options)).toThrow(message);
});

test('serve refuses a bad config, and what is no port', async () => {
  await expect(startServer({ store: {} })).rejects.toThrow('store must be');
  const { server } = await startServer();
  expect(() => server({})).toThrow('a port must be');
});
