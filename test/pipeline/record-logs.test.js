import { afterEach, expect, test, vi } from 'vitest';
import { nodeConfig } from '../../config/node/index.js';
import { getLogger, Loco, rateLimit, redact } from '../../src/index.js';
import { recordLogs, ScriptedSender } from '../../src/testing/index.js';
import { until } from '../support/files.js';

afterEach(() => Loco.stop());

test('it has each log within the call, as it was then', () => {
  const logs = recordLogs();
  const order = { sum: 1 };
  Loco.post('shop.order', order, { time: 5 });
  order.sum = 2;
  getLogger('shop').warn('Low');
  expect(logs).toStrictEqual([
    { tag: 'shop.order', time: 5, log: { sum: 1 } },
    { tag: 'shop', level: 'warn', time: expect.any(Number), log: { message: 'Low' } },
  ]);
});

test('held logs reach neither it, nor its filters, nor the console', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  for (let n = 0; n < 1001; n++) Loco.post('a', { n });
  warn.mockClear();
  const logs = recordLogs({ filters: [rateLimit(1)] });
  Loco.post('a', { n: 'new' });
  expect(logs.map(({ log }) => log.n)).toEqual(['new']);
  expect(warn).not.toHaveBeenCalled();
});

test('the next call starts afresh, with its own options', async () => {
  const first = recordLogs({ filters: [redact({ keys: ['pin'] })], minLevel: 'warn' });
  Loco.post('a', { pin: 1234 });
  getLogger('a').info('Ignored');
  const second = recordLogs();
  Loco.post('b', { pin: 1234, level: 'info' });
  await Loco.flush();
  expect(first).toMatchObject([{ tag: 'a', log: { pin: expect.any(String) } }]);
  expect(second).toMatchObject([{ tag: 'b', log: { pin: 1234 } }]);
});

test("it takes over from the app's config, whose store gets no later log", async () => {
  const defaultSender = new ScriptedSender();
  const config = nodeConfig({ path: ':memory:', defaultSender });
  const storeAll = vi.spyOn(config.store, 'storeAll');
  Loco.start(config);
  Loco.post('before', {});
  const logs = recordLogs();
  Loco.post('after', {});
  await Loco.flush();
  expect(logs.map(({ tag }) => tag)).toEqual(['after']);
  await until(() => expect(storeAll.mock.calls.flat(2).map(({ tag }) => tag)).toEqual(['before']));
});

test('it names a misspelt option', () => {
  expect(() => recordLogs({ misspelt: 1 })).toThrow('misspelt');
});
