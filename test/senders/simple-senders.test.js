import { expect, test } from 'vitest';
import { CallbackSender, MemorySender, NullSender } from '../../senders/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { numbers, post, start } from '../support/pipeline.js';

test('MemorySender keeps the latest logs', async () => {
  const sender = new MemorySender({ maxLogs: 3 });
  await sender.send(makeLogs(2));
  expect(numbers(sender.logs)).toEqual([0, 1]);
  await sender.send(makeLogs(2));
  expect(numbers(sender.logs)).toEqual([1, 0, 1]);
});

test.for([
  ['NullSender consumes', new NullSender(), { delivered: 1 }],
  ['a callback that returns nothing consumes', new CallbackSender(() => {}), { delivered: 1 }],
  [
    'a callback gives its own verdict',
    new CallbackSender(async () => 'FAILED'),
    { dropped: { rejected: 1 } },
  ],
  ['a callback that throws keeps', new CallbackSender(() => JSON.parse('{')), { pending: 1 }],
  ['a callback that returns a response keeps', new CallbackSender(() => new Response()), { pending: 1 }],
])('%s', async ([, sender, expected]) => {
  const { loco } = start({ sender });
  post(loco, 1);
  expect(await loco.flush()).toMatchObject(expected);
});
