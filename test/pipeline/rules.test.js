import { describe, expect, test, vi } from 'vitest';
import { IntervalSendingScheduler } from '../../schedulers/index.js';
import { toPlan } from '../../src/routing/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import {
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

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];

/** Logs once at each level, and gives for each sender the initials of the levels that it got. */
async function levelsByRoute(routes, { tag = 'db.pool', withDefault } = {}) {
  const senders = Object.fromEntries(['a', 'b', 'rest'].map((name) => [name, new ScriptedSender(name)]));
  const extra = { defaultSender: withDefault && senders.rest };
  const { loco, drops } = start({
    senders: routes.map(([name, ...rules]) => [name && senders[name], rules]),
    extra,
  });
  for (const level of LEVELS) loco.post(tag, { odd: LEVELS.indexOf(level) % 2 }, { level });
  await settled(loco.flush());
  expect(drops).toEqual([]);
  const got = Object.values(senders).filter(({ delivered }) => delivered.length);
  return Object.fromEntries(
    got.map(({ name, delivered }) => [name, delivered.map(({ level }) => level[0]).join('')]),
  );
}

test.for([
  ['a range', [['a', { tag: 'db.**', minLevel: 'debug', maxLevel: 'warn' }]], { a: 'diw' }],
  ['level before a range', [['a', { level: 'trace', minLevel: 'error' }]], { a: 't' }],
  ['levels', [['a', { levels: ['fatal', 'info'] }]], { a: 'if' }],
  ['a predicate', [['a', { minLevel: 'info', when: (log) => log.odd }]], { a: 'wf' }],
  [
    'a disabled rule',
    [
      ['a', { enabled: false, final: true }],
      ['b', { level: 'warn' }],
    ],
    { b: 'w' },
  ],
  [
    'one sender in two rules',
    [
      ['a', { maxLevel: 'warn' }],
      ['a', { minLevel: 'info' }],
    ],
    { a: 'tdiwef' },
  ],
  [
    'final, at its own levels only',
    [
      ['a', { minLevel: 'error', final: true }],
      ['b', '**'],
    ],
    { a: 'ef', b: 'tdiw' },
  ],
  [
    'final, for what its predicate picks',
    [
      ['a', { when: (log) => log.odd, final: true }],
      ['b', '**'],
    ],
    { a: 'dwf', b: 'tie' },
  ],
  [
    'a route to nowhere',
    [
      [null, { maxLevel: 'warn', final: true }],
      ['b', '**'],
    ],
    { b: 'ef' },
  ],
  [
    'finalMinLevel',
    [
      ['a', { finalMinLevel: 'warn' }],
      ['b', '**'],
    ],
    { a: 'wef', b: 'wef' },
  ],
  [
    'finalMinLevel with its own minLevel',
    [
      ['a', { finalMinLevel: 'warn', minLevel: 'debug' }],
      ['b', '**'],
    ],
    { a: 'diwef', b: 'wef' },
  ],
  [
    'a later finalMinLevel, which lifts a block',
    [
      [null, { final: true }],
      [null, { name: 'db*', finalMinLevel: 'info' }],
      ['b', '**'],
    ],
    { b: 'iwef' },
  ],
  [
    'finalMinLevel off',
    [
      [null, { finalMinLevel: 'off' }],
      ['b', '**'],
    ],
    {},
  ],
])('rules with %s', async ([, routes, expected]) => {
  expect(await levelsByRoute(routes)).toEqual(expected);
});

test('the default sender gets what no rule takes or blocks', async () => {
  const routes = [
    [null, { finalMinLevel: 'debug' }],
    ['a', { minLevel: 'error' }],
  ];
  expect(await levelsByRoute(routes, { withDefault: true })).toEqual({ a: 'ef', rest: 'diw' });
});

test.for([
  ['Shop.*', 'Shop.Cart.Line', true],
  ['Shop.*', 'Shop', false],
  ['shop*', 'Shop', false],
  ['*Server[*].Link[??]', 'TcpServer[a].Link[07]', true],
  ['*Server[*].Link[??]', 'TcpServer[a].Link[7]', false],
])('the name %s against %s is %s', async ([name, tag, matches]) => {
  expect(
    'a' in
      (await levelsByRoute(
        [
          ['a', { name }],
          [null, '**'],
        ],
        { tag },
      )),
  ).toBe(matches);
});

test('minLevel passes over logs that have no level', async () => {
  const { loco } = start({ minLevel: 'error' });
  loco.send({});
  loco.send({ level: 'warn' });
  expect(await settled(loco.flush())).toMatchObject({ accepted: 1, delivered: 1 });
});

test.for([
  [{ minlevel: 'warn' }, '"minlevel"'],
  [{ minLevel: 'Warning' }, '"Warning"'],
  [/a/, 'a matcher'],
])('%o is refused', ([rule, message]) => {
  expect(() => start({ senders: [[new ScriptedSender(), [rule]]] })).toThrow(message);
});

test('routing is cached per tag and level, and the cache is bounded', () => {
  const { router } = toPlan(testConfig().config);
  const candidates = router.candidatesFor('a', 'info');
  expect(router.candidatesFor('a', 'info')).toBe(candidates);
  for (const n of range(1000)) router.candidatesFor(`tag${n}`, 'info');
  expect(router.candidatesFor('a', 'info')).not.toBe(candidates);
});

describe('reconfigure', () => {
  const closable = (name, script) => Object.assign(new ScriptedSender(name, script), { close: vi.fn() });
  const scheduler = new IntervalSendingScheduler(100);

  test('hands a queue to the new sender of its name, after the batch in flight', async () => {
    const got = [];
    const send = (logs) =>
      new Promise((resolve) => setTimeout(() => resolve('SUCCESS', got.push(...numbers(logs))), 500));
    const [old, next] = [{ name: 'x', send, close: vi.fn() }, closable('x')];
    const { loco } = start({ scheduler, senders: [[old, ['**']]], extra: { sendingBulkSize: 2 } });
    post(loco, 4);
    await pass(200);
    loco.reconfigure({ senders: [[next, ['**']]] });
    post(loco, 1, 4);
    await pass(100);
    expect(old.close).not.toHaveBeenCalled();
    await pass(1000);
    expect([got, numbers(next.delivered), old.close.mock.calls.length]).toEqual([[0, 1], [2, 3, 4], 1]);
  });

  test('lets a sender that is left out finish its queue, and then closes it', async () => {
    const [old, next] = [closable('old', ['RETRY', 'RETRY']), closable('next')];
    const { loco } = start({ scheduler, senders: [[old, ['**']]] });
    post(loco, 2);
    loco.reconfigure({ senders: [[next, ['**']]] });
    post(loco, 1, 2);
    await pass(10_000);
    expect([numbers(old.delivered), numbers(next.delivered)]).toEqual([[0, 1], [2]]);
    expect(await settled(loco.stop())).toMatchObject({ accepted: 3, delivered: 3 });
    expect([old, next].map(({ close }) => close.mock.calls.length)).toEqual([1, 1]);
  });

  test('keeps the config, and its senders open, when it is refused or changes little', async () => {
    const { loco, sender } = start({ scheduler, sender: closable('main') });
    expect(() => loco.reconfigure({ minLevel: 'loud' })).toThrow('"loud"');
    expect(() => loco.reconfigure({ store: new InMemoryStore() })).toThrow('stop() and start()');
    loco.reconfigure({ extra: { sendingBulkSize: 1 } });
    post(loco, 2);
    await pass(200);
    expect([sender.batches.length, sender.close.mock.calls]).toEqual([2, []]);
  });
});
