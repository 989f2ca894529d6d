// How much work a log is, counted in the reads of its fields. The benchmark `shapes` has the times.
import { describe, expect, test } from 'vitest';
import { JsonSmasher, redact, SuperJsonSmasher } from '../../src/index.js';
import { JsonLayout, Log4jXmlLayout, TextLayout } from '../../src/layouts/index.js';
import { range, start } from '../support/pipeline.js';
import { doubling, friends, rows, wide } from '../support/shapes.js';

const LIMIT = 256 * 1024;
const write = (log, options) => new JsonSmasher(options).smash(log, { tag: 'test', time: 0 });

/** Gives objects a field that counts how often it is read. */
function createCounter() {
  const counter = {
    reads: 0,
    watch: (object, key = 'watched') =>
      Object.defineProperty(object, key, { enumerable: true, get: () => ++counter.reads && 'seen' }),
  };
  return counter;
}

describe.for([
  ['JsonSmasher', () => ({})],
  ['SuperJsonSmasher', () => ({ smasher: new SuperJsonSmasher() })],
  ['a filter', () => ({ filters: [(entry) => entry] })],
  ['redact', () => ({ filters: [redact({ keys: ['password'] })] })],
  ['JsonLayout', () => ({ smasher: new JsonLayout({ includeEventProperties: true }) })],
  ['Log4jXmlLayout', () => ({ smasher: new Log4jXmlLayout() })],
  ['TextLayout', () => ({ smasher: new TextLayout('${all-event-properties}') })],
])('%s', ([, options]) => {
  async function bodyOf(log) {
    const { loco, sender, drops } = start(options());
    loco.post('test', log);
    await loco.flush();
    expect(drops).toEqual([]);
    expect(Buffer.byteLength(sender.delivered[0].body)).toBeLessThanOrEqual(LIMIT);
    return sender.delivered[0].body;
  }

  test('writes all of twelve friends, and reads each a few times', async () => {
    const counter = createCounter();
    const body = await bodyOf({ users: friends(12).map((user) => counter.watch(user)) });
    for (const id of range(12)) expect(body).toContain(`user-${id}`);
    expect(counter.reads).toBeLessThan(500);
  });

  test('follows no more paths of a doubling graph than it could keep', async () => {
    const counter = createCounter();
    const graph = range(25).reduce((inner) => counter.watch({ a: inner, b: inner }), {});
    expect(await bodyOf({ graph })).toContain('seen');
    expect(counter.reads).toBeLessThan(LIMIT / 4);
  });

  test('reads a large object that many fields share a bounded number of times', async () => {
    const counter = createCounter();
    const shared = counter.watch({ first: 1 });
    shared.rows = rows(2000);
    await bodyOf(Object.fromEntries(range(2000).map((n) => [`key${n}`, shared])));
    expect(counter.reads).toBeLessThan(LIMIT / 4);
  });

  test('ends where getters and toJSON make up objects without end', async () => {
    class Endless {
      toJSON = () => ({ left: new Endless(), right: new Endless() });
    }
    const endless = () => ({
      get left() {
        return endless();
      },
      get right() {
        return endless();
      },
    });
    expect(await bodyOf({ a: endless(), b: new Endless() })).toContain('left');
  });
});

test('reads no more of a wide object than it keeps', () => {
  const counter = createCounter();
  const log = {};
  for (const n of range(100_000)) counter.watch(log, `key${n}`);
  const written = JSON.parse(write(log));
  expect([written.key0, written['…[cut]']]).toEqual(['seen', true]);
  expect(counter.reads).toBeLessThan(2 * Object.keys(written).length);
});

test('writes an object that appears again in full, however often', () => {
  const shared = { tax: { rate: 0.2 } };
  const log = { lines: range(2000).map((n) => ({ n, shared })) };
  expect(write(log)).toBe(JSON.stringify(log));
});

test('writes an object that appears again in full though it points back', () => {
  const order = { id: 1 };
  const product = { name: 'pen', maker: { lastOrder: order } };
  order.lines = [{ product }, { product }];
  const line = { product: { name: 'pen', maker: { lastOrder: '[Circular]' } } };
  const whole = { id: 1, lines: [line, line] };
  expect(JSON.parse(write({ before: order, after: order }))).toEqual({ before: whole, after: whole });
});

test("writes a graph's member where the log names it again", () => {
  const users = friends(12);
  const written = JSON.parse(write({ users, me: users[7] }));
  expect(written.users.map(({ name }) => name)).toEqual(users.map(({ name }) => name));
  expect(written.me).toEqual({ id: 7, name: 'user-7', friends: '[Repeated]' });
});

test.for([
  ['list', () => rows(100_000)],
  ['object', () => wide(50_000)],
  ['graph', () => doubling(25)],
  ['crowd', () => friends(300)],
])('keeps the message, error and context of a record that holds a huge %s', ([, make]) => {
  const record = {
    message: 'the import has failed',
    data: { huge: make(), user: { id: 7 } },
    error: new Error('too large'),
    context: { requestId: 'r1' },
  };
  expect(JSON.parse(write(record))).toMatchObject({
    message: record.message,
    data: { user: { id: 7 } },
    error: { message: 'too large' },
    context: record.context,
  });
});

test.for([
  ['ASCII', () => rows(20_000)],
  ['other letters', () => range(20_000).map((n) => `日本語のテキスト${n}`)],
  ['escapes', () => range(20_000).map(() => '\n"\u0001'.repeat(9))],
])('fills its limit with a list of %s', ([, make]) => {
  expect(Buffer.byteLength(write({ list: make() }))).toSatisfy((size) => size > 0.9 * LIMIT && size <= LIMIT);
});

test('cuts nothing from a log that just fits', () => {
  for (const log of [{ list: rows(500) }, wide(500), { zeros: Array(5000).fill(0) }]) {
    const json = JSON.stringify(log);
    expect(write(log, { maxBytes: json.length })).toBe(json);
  }
});
