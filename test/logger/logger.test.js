import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  exportLogs,
  getLogger,
  JsonSmasher,
  Loco,
  setGlobalContext,
  toImage,
  withContext,
} from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { bodies, fail, faultyStore, post, start, testConfig } from '../support/pipeline.js';

async function recordsOf(use, options) {
  const { loco, sender } = start();
  await use(getLogger('app', { loco, ...options }));
  await loco.flush();
  return bodies(sender.delivered);
}

const error = new TypeError('no');
const written = { name: 'TypeError', message: 'no', stack: error.stack };

test.for([
  [['plain'], { message: 'plain' }],
  [[], { message: '' }],
  [[42], { message: '42' }],
  [['paid {order}', { order: 7 }], { message: 'paid 7', template: 'paid {order}', data: { order: 7 } }],
  [
    ['{a.b} {@c} {none} {{x}}', { a: { b: null }, c: [1] }],
    { message: 'null [1] {none} {x}', template: '{a.b} {@c} {none} {{x}}', data: { a: { b: null }, c: [1] } },
  ],
  [['{a}', { a: '{b} $&', b: 1 }], { message: '{b} $&', template: '{a}', data: { a: '{b} $&', b: 1 } }],
  [['{constructor} {"a":{"b":1}}', { n: 1 }], { message: '{constructor} {"a":{"b":1}}', data: { n: 1 } }],
  [
    ['{user} from {ip}', 'jack', '::1', 3],
    { message: 'jack from ::1', template: '{user} from {ip}', data: { user: 'jack', ip: '::1' }, args: [3] },
  ],
  [['{1} {0}', 'a', 'b'], { message: 'b a', template: '{1} {0}', args: ['a', 'b'] }],
  [
    ['{id} for {@user}', 7, { a: 1 }],
    { message: '7 for {"a":1}', template: '{id} for {@user}', data: { id: 7, user: { a: 1 } } },
  ],
  [
    ['{sum:0.00}|{n,3}|{n,-3}|', { sum: 3, n: 1 }],
    { message: '3.00|  1|1  |', template: '{sum:0.00}|{n,3}|{n,-3}|', data: { sum: 3, n: 1 } },
  ],
  [['failed', error], { message: 'failed', error: written }],
  [[error], { message: 'no', error: written }],
  [
    ['all', 1, error, { n: 1 }, { n: 2 }],
    { message: 'all', data: { n: 1 }, args: [1, { n: 2 }], error: written },
  ],
  [[{ n: 1 }, 'as in pino'], { message: 'as in pino', data: { n: 1 } }],
  [[{ n: 1 }], { message: '', data: { n: 1 } }],
  [[[1, 2]], { message: '', args: [[1, 2]] }],
  [[() => 'lazy'], { message: 'lazy' }],
  [[() => ['n is {n}', { n: 1 }]], { message: 'n is 1', template: 'n is {n}', data: { n: 1 } }],
  [
    ['bytes', Uint8Array.of(1)],
    { message: 'bytes', args: [{ type: 'Uint8Array', byteLength: 1, base64: 'AQ==' }] },
  ],
])('call %# makes its record', async ([values, expected]) => {
  expect(await recordsOf(({ info }) => info(...values))).toEqual([expected]);
});

test('the name is a string, a class or an instance, and each method gives its level', async () => {
  class Cart {}
  class Tagged extends Cart {
    static tag = 'shop.cart';
  }
  const { loco, sender } = start();
  const names = ['a.b', Cart, new Cart(), Tagged, new Tagged(), 'c'];
  const levels = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];
  for (const [index, name] of names.entries()) getLogger(name, { loco })[levels[index]]('x');
  await loco.flush();
  expect(sender.delivered.map(({ tag }) => tag)).toEqual([
    'a.b',
    'Cart',
    'Cart',
    'shop.cart',
    'shop.cart',
    'c',
  ]);
  expect(sender.delivered.map(({ level }) => level)).toEqual(levels);
  expect(() => getLogger('')).toThrow("a logger's name must be");
});

test('assert logs only a false condition', async () => {
  const records = await recordsOf((log) => [
    log.assert(1, 'fine'),
    log.assert(0, 'n is {n}', { n: 0 }),
    log.assert(null),
  ]);
  expect(records.map(({ message }) => message)).toEqual(['Assertion failed: n is 0', 'Assertion failed']);
});

test('a message that throws or logs itself does no harm', async () => {
  const records = await recordsOf((log) => {
    const data = {
      get loop() {
        return log.info('{loop}', data);
      },
    };
    log.info(() => JSON.parse('{'));
    log.info('{loop}', data);
  });
  expect(records[0].message).toContain('[Threw: SyntaxError');
  expect(records.length).toBeLessThan(30);
});

test('a logger that is made and used before start follows the config after it', async () => {
  const log = getLogger('early');
  const data = { n: 1 };
  log.debug('too low');
  log.warn('held', data);
  data.n = 2;
  const { config, sender } = testConfig({ minLevel: 'info' });
  Loco.start(config);
  expect(log.isEnabled('debug')).toBe(false);
  expect(await Loco.stop()).toMatchObject({ accepted: 1, dropped: {} });
  expect(bodies(sender.delivered)).toEqual([{ message: 'held', data: { n: 1 } }]);
});

describe('a level that no route wants', () => {
  test('builds, serializes and reports nothing, until the rules change', async () => {
    const [sender, smasher, lazy] = [new ScriptedSender(), new JsonSmasher(), vi.fn(() => 'now')];
    const smash = vi.spyOn(smasher, 'smash');
    const { loco, drops } = start({
      smasher,
      senders: [[sender, [{ tag: 'db.**', minLevel: 'warn' }, Error]]],
    });
    const log = getLogger('db.pool', { loco });
    log.debug(lazy);
    loco.post('db', {}, { level: 'info' });
    expect([log.isEnabled('debug'), log.isEnabled('warn'), lazy.mock.calls, smash.mock.calls, drops]).toEqual(
      [false, true, [], [], []],
    );
    loco.reconfigure({ senders: [[sender, [{ minLevel: 'debug' }]]] });
    log.debug(lazy);
    await loco.flush();
    expect(bodies(sender.delivered)).toEqual([{ message: 'now' }]);
  });

  test('is counted as unrouted, still unbuilt, if no rule speaks of its tag', () => {
    const { loco, drops } = start({ senders: [[new ScriptedSender(), ['other']]] });
    const [log, lazy] = [getLogger('forgotten', { loco }), vi.fn()];
    log.error(lazy);
    expect([log.isEnabled('error'), lazy.mock.calls]).toEqual([false, []]);
    expect(drops).toMatchObject([{ reason: 'unrouted', count: 1 }]);
  });
});

test('context is captured at the call, the narrower winning, and scopes follow awaits', async () => {
  onTestFinished(() => setGlobalContext({ app: undefined, user: undefined }));
  const records = await recordsOf(async (log) => {
    setGlobalContext({ app: 'shop', user: 'jack' });
    const request = (id, ms) =>
      withContext({ id, user: 'scoped' }, async () => {
        await sleep(ms);
        withContext({ step: 1 }, () => log.child({ part: 'a' }).child({ step: 2 }).info('in'));
      });
    await Promise.all([request(1, 20), request(2, 1)]);
    log.info('out');
    setGlobalContext({ user: 'jill' });
  });
  expect(records.map(({ context }) => context)).toEqual([
    { app: 'shop', user: 'scoped', id: 2, step: 2, part: 'a' },
    { app: 'shop', user: 'scoped', id: 1, step: 2, part: 'a' },
    { app: 'shop', user: 'jack' },
  ]);
});

test('the call site is recorded when asked for', async () => {
  function checkOut(log) {
    log.info('here');
    log.assert(false);
  }
  const [first, second] = await recordsOf(checkOut, { callSite: true });
  expect(first.callSite).toMatchObject({
    file: expect.stringMatching(/logger\.test\.js$/),
    function: 'checkOut',
  });
  expect(second.callSite.line).toBe(first.callSite.line + 1);
});

test('toImage knows pictures by their bytes, and says when it cannot read one', () => {
  const png = Buffer.from('89504e470d0a1a0a0000', 'hex');
  const expected = { type: 'image/png', byteLength: 10, base64: png.toString('base64') };
  const url = `data:image/png;base64,${expected.base64}`;
  expect([png, url, { toDataURL: () => url }].map(toImage)).toEqual([expected, expected, expected]);
  expect(toImage(Buffer.from('<svg>')).type).toBe('application/octet-stream');
  expect(toImage('cat.png').message).toContain('data URL');
});

test.for([
  ['works', {}],
  ['is broken', { all: fail }],
])('exportLogs gives the unsent logs and keeps them, when the store %s', async ([, faults]) => {
  const { loco } = start({ store: Object.assign(faultyStore(), { faults }) });
  loco.suspend();
  post(loco, 3);
  const lines = (await exportLogs({ loco })).split('\n');
  expect(lines.slice(0, -1).map(JSON.parse)).toEqual(
    [0, 1, 2].map((n) => ({ id: expect.any(String), tag: 'test', time: expect.any(Number), log: { n } })),
  );
  expect(await loco.stats()).toMatchObject({ pending: 3 });
});

test('a hook that logs to an unrouted logger comes to an end', async () => {
  const onDrop = vi.fn(() => getLogger('unrouted', { loco }).warn('dropped'));
  const { loco } = start({ senders: [[new ScriptedSender('main'), ['app']]], internist: { onDrop } });
  loco.post('other', {});
  expect(onDrop.mock.calls.length).toBeLessThan(10);
  expect((await loco.stats()).dropped.feedback).toBe(1);
});
