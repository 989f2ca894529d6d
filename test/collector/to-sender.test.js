import { describe, expect, test } from 'vitest';
import { BufferingSendingScheduler } from '../../schedulers/index.js';
import { HttpSender, OtlpSender } from '../../senders/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { startCollector as startBackend } from '../support/collector.js';
import { until } from '../support/files.js';
import { numbers, pass, post, range, settled, useVirtualTime } from '../support/pipeline.js';
import { heldSender, numbered, pauseOf, record, startCollector, startDevice, withLog } from './support.js';

/** A backend that answers a whole batch with `answer` if the log with `n` of `poison` is in it. */
function pickySender(poison, answer) {
  const sender = {
    batches: [],
    delivered: [],
    async send(logs) {
      sender.batches.push(numbers(logs));
      await sender.pause;
      if (numbers(logs).includes(poison)) return answer();
      sender.delivered.push(...numbers(logs));
      return 'SUCCESS';
    },
  };
  return sender;
}

describe('answers', () => {
  useVirtualTime();

  test('the answer waits for the sender', async () => {
    const sender = heldSender();
    let status;
    startCollector({ sender })
      .statusOf(numbered(1))
      .then((given) => (status = given));
    await pass(20_000);
    expect([sender.calls.length, status]).toEqual([1, undefined]);
    sender.calls[0].answer('SUCCESS');
    await pass();
    expect(status).toBe(204);
  });

  test.for([
    ['RETRY', [503, '1']],
    [new Error('https://key@backend'), [503, '1']],
    ['no result', [503, '1']],
    ['HANG', [503, '1']],
    [{ result: 'RETRY', retryAfterMs: 6500 }, [503, '7']],
    [{ result: 'RETRY', retryAfterMs: Infinity }, [503, '3600']],
    [{ result: 'RETRY', error: { status: 429 } }, [429, '1']],
    ['FAILED', [422, null]],
  ])('a sender that gives %o means %j, and the repeat is passed on', async ([answer, expected]) => {
    const { submit, sender, errors } = startCollector({ sender: new ScriptedSender('backend', [answer]) });
    const records = numbered(2);
    const response = await settled(submit(records));
    expect([pauseOf(response), errors.length]).toEqual([expected, 1]);
    expect(await response.text()).not.toContain('key');
    expect((await settled(submit(records))).status).toBe(204);
    expect(numbers(sender.delivered)).toEqual([0, 1]);
  });

  test('a request that has given up waiting is not passed on later', async () => {
    const sender = heldSender();
    const { statusOf } = startCollector({ sender, timeoutMs: 1000 });
    const answers = [statusOf(numbered(1)), statusOf(numbered(1, 1))];
    expect(await settled(Promise.all(answers))).toEqual([503, 503]);
    await pass(5000);
    expect(sender.calls.map(({ signal }) => signal.aborted)).toEqual([true]);
  });

  test('a log that makes the backend throw does not hold up the others of its device for long', async () => {
    const sender = pickySender(300, () => Promise.reject(new Error('NUL in text')));
    const { loco } = startDevice(startCollector({ sender }).collect, {
      scheduler: new BufferingSendingScheduler(),
      http: { gzip: false },
    });
    post(loco, 1000);
    await pass(300_000);
    expect(sender.delivered.toSorted((a, b) => a - b)).toEqual(range(1000).filter((n) => n !== 300));
    expect(await settled(loco.stats())).toMatchObject({ pending: 1, dropped: {} });
  });
});

describe('refusals', () => {
  test('a log for which the backend refuses a batch costs only itself, and nothing arrives twice', async () => {
    const sender = pickySender(77, () => 'FAILED');
    const { loco } = startDevice(startCollector({ sender }).collect);
    post(loco, 200);
    expect(await loco.flush()).toMatchObject({ delivered: 199, dropped: { rejected: 1 } });
    expect(sender.delivered).toEqual(range(200).filter((n) => n !== 77));
  });

  test('of a batch with mixed verdicts, only what has not arrived is passed on again', async () => {
    const records = numbered(3);
    const verdicts = new Map([
      [records[1].id, 'FAILED'],
      [records[2].id, 'RETRY'],
    ]);
    const script = [
      { result: 'SUCCESS', verdicts },
      { result: 'SUCCESS', verdicts: new Map([...verdicts].slice(0, 1)) },
    ];
    const { statusOf, sender } = startCollector({ sender: new ScriptedSender('backend', script) });
    expect([await statusOf(records), await statusOf(records)]).toEqual([503, 422]);
    expect(sender.batches.map(numbers)).toEqual([
      [0, 1, 2],
      [1, 2],
    ]);
  });

  test.for([
    [401, 503],
    [404, 503],
    [500, 503],
    [400, 422],
  ])("an OTLP backend's %i reaches the device as %i", async ([answer, status], context) => {
    const sender = new OtlpSender({ url: (await startBackend(context, answer)).url });
    const { statusOf, errors } = startCollector({ sender });
    expect([await statusOf(numbered(1)), errors[0].cause.status]).toEqual([status, answer]);
  });

  test('what the sender reports beside a success is heard', async () => {
    const sender = new ScriptedSender('backend', [{ result: 'SUCCESS', error: new Error('partial') }]);
    const { statusOf, errors } = startCollector({ sender });
    expect([await statusOf(numbered(1)), errors[0].cause.message]).toEqual([204, 'partial']);
  });

  test('a record that crosses two collectors is the same text at the end', async () => {
    const sent = [];
    const fetch = async (_, { body }) => sent.push(`${Buffer.from(body)}`) && new Response();
    const body = `[${withLog('{"big":12345678901234567891}')},${withLog('"a\\nb"')}]`;
    await startCollector({ sender: new HttpSender({ url: 'http://127.0.0.1/', fetch }) }).submit(body);
    expect(sent).toEqual([body]);
  });
});

describe('repeats', () => {
  test('a repeat is confirmed and not passed on, within a request or after it', async () => {
    const { statusOf, sender } = startCollector();
    const records = numbered(3);
    const statuses = [await statusOf([records[0], records[0], records[1]]), await statusOf(records)];
    expect([statuses, await statusOf(records), sender.batches.map(numbers)]).toEqual([
      [204, 204],
      204,
      [[0, 1], [2]],
    ]);
  });

  test.for([
    ['SUCCESS', 204, 1],
    ['RETRY', 503, 2],
  ])(
    'a repeat that comes while its first copy is under way to a %s waits for that',
    async ([answer, status, calls]) => {
      const sender = heldSender();
      const { statusOf } = startCollector({ sender });
      const records = numbered(2);
      const answers = Promise.all([statusOf(records), statusOf(records)]);
      await until(() => expect(sender.calls).toHaveLength(1));
      sender.calls[0].answer(answer);
      await until(() => sender.calls[calls - 1].answer('SUCCESS'));
      expect([await answers, sender.calls.length]).toEqual([[status, 204], calls]);
    },
  );

  test.for([
    [10, 9, 0],
    [10, 20, 1],
    [0, 0, 1],
  ])(
    'with %i remembered ids, a log is passed on after %i others %i more times',
    async ([rememberedIds, others, more]) => {
      const { submit, sender } = startCollector({ rememberedIds });
      for (const records of [[record(0, { id: 'first' })], numbered(others), [record(0, { id: 'first' })]])
        await submit(records);
      expect(sender.delivered.filter(({ id }) => id === 'first')).toHaveLength(1 + more);
    },
  );
});

describe('many requests at once', () => {
  useVirtualTime();

  /** Sends one request for each number while the sender works on an earlier one. */
  async function crowd(sender, count, options) {
    const { statusOf } = startCollector({ sender, ...options });
    sender.pause = new Promise((resolve) => setTimeout(resolve, 100));
    const answers = range(count).map((n) => statusOf(numbered(1, n)));
    return settled(Promise.all(answers));
  }

  test('the sender gets one batch at a time, shared by those that have waited', async () => {
    const sender = pickySender();
    expect(await crowd(sender, 8, { sendingBulkSize: 5 })).toEqual(Array(8).fill(204));
    expect(sender.batches).toEqual([[0], [1, 2, 3, 4, 5], [6, 7]]);
  });

  test.for([
    ['FAILED', 422],
    ['RETRY', 503],
  ])("one device's %s is not another's", async ([answer, status]) => {
    const sender = pickySender(5, () => answer);
    expect(await crowd(sender, 20)).toEqual(range(20).map((n) => (n === 5 ? status : 204)));
    expect(sender.delivered).toHaveLength(19);
  });

  test('in an outage a crowd costs a few calls, and nobody is told to give logs up', async () => {
    const sender = pickySender();
    const { send } = sender;
    sender.send = (logs) => send(logs).then(() => 'RETRY');
    expect([await crowd(sender, 50), sender.batches.length]).toEqual([Array(50).fill(503), 4]);
  });

  test('a batch keeps within 1 MiB, as that of an instance does', async () => {
    const { submit, sender } = startCollector();
    await settled(submit(range(3).map((n) => record({ n, text: 'x'.repeat(500_000) }))));
    expect(sender.batches.map(numbers)).toEqual([[0, 1], [2]]);
  });

  test("a request goes in parts of the sender's preferred size, and past one that is refused", async () => {
    const sender = Object.assign(
      pickySender(2, () => 'FAILED'),
      { preferredBulkSize: 2 },
    );
    expect(await settled(startCollector({ sender }).statusOf(numbered(5)))).toBe(422);
    expect(sender.batches).toEqual([[0, 1], [2, 3], [4]]);
  });
});

describe('a backend that is slow, silent or busy', () => {
  useVirtualTime();

  /** Answers at once, but never to a batch with a negative `n`. */
  function stallingSender(keepalive) {
    const sender = { keepalive, delivered: [], underWay: 0, mostAtOnce: 0 };
    sender.send = async (logs, { signal }) => {
      sender.mostAtOnce = Math.max(sender.mostAtOnce, ++sender.underWay);
      const stalls = numbers(logs).some((n) => n < 0);
      if (stalls) await new Promise((resolve) => signal.addEventListener('abort', resolve));
      else sender.delivered.push(...numbers(logs));
      sender.underWay--;
      return stalls ? 'RETRY' : 'SUCCESS';
    };
    return sender;
  }

  test.for([
    [true, 40_000],
    [false, 120_000],
  ])('logs that get no answer do not starve other devices (keepalive: %s)', async ([keepalive, lagMs]) => {
    const sender = stallingSender(keepalive);
    const { collect } = startCollector({ sender });
    const scheduler = () => new BufferingSendingScheduler();
    const devices = range(9).map(
      () => startDevice(collect, { scheduler: scheduler(), http: { gzip: false } }).loco,
    );
    for (const loco of devices.slice(3)) post(loco, 1, -1);
    for (const second of range(120)) {
      for (const [index, loco] of devices.slice(0, 3).entries()) post(loco, 1, second * 3 + index);
      await pass(1000);
    }
    await pass(lagMs);
    expect(sender.delivered.toSorted((a, b) => a - b)).toEqual(range(360));
    expect(sender.mostAtOnce > 1).toBe(keepalive);
  });

  test('another call begins once the first is slow, but not for a repeat of that', async () => {
    const sender = heldSender();
    const { statusOf } = startCollector({ sender, concurrency: 2 });
    const [first, second] = [numbered(2), numbered(1, 2)];
    const answers = [first, [first[1]], second, numbered(1, 3)].map((records) => statusOf(records));
    await pass(200);
    expect(sender.calls).toHaveLength(1);
    await pass(100);
    answers.push(statusOf(numbered(1, 4)));
    await pass(1000);
    expect(sender.calls.map(({ logs }) => numbers(logs))).toEqual([
      [0, 1],
      [2, 3],
    ]);
    for (const index of range(3)) {
      sender.calls[index].answer('SUCCESS');
      await pass(300);
    }
    expect([await Promise.all(answers), numbers(sender.calls[2].logs)]).toEqual([Array(5).fill(204), [4]]);
  });

  test('after a 429 the backend is left alone, and those that have waited share one call', async () => {
    const sender = new ScriptedSender('backend', [{ result: 'RETRY', error: { status: 429 } }]);
    const { statusOf } = startCollector({ sender });
    expect(await settled(statusOf(numbered(1)))).toBe(429);
    const answers = Promise.all(range(3).map((n) => statusOf(numbered(1, n))));
    await pass(900);
    expect(sender.batches).toHaveLength(1);
    expect([await settled(answers), sender.batches.map(numbers)]).toEqual([
      [204, 204, 204],
      [[0], [0, 1, 2]],
    ]);
  });

  test("while a backend keeps asking for a pause, the collector's own grows to that", async () => {
    const calledAt = [];
    const send = async () => calledAt.push(performance.now()) && { result: 'RETRY', retryAfterMs: 5000 };
    const { statusOf } = startCollector({ sender: { send } });
    for (const n of range(6)) await settled(statusOf(numbered(1, n)));
    expect(calledAt.slice(1).map((at, index) => at - calledAt[index])).toEqual([
      1000, 2000, 4000, 5000, 5000,
    ]);
  });
});
