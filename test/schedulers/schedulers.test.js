import { describe, expect, test, vi } from 'vitest';
import {
  BufferingSendingScheduler,
  exponentialBackoff,
  ImmediateSendingScheduler,
  IntervalSendingScheduler,
  linearBackoff,
  ManualSendingScheduler,
} from '../../schedulers/index.js';
import { ScriptedSender, testScheduler } from '../../src/testing/index.js';
import { numbers, pass, post, range, start, useVirtualTime } from '../support/pipeline.js';

const quickRetry = { retry: () => 5 };

describe.for([
  ['Interval', () => new IntervalSendingScheduler(10, quickRetry)],
  ['Buffering', () => new BufferingSendingScheduler({ timeoutMs: 10, sliding: true, ...quickRetry })],
  ['Immediate', () => new ImmediateSendingScheduler(quickRetry)],
])('the contract of %s', ([, create]) => testScheduler(test, { create }));

test('the contract fails a scheduler that never offers', async () => {
  const runs = [];
  testScheduler((_, run) => runs.push(run), { create: () => ({ schedule() {} }), patienceMs: 20 });
  for (const run of runs) await expect(run()).rejects.toThrow('logs delivered');
});

describe('in virtual time', () => {
  useVirtualTime();

  /** Starts a pipeline whose sender notes when it is called. */
  async function startTimed(scheduler, options = {}) {
    const [begin, times] = [performance.now(), []];
    const parts = start({
      scheduler,
      internist: { onSending: () => times.push(Math.round(performance.now() - begin)) },
      ...options,
    });
    await pass();
    return { ...parts, times };
  }

  test('Interval waits its time, then drains a backlog at once, and runs no timer when idle', async () => {
    const { loco, times } = await startTimed(new IntervalSendingScheduler(5000), {
      extra: { sendingBulkSize: 2 },
    });
    post(loco, 5);
    await pass(6000);
    expect(times).toEqual([5000, 5000, 5000]);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('Buffering sends on its count', async () => {
    const { loco, sender } = await startTimed(
      new BufferingSendingScheduler({ count: 3, timeoutMs: Infinity }),
    );
    post(loco, 2);
    await pass(100_000);
    expect(sender.batches).toEqual([]);
    post(loco, 1, 2);
    await pass();
    expect(sender.batches.map(numbers)).toEqual([[0, 1, 2]]);
  });

  test('Buffering sends a full batch at once by default', async () => {
    const { loco, times } = await startTimed(new BufferingSendingScheduler());
    post(loco, 500);
    await pass();
    expect(times).toEqual([0]);
  });

  test.for([
    [false, 1000],
    [true, 1800],
  ])('Buffering with sliding: %s sends at %d', async ([sliding, time]) => {
    const { loco, times } = await startTimed(new BufferingSendingScheduler({ sliding }));
    for (const _ of range(3)) {
      post(loco, 1);
      await pass(400);
    }
    await pass(5000);
    expect(times).toEqual([time]);
  });

  test('Manual sends one batch for each trigger', async () => {
    const { loco, sender, scheduler } = await startTimed(new ManualSendingScheduler(), {
      extra: { sendingBulkSize: 1 },
    });
    post(loco, 3);
    await pass(100_000);
    scheduler.trigger();
    scheduler.trigger();
    await pass(100_000);
    expect(numbers(sender.delivered)).toEqual([0, 1]);
  });

  test.for([
    ['exponential', exponentialBackoff({ jitter: 0, maxDelayMs: 5000 }), [0, 1000, 3000, 7000, 12_000]],
    ['linear', linearBackoff({ jitter: 0, delayMs: 600 }), [0, 600, 1800, 3600, 6000]],
  ])('backoff is %s, and new logs do not shorten it', async ([, retry, expected]) => {
    const { loco, sender, times } = await startTimed(new ImmediateSendingScheduler({ retry }));
    sender.script.push(...Array(4).fill('RETRY'));
    for (const _ of range(2)) {
      post(loco, 1);
      await pass(100);
    }
    await pass(20_000);
    expect(times).toEqual(expected);
  });

  test('backoff is per sender', async () => {
    const [down, up] = [new ScriptedSender('down'), new ScriptedSender('up')];
    down.otherwise = 'RETRY';
    const { loco } = await startTimed(new ImmediateSendingScheduler({ retry: () => 60_000 }), {
      senders: [
        [down, ['**']],
        [up, ['**']],
      ],
    });
    for (const _ of range(5)) {
      post(loco, 1);
      await pass(100);
    }
    expect([down.batches.length, up.batches.length]).toEqual([1, 5]);
  });

  test('Retry-After outweighs a shorter backoff', async () => {
    const { loco, sender, times } = await startTimed(new ImmediateSendingScheduler());
    sender.script.push({ result: 'RETRY', retryAfterMs: 120_000 });
    post(loco, 1);
    await pass(200_000);
    expect(times).toEqual([0, 120_000]);
  });

  test('the online event ends the wait after 15 failures', async () => {
    const page = new EventTarget();
    vi.stubGlobal('addEventListener', page.addEventListener.bind(page));
    const { loco, sender } = await startTimed(new IntervalSendingScheduler(5000));
    sender.script.push(...Array(15).fill('RETRY'));
    post(loco, 1);
    while (sender.script.length) await pass(100);
    page.dispatchEvent(new Event('online'));
    await pass(10);
    expect(sender.delivered).toHaveLength(1);
  });
});

test('jitter spreads waits below the cap, however many the failures', () => {
  const waits = range(500).map(() => exponentialBackoff({ jitter: 0.5 })(5000));
  expect(Math.min(...waits)).toBeGreaterThanOrEqual(30_000);
  expect(Math.max(...waits)).toBeLessThanOrEqual(60_000);
  expect(new Set(waits).size).toBeGreaterThan(400);
});

test('bad options are refused', () => {
  expect(() => new IntervalSendingScheduler('5s')).toThrow('the interval must be');
  expect(() => new BufferingSendingScheduler({ count: 0 })).toThrow('count must be');
  expect(() => new ImmediateSendingScheduler({ retry: 3 })).toThrow('retry must be');
  expect(() => exponentialBackoff({ jitter: 2 })).toThrow('jitter must be');
});
