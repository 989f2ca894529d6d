import { describe, expect, test, vi } from 'vitest';
import { ImmediateSendingScheduler } from '../../schedulers/index.js';
import { collapseRepeats } from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { numbers, pass, post, settled, start, useVirtualTime } from '../support/pipeline.js';

useVirtualTime();

const HOOKS = [
  'onSend',
  'onStoreOffer',
  'onStore',
  'onStartSending',
  'onSending',
  'onEndSending',
  'onDrop',
  'onError',
];
const everyHook = (listener) =>
  Object.fromEntries(HOOKS.map((hook) => [hook, (...args) => listener(hook, ...args)]));

test('sees each stage in order', async () => {
  const seen = [];
  const { loco, config, sender, scheduler } = start({ internist: everyHook((...call) => seen.push(call)) });
  await pass();
  seen.length = 0;
  const log = { n: 1 };
  loco.send(log);
  await pass();
  scheduler.trigger();
  await pass();
  const [smashed] = sender.delivered;
  expect(seen).toEqual([
    ['onSend', log, config],
    ['onStoreOffer', smashed, config],
    ['onStore', smashed, config],
    ['onStartSending'],
    ['onSending', sender, [smashed], config],
    ['onEndSending', [[sender, 'SUCCESS']], config],
  ]);
});

test.for([
  ['throws', () => JSON.parse('{')],
  ['rejects', () => Promise.reject(new Error('no'))],
])('disturbs nothing when every hook %s', async ([, listener]) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const sender = new ScriptedSender('main', [new Error('down'), 'FAILED']);
  const { loco } = start({
    sender,
    internist: everyHook(listener),
    scheduler: new ImmediateSendingScheduler(),
    extra: { sendingBulkSize: 1 },
  });
  post(loco, 3);
  await pass(5000);
  expect(numbers(sender.delivered)).toEqual([1, 2]);
  expect(warn).toHaveBeenCalledTimes(1);
});

test('without one, the first problem of each kind prints one warning', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const sender = new ScriptedSender('main', [new Error('down'), new Error('down')]);
  const { loco } = start({
    senders: [[sender, ['test']]],
    scheduler: new ImmediateSendingScheduler(),
    extra: { internist: undefined },
  });
  post(loco, 3, 0, 'nowhere');
  post(loco, 1);
  await pass(10_000);
  expect(warn.mock.calls.map(([text]) => text)).toEqual([
    expect.stringContaining('unrouted'),
    expect.stringContaining('send failed'),
  ]);
});

test('a hook that reconfigures has its log routed by the new config', async () => {
  const next = new ScriptedSender('next');
  const { loco } = start({ internist: { onSend: () => loco.reconfigure({ senders: [[next, ['**']]] }) } });
  post(loco, 1);
  await settled(loco.flush());
  expect(numbers(next.delivered)).toEqual([0]);
});

test('a hook that stops the instance during reconfigure has later logs held', async () => {
  const onStoreOffer = ({ body }) => body.includes('repeated') && loco.stop();
  const { loco, config, sender } = start({ filters: [collapseRepeats()], internist: { onStoreOffer } });
  for (const n of [0, 0]) loco.send({ n });
  loco.reconfigure({});
  await pass(1000);
  post(loco, 1, 1);
  loco.start(config);
  await settled(loco.flush());
  expect(numbers(sender.delivered)).toEqual([0, 0, 1]);
});

describe('feedback', () => {
  test('a hook may log about what it sees', async () => {
    const sender = new ScriptedSender();
    const { loco } = start({
      senders: [[sender, ['audit']]],
      internist: { onDrop: ({ reason }) => loco.post('audit', { reason }) },
    });
    loco.post('nowhere', {});
    await settled(loco.flush());
    expect(sender.delivered).toMatchObject([{ body: '{"reason":"unrouted"}' }]);
  });

  test.for([...HOOKS.map((hook) => [hook]), [HOOKS]])(
    'comes to an end when %s logs each time',
    async (hooks) => {
      let loco;
      const internist = Object.fromEntries(hooks.flat().map((hook) => [hook, () => loco?.send({})]));
      ({ loco } = start({
        internist,
        sender: new ScriptedSender('main', [new Error('down'), 'FAILED']),
        scheduler: new ImmediateSendingScheduler(),
      }));
      post(loco, 1);
      await pass(60_000);
      const stats = await loco.stats();
      await pass(60_000);
      expect(await loco.stats()).toEqual(stats);
      expect(stats.pending).toBe(0);
      expect(stats.accepted).toBe(stats.delivered + Object.values(stats.dropped).reduce((a, b) => a + b));
    },
  );

  test('comes to an end when a getter logs its own object, beside one that throws', async () => {
    const { loco, sender } = start();
    const log = {
      get loud() {
        return loco.send(log);
      },
      get broken() {
        throw new Error('no');
      },
    };
    loco.send(log);
    const { accepted, pending } = await settled(loco.flush());
    expect(accepted).toBeLessThan(30);
    expect(pending).toBe(0);
    expect(sender.delivered.at(-1).body).toBe('{"broken":"[Threw: Error: no]"}');
  });
});
