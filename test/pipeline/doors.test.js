import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createCapture } from '../../src/capture/index.js';
import { createDelivery } from '../../src/delivery/index.js';
import { watchLifecycle } from '../../src/host/index.js';
import { redact } from '../../src/index.js';
import { createMonitor } from '../../src/monitor.js';
import { openQueue } from '../../src/queue/index.js';
import { toPlan } from '../../src/routing/index.js';
import { smash } from '../../src/smashers/smash.js';
import { makeLogs, ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import {
  fail,
  faultyStore,
  numbers,
  pass,
  range,
  settled,
  testConfig,
  useVirtualTime,
} from '../support/pipeline.js';

test('capture works against a port, with its filters, held logs and counts', async () => {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  const { config, drops } = testConfig({ filters: [redact({ keys: ['password'] })] });
  const capture = createCapture();
  const outlet = {
    demandFor: (_tag, level) => (level === 'debug' ? 'ignored' : []),
    put: (entry) => port1.postMessage([entry.tag, smash(config.smasher, entry)]),
  };
  capture.accept({ password: 'secret' }, 'early');
  capture.connect(
    outlet,
    createMonitor(() => config),
  );
  capture.accept({ n: 1 }, 'late');
  capture.accept('no object');

  const received = [];
  port2.on('message', (message) => received.push(message) === 2 && port2.close());
  await once(port2, 'close');
  expect(received).toEqual([
    ['early', expect.not.stringContaining('secret')],
    ['late', '{"n":1}'],
  ]);
  expect(drops).toMatchObject([{ reason: 'invalid', count: 1 }]);
  expect(capture.demandFor('any', 'debug')).toBe('ignored');
});

/** The half of the pipeline that stores and sends, with no capture or routes before it. */
function openBackHalf(options) {
  const parts = testConfig({ store: faultyStore(), ...options });
  const monitor = createMonitor(() => parts.config);
  const lifecycle = watchLifecycle({ onHide() {}, onLeave() {}, onIdle() {}, onOnline() {} });
  const queue = openQueue(parts.store, {
    monitor,
    lifecycle,
    owner: 'test',
    onChange: () => delivery.onQueueChange(),
    onPurgedElsewhere() {},
  });
  const delivery = createDelivery(queue, monitor, () => {});
  delivery.configure(toPlan(parts.config));
  onTestFinished(lifecycle.close);
  return { ...parts, queue, delivery, stats: () => monitor.stats() };
}

/** Each id sorts before the one of the log before. */
const foreignLogs = (count, senderName = 'main') =>
  makeLogs(count, { senderName }).map((log, n) => ({ ...log, id: `device-${9999 - n}` }));

describe('logs whose ids another device made', () => {
  useVirtualTime();

  test.for([
    ['works', {}, true],
    ['fails', { all: fail }, false],
  ])('keep their ids and order while the store %s', async ([, faults, durable]) => {
    const { queue, delivery, store, sender } = openBackHalf({ extra: { sendingBulkSize: 700 } });
    const logs = foreignLogs(4500);
    store.faults = faults;
    for (const log of logs) queue.append(log);
    expect(await settled(queue.commit())).toEqual({ durable });
    expect(store.inner.load(Infinity, 'main')).toEqual(durable ? logs : []);
    await settled(delivery.flush(30_000));
    expect([sender.delivered, queue.pending('main')]).toEqual([logs, 0]);
  });

  test('are covered by a flush, which ends while more arrive', async () => {
    const logs = foreignLogs(1000);
    const later = logs.splice(10);
    const got = [];
    async function send(batch) {
      got.push(...numbers(batch));
      for (const log of later.splice(0, 4)) queue.append(log);
      return 'SUCCESS';
    }
    const { queue, delivery } = openBackHalf({
      sender: { name: 'main', send },
      extra: { sendingBulkSize: 2 },
    });
    for (const log of logs) queue.append(log);
    await settled(delivery.flush(30_000));
    expect(got).toEqual(range(12));
  });

  test('may wait for two senders under one id, and are settled for each', async () => {
    const [down, up] = [new ScriptedSender('down', ['RETRY']), new ScriptedSender('up')];
    const senders = [down, up].map((sender) => [sender, []]);
    const { queue, delivery, store, stats } = openBackHalf({ senders });
    for (const log of [...foreignLogs(2, 'down'), ...foreignLogs(2, 'up')]) queue.append(log);
    await settled(delivery.flush(1000));
    expect([[...store.inner.count()], stats().delivered]).toEqual([[['down', 2]], 2]);
    await settled(delivery.flush(1000));
    expect([down, up].map(({ delivered }) => numbers(delivered))).toEqual([range(2), range(2)]);
  });
});

describe('a closing page is lent', () => {
  useVirtualTime();
  const OLDEST = { depth: 2, pick: (logs) => logs };

  async function withCommitted(logs) {
    const { queue, ...parts } = openBackHalf();
    queue.declare('main', true);
    for (const log of logs) queue.append(log);
    await settled(queue.commit());
    return { queue, ...parts };
  }

  test('the unsent logs, committed or not', async () => {
    const logs = foreignLogs(5);
    const { queue } = await withCommitted(logs.slice(0, 4));
    await (await queue.lease('main', OLDEST, () => false)).settle(() => 'delivered');
    queue.append(logs[4]);
    expect(queue.leaseRecent('main', 500, false).logs).toEqual(logs.slice(2));
  });

  test.for([
    [false, [2]],
    [true, [0, 1, 2]],
  ])('a batch in flight only on request (%s), and counts it once', async ([repeatsLeased, expected]) => {
    const { queue, stats } = await withCommitted(foreignLogs(3));
    const inFlight = await queue.lease('main', OLDEST, () => false);
    const last = queue.leaseRecent('main', 500, repeatsLeased);
    expect(numbers(last.logs)).toEqual(expected);
    for (const lease of [last, inFlight]) await lease.settle(() => 'delivered');
    expect([stats().delivered, queue.pending('main')]).toEqual([3, 0]);
  });

  test('nothing while older logs than those in memory wait', async () => {
    const logs = foreignLogs(8).map((log) => ({ ...log, body: 'x'.repeat(100_000) }));
    const { queue } = await withCommitted(logs);
    expect(queue.leaseRecent('main', 500, false)).toBeUndefined();
    await (await queue.lease('main', { ...OLDEST, depth: 4 }, () => false)).settle(() => 'delivered');
    expect(queue.leaseRecent('main', 500, false).logs).toEqual(logs.slice(4));
  });

  test('no log that was sent, whatever time the app gave it', async () => {
    const logs = foreignLogs(3).map((log, n) => ({ ...log, time: 1000 - n }));
    const { queue, store } = await withCommitted(logs);
    await (await queue.lease('main', OLDEST, () => false)).settle(() => 'delivered');
    // With another tab's logs in the count, that does not show which have left.
    store.inner.storeAll(makeLogs(2, { senderName: 'main' }));
    await settled(queue.recount());
    expect(queue.leaseRecent('main', 500, false).logs).toEqual(logs.slice(2));
  });

  test('nothing that was uncommitted when another instance purged', async () => {
    const logs = foreignLogs(3);
    const { queue, store } = await withCommitted(logs.slice(0, 1));
    const purging = openBackHalf({ store }).queue.purge();
    queue.append(logs[1]);
    await purging;
    queue.append(logs[2]);
    await settled(queue.commit());
    expect(queue.leaseRecent('main', 500, false).logs).toEqual(logs.slice(2));
  });

  test('each log once after the logs have moved to another store', async () => {
    const logs = foreignLogs(3);
    const { queue } = openBackHalf({ store: new InMemoryStore() });
    queue.declare('main', true);
    for (const log of logs) queue.append(log);
    await settled(queue.commit());
    queue.useStore(new InMemoryStore());
    await settled(queue.commit());
    expect(queue.leaseRecent('main', 500, false).logs).toEqual(logs);
  });

  test('nothing that was purged, though the store still holds it', async () => {
    const { queue, store } = await withCommitted(foreignLogs(3));
    store.faults = { all: fail };
    queue.purge();
    await pass();
    expect([queue.pending('main'), queue.leaseRecent('main', 500, true)]).toEqual([3, undefined]);
  });
});
