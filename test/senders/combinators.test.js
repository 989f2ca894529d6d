import { describe, expect, test, vi } from 'vitest';
import { fallback, random, repeating, retrying, roundRobin, split } from '../../senders/index.js';
import { makeLogs, ScriptedSender } from '../../src/testing/index.js';
import { numbers, range, settled, timed, useVirtualTime } from '../support/pipeline.js';
import { send } from '../support/senders.js';

useVirtualTime();

const children = (...scripts) => scripts.map((script, index) => new ScriptedSender('abc'[index], script));
const calls = (senders) => senders.map(({ batches }) => batches.length);
const resultOf = async (sender, logs = makeLogs(1)) => (await settled(send(sender, logs))).result;

describe('retrying', () => {
  test.for([
    ['exponential', 700],
    ['linear', 600],
    ['fixed', 300],
  ])('waits %s, also after a TypeError, and then keeps the batch', async ([backoff, ms]) => {
    const [child] = children([new TypeError('odd'), 'RETRY', 'what?', 'RETRY']);
    const timing = await timed(send(retrying(child, { backoff, delayMs: 100 }), makeLogs(1)));
    expect([timing.value.result, timing.ms, child.batches.length]).toEqual(['RETRY', ms, 4]);
  });

  test('repeats only the logs that were kept, and not what was refused', async () => {
    const logs = makeLogs(3);
    const [child] = children([
      {
        result: 'RETRY',
        verdicts: new Map([
          [logs[0].id, 'SUCCESS'],
          [logs[1].id, 'FAILED'],
        ]),
      },
    ]);
    const { verdicts } = await settled(send(retrying(child), logs));
    expect([child.batches.map(numbers), [...verdicts.values()]]).toEqual([
      [[0, 1, 2], [2]],
      ['SUCCESS', 'FAILED', 'SUCCESS'],
    ]);
  });

  test('honours a short Retry-After, and hands a long one to the scheduler', async () => {
    const [child] = children([
      { result: 'RETRY', retryAfterMs: 2000 },
      { result: 'RETRY', retryAfterMs: 60_000 },
    ]);
    expect(await timed(send(retrying(child), makeLogs(1)))).toMatchObject({
      ms: 2000,
      value: { result: 'RETRY', retryAfterMs: 60_000 },
    });
  });

  test.for([
    ['RETRY', 4],
    ['HANG', 1],
  ])('turns to its fallback after %s, within the timeout of a send', async ([answer, tries]) => {
    const [child, spare] = children([], []);
    child.otherwise = answer;
    const { value, ms } = await timed(send(retrying(child, { fallback: spare }), makeLogs(1)));
    expect([value.result, calls([child, spare]), ms < 30_000]).toEqual(['SUCCESS', [tries, 1], true]);
  });
});

test.for([
  [false, [1, 2]],
  [true, [2, 1]],
])('fallback with returnToFirst %s', async ([returnToFirst, expected]) => {
  const senders = children(['HANG'], []);
  const sender = fallback(senders, { returnToFirst });
  expect([await resultOf(sender), await resultOf(sender), calls(senders)]).toEqual([
    'SUCCESS',
    'SUCCESS',
    expected,
  ]);
});

test('fallback keeps the batch when all fail, and does not pass on a refusal', async () => {
  const senders = children(['RETRY', 'FAILED'], [new Error('down')]);
  const sender = fallback(senders);
  expect([await resultOf(sender), await resultOf(sender), calls(senders)]).toEqual([
    'RETRY',
    'FAILED',
    [2, 1],
  ]);
});

test('roundRobin takes turns, and random uses all', async () => {
  const [inTurn, byChance] = [children([], [], []), children([], [])];
  const senders = [roundRobin(inTurn), random(byChance)];
  for (const _ of range(61)) for (const sender of senders) await resultOf(sender);
  expect(calls(inTurn)).toEqual([21, 20, 20]);
  expect(calls(byChance)).toSatisfy(([a, b]) => a > 0 && b > 0 && a + b === 61);
});

test('split does not repeat a batch to a child that has it, even as the batch grows', async () => {
  const senders = children([], ['RETRY', 'RETRY']);
  const [sender, logs] = [split(senders), makeLogs(3)];
  expect([
    await resultOf(sender, logs.slice(0, 2)),
    await resultOf(sender, logs),
    await resultOf(sender, logs),
  ]).toEqual(['RETRY', 'RETRY', 'SUCCESS']);
  expect(senders.map(({ delivered }) => numbers(delivered))).toEqual([range(3), range(3)]);
  expect(await resultOf(split(children([], ['FAILED'])))).toBe('FAILED');
});

test('repeating delivers exactly its count, across a failure', async () => {
  const [child] = children(['SUCCESS', 'RETRY']);
  const [sender, logs] = [repeating(child, 3), makeLogs(1)];
  expect([await resultOf(sender, logs), await resultOf(sender, logs), child.delivered.length]).toEqual([
    'RETRY',
    'SUCCESS',
    3,
  ]);
});

test.for([
  ['a', ([a, b]) => retrying(a, { fallback: b })],
  ['fallback(a,b)', fallback],
  ['roundRobin(a,b)', roundRobin],
  ['random(a,b)', random],
  ['split(a,b)', split],
  ['split(a,b)', (senders) => repeating(split(senders), 2)],
])('abort and close reach the children of %s (%#)', async ([name, create]) => {
  const signals = [];
  const senders = ['a', 'b'].map((each) => ({
    name: each,
    close: vi.fn(),
    send: (_, { signal }) => new Promise(() => signals.push(signal)),
  }));
  const [sender, controller] = [create(senders), new AbortController()];
  const sending = send(sender, makeLogs(1), { signal: controller.signal });
  setTimeout(() => controller.abort(), 100);
  const { value, ms } = await timed(sending);
  await sender.close();
  expect([sender.name, value.result, ms < 500]).toEqual([name, 'RETRY', true]);
  expect(signals.length > 0 && signals.every(({ aborted }) => aborted)).toBe(true);
  expect(senders.map(({ close }) => close.mock.calls.length)).toEqual([1, 1]);
});

test('bad arguments are refused', () => {
  const [child] = children([]);
  for (const create of [
    () => split([]),
    () => fallback(child),
    () => retrying({}),
    () => retrying(child, { tries: 1 }),
    () => repeating(child, 0),
  ]) {
    expect(create).toThrow('must be');
  }
});
