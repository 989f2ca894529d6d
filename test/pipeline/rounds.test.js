import { expect, test } from 'vitest';
import { ImmediateSendingScheduler, IntervalSendingScheduler } from '../../schedulers/index.js';
import { makeLogs, ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import {
  arrayStore,
  fail,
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

/** The smallest scheduler there is. It records the results that it is given. */
function sleepingScheduler(ms) {
  const calls = [];
  return {
    calls,
    async schedule(results, _config, offer) {
      calls.push(results.map(([sender, result]) => `${sender.name} ${result}`));
      await new Promise((resolve) => setTimeout(resolve, ms));
      offer();
    },
  };
}

test('start runs one round at once, with one batch for each sender', async () => {
  const store = new InMemoryStore();
  store.storeAll(makeLogs(5, { senderName: 'main' }));
  const { sender } = start({ store, extra: { sendingBulkSize: 2 } });
  await pass(10_000);
  expect(sender.batches.map(numbers)).toEqual([[0, 1]]);
});

test('a batch keeps to its byte limit, and a larger log goes alone', async () => {
  const { loco, sender } = start({ smasher: { smash: (log) => log.text }, extra: { sendingBulkBytes: 10 } });
  for (const text of ['語語', 'abcd', 'e', 'x'.repeat(20), 'f']) loco.send({ text });
  await settled(loco.flush());
  expect(sender.batches.map((batch) => batch.length)).toEqual([2, 1, 1, 1]);
});

test('SUCCESS and FAILED consume a batch; RETRY, a throw and nonsense keep it under the same ids', async () => {
  const scheduler = sleepingScheduler(100);
  const sender = new ScriptedSender('main', ['RETRY', new Error('down'), 'ok?', 'FAILED']);
  const { loco, drops } = start({ sender, scheduler, extra: { sendingBulkSize: 1 } });
  post(loco, 2);
  await pass(550);
  expect(scheduler.calls.flat()).toEqual(
    ['RETRY', 'RETRY', 'RETRY', 'FAILED', 'SUCCESS'].map((result) => `main ${result}`),
  );
  expect(new Set(sender.batches.slice(0, 4).map(([log]) => log.id)).size).toBe(1);
  expect(drops).toMatchObject([{ reason: 'rejected', logs: [{ body: '{"n":0}' }] }]);
});

test('verdicts apply to single logs', async () => {
  const send = async ([a, b]) => ({
    result: 'RETRY',
    verdicts: new Map([
      [a.id, 'SUCCESS'],
      [b.id, 'FAILED'],
    ]),
  });
  const { loco, store, scheduler } = start({ sender: { name: 'main', send } });
  post(loco, 3);
  scheduler.trigger();
  await pass();
  expect(await loco.stats()).toMatchObject({ delivered: 1, pending: 1, dropped: { rejected: 1 } });
  expect(numbers(store.load(9, 'main'))).toEqual([2]);
});

test('a sender that empties its array changes nothing', async () => {
  const { loco } = start({ sender: { send: async (logs) => logs.splice(0) && 'SUCCESS' } });
  post(loco, 3);
  expect(await settled(loco.flush())).toMatchObject({ delivered: 3, pending: 0 });
});

test('a send that takes too long is aborted and repeated', async () => {
  const sender = new ScriptedSender('main', ['HANG']);
  const { loco, errors } = start({ sender, scheduler: new ImmediateSendingScheduler() });
  post(loco, 1);
  await pass(29_000);
  expect(sender.batches).toHaveLength(1);
  await pass(3000);
  expect(numbers(sender.delivered)).toEqual([0]);
  expect(errors[0].error.message).toBe('No answer within 30000 ms');
});

test('a second offer from the same call does nothing', async () => {
  const offers = [];
  const { loco, sender } = start({
    scheduler: { schedule: (_r, _c, offer) => void offers.push(offer) },
    extra: { sendingBulkSize: 1 },
  });
  post(loco, 3);
  await pass();
  for (const _ of range(2)) {
    offers[0]();
    await pass();
  }
  expect(sender.batches).toHaveLength(1);
});

test('a scheduler that throws is reported and asked again after a pause', async () => {
  let calls = 0;
  const scheduler = {
    schedule: (_r, _c, offer) => (++calls === 1 ? JSON.parse('{') : calls === 2 ? offer() : undefined),
  };
  const { loco, sender, errors } = start({ scheduler });
  post(loco, 1);
  await pass(900);
  expect(errors).toMatchObject([{ stage: 'schedule' }]);
  expect(sender.delivered).toEqual([]);
  await pass(200);
  expect(sender.delivered).toHaveLength(1);
});

test('a slow sender holds up a round by a second at most, and reports later', async () => {
  const scheduler = sleepingScheduler(100);
  const slow = { name: 'slow', send: () => new Promise((resolve) => setTimeout(resolve, 3000, 'SUCCESS')) };
  const quick = new ScriptedSender('quick');
  const { loco } = start({
    scheduler,
    senders: [
      [slow, ['**']],
      [quick, ['**'], { sendingBulkSize: 1 }],
    ],
  });
  post(loco, 3);
  await pass(1350);
  expect(numbers(quick.delivered)).toEqual([0, 1, 2]);
  await pass(2000);
  expect(scheduler.calls.flat()).toEqual(['quick SUCCESS', 'quick SUCCESS', 'quick SUCCESS', 'slow SUCCESS']);
});

test('with one sender hung and one read failed, both keep their schedule', async () => {
  const store = faultyStore();
  const [hung, other] = [new ScriptedSender('hung', ['HANG']), new ScriptedSender('other')];
  let loads = 0;
  store.faults.load = () => ++loads === 2 && fail();
  const { loco } = start({
    store,
    scheduler: new IntervalSendingScheduler(100),
    senders: [
      [hung, ['**']],
      [other, ['**']],
    ],
  });
  post(loco, 2);
  await pass(2000);
  expect(numbers(other.delivered)).toEqual([0, 1]);
  await pass(31_000);
  expect(numbers(hung.delivered)).toEqual([0, 1]);
});

test('with a store that ignores senders, one that is down does not starve another', async () => {
  const [down, up] = [new ScriptedSender('down'), new ScriptedSender('up')];
  down.otherwise = 'RETRY';
  const senders = [
    [down, ['down']],
    [up, ['up']],
  ];
  const { loco, store } = start({
    store: arrayStore(),
    scheduler: sleepingScheduler(100),
    senders,
    extra: { sendingBulkSize: 2 },
  });
  post(loco, 9, 0, 'down');
  post(loco, 3, 0, 'up');
  await pass(1000);
  expect(numbers(up.delivered)).toEqual([0, 1, 2]);
  expect(store.logs).toHaveLength(9);
  expect(await loco.stats()).toMatchObject({ accepted: 12, delivered: 3, pending: 9 });
});

test('a scheduler that always offers lets timers run', async () => {
  let rounds = 0;
  start({ scheduler: { schedule: (_r, _c, offer) => (++rounds < 1000 ? offer() : undefined) } });
  for (const _ of range(5000)) await undefined;
  expect(rounds).toBeLessThan(20);
});

test('an idle pipeline does not touch its store, whatever the scheduler does', async () => {
  const { loco, store } = start({ store: faultyStore(), scheduler: sleepingScheduler(100) });
  post(loco, 1);
  await pass(1000);
  store.calls.length = 0;
  await pass(600_000);
  expect(store.calls).toEqual([]);
});
