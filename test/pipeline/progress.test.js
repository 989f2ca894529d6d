// The sixth promise, for a sender that knows nothing of it. Time is virtual, and so is the link.
import { describe, expect, test, vi } from 'vitest';
import { BufferingSendingScheduler, exponentialBackoff } from '../../schedulers/index.js';
import { fallback, roundRobin, split } from '../../senders/index.js';
import { sleepUnlessAborted } from '../../src/host/index.js';
import { InMemoryStore } from '../../stores/index.js';
import {
  fail,
  faultyStore,
  numbers,
  pass,
  range,
  settled,
  start,
  useVirtualTime,
} from '../support/pipeline.js';

useVirtualTime();

const MINUTE = 60_000;
const crash = () => Promise.reject(Object.assign(new Error('Crashed'), { status: 500 }));
const reset = () => Promise.reject(new Error('Connection reset'));
const bytesOf = (logs) => logs.reduce((total, { body }) => total + body.length + 80, 0);
const sorted = (list) => list.toSorted((a, b) => a - b);

/** `answer` gets each request and gives the result, or nothing for SUCCESS. */
function receiver(answer, name = 'main') {
  const sender = {
    name,
    answer,
    requests: [],
    arrived: [],
    async send(logs, { signal }) {
      const request = { numbers: numbers(logs), bytes: bytesOf(logs), signal };
      sender.requests.push(request);
      const result = await sender.answer?.(request);
      if (!result) sender.arrived.push(...request.numbers);
      return result ?? 'SUCCESS';
    },
    get bytes() {
      return sender.requests.reduce((total, { bytes }) => total + bytes, 0);
    },
  };
  return sender;
}

const uplink =
  (kbitPerSecond) =>
  async ({ bytes, signal }) => {
    await sleepUnlessAborted((bytes * 8) / kbitPerSecond, signal);
    signal.throwIfAborted();
  };
const limitedTo =
  (maxBytes) =>
  ({ bytes }) =>
    bytes > maxBytes ? reset() : undefined;
const failsOn = (poison, failure) => (request) =>
  request.numbers.some((n) => poison.includes(n)) ? failure(request) : undefined;

function run(sender, options) {
  const scheduler = new BufferingSendingScheduler({ retry: exponentialBackoff({ jitter: 0 }) });
  const parts = start({ sender, scheduler, ...options });
  const post = (list, size = 0) => {
    for (const n of list) parts.loco.post('test', { n, text: 'x'.repeat(size) });
  };
  return { ...parts, post };
}

describe('a batch that is too large', () => {
  test.for([
    [250, 2],
    [50, 5],
    [10, 25],
  ])('for %d kbit/s gets smaller, and all arrives in order within %d minutes', async ([speed, minutes]) => {
    const sender = receiver(uplink(speed));
    run(sender).post(range(600), 2000);
    await pass(minutes * MINUTE);
    expect(sender.arrived).toEqual(range(600));
  });

  test.for([100_000, 50_000, 10_000])('for a limit of %d bytes costs few bytes more', async (maxBytes) => {
    const sender = receiver(limitedTo(maxBytes));
    run(sender).post(range(20_000), 180);
    await pass(MINUTE);
    expect(sender.arrived).toEqual(range(20_000));
    const taken = sender.requests.filter(({ bytes }) => bytes <= maxBytes);
    expect(sender.bytes / taken.reduce((total, { bytes }) => total + bytes, 0)).toBeLessThan(1.15);
  });

  test('grows back to its size once the limit has gone', async () => {
    const sender = receiver(limitedTo(10_000));
    const { post } = run(sender);
    post(range(1000), 180);
    await pass(MINUTE);
    sender.answer = undefined;
    post(range(5000), 180);
    await pass(MINUTE);
    expect(Math.max(...sender.requests.slice(-3).map((request) => request.numbers.length))).toBe(500);
  });

  test('is not imagined on a link that loses one request in five', async () => {
    const sender = receiver(() => (sender.requests.length % 5 ? undefined : reset()));
    run(sender).post(range(20_000), 180);
    await pass(5 * MINUTE);
    expect(sender.arrived).toEqual(range(20_000));
    expect(sender.requests.length).toBeLessThan(150);
  });

  test('and is one log gets the time that it needs, as do those after it', async () => {
    const sender = receiver(uplink(20));
    run(sender).post(range(6), 250_000);
    await pass(60 * MINUTE);
    expect(sorted(sender.arrived)).toEqual(range(6));
  });

  test('for a limit that is answered with a Retry-After costs few bytes more', async () => {
    const sender = receiver(({ bytes }) =>
      bytes > 100_000 ? { result: 'RETRY', retryAfterMs: 1000 } : undefined,
    );
    run(sender).post(range(20_000), 180);
    await pass(MINUTE);
    expect(sender.arrived).toEqual(range(20_000));
    expect(sender.requests.filter(({ bytes }) => bytes > 100_000).length).toBeLessThanOrEqual(6);
  });

  test('and is one log that needs minutes is passed, and still arrives', async () => {
    const sender = receiver(uplink(5));
    const { post } = run(sender);
    post([0], 250_000);
    post([1]);
    await pass(20 * MINUTE);
    expect(sender.arrived).toEqual([1, 0]);
  });
});

describe.for([
  ['crashes the receiver', crash],
  ['breaks the connection', reset],
  ['gets RETRY', () => 'RETRY'],
  ['gets no answer', () => new Promise(() => {})],
])('a log that %s', ([, failure]) => {
  test.for([
    ['first', [0]],
    ['among others', [3, 4, 250, 599]],
    ['in a run of five', range(5)],
    ['in every other place', range(20).map((n) => 2 * n)],
  ])('stays while the others arrive in order, when it is %s', async ([, poison]) => {
    const sender = receiver(failsOn(poison, failure));
    const { loco, post } = run(sender);
    post(range(600));
    await pass(60 * MINUTE);
    expect(sender.arrived).toEqual(range(600).filter((n) => !poison.includes(n)));
    sender.answer = undefined;
    await pass(2 * MINUTE);
    expect(await loco.stats()).toMatchObject({ delivered: 600, pending: 0, dropped: {} });
  });
});

describe('poison', () => {
  test('of thirty logs in a row is passed in seven tries', async () => {
    const sender = receiver(failsOn(range(30), crash));
    run(sender).post(range(40));
    await pass((1 + 1 + 2 + 4 + 8 + 16 + 32) * 1000 + 100);
    expect(sorted(sender.arrived)).toEqual(range(10, 30));
  });

  test('that fills more than a batch is passed', async () => {
    const sender = receiver(({ numbers: [first] }) => (first < 700 ? crash() : undefined));
    run(sender).post(range(720));
    await pass(10 * MINUTE);
    expect(sorted(sender.arrived)).toEqual(range(20, 700));
  });

  test('on both sides of one healthy log is passed', async () => {
    const sender = receiver(failsOn(range(30).toSpliced(17, 1), crash));
    run(sender).post(range(30));
    await pass(100 * MINUTE);
    expect(sender.arrived).toEqual([17]);
  });

  test('that was alone in the queue for long lets new logs by at the next try, in order', async () => {
    const sender = receiver(failsOn([0, 1], crash));
    const { post } = run(sender);
    post([0, 1]);
    await pass(60 * MINUTE);
    post(range(10, 2));
    await pass(MINUTE);
    expect(sender.arrived).toEqual(range(10, 2));
  });

  test('that is answered with a Retry-After is passed, and each pause is kept', async () => {
    const times = [];
    const sender = receiver(
      failsOn([0], () => times.push(performance.now()) && { result: 'RETRY', retryAfterMs: 5000 }),
    );
    run(sender).post(range(5));
    await pass(30 * MINUTE);
    expect(sorted(sender.arrived)).toEqual([1, 2, 3, 4]);
    expect(Math.min(...times.slice(1).map((time, index) => time - times[index]))).toBeGreaterThanOrEqual(
      5000,
    );
  });

  test('that is large and gets no answer holds the others up for one minute, and later for one timeout', async () => {
    const sender = receiver(failsOn([0], () => new Promise(() => {})));
    const { post } = run(sender);
    post([0], 250_000);
    post(range(100, 1), 200);
    await pass(MINUTE + 5000);
    expect(sender.arrived).toEqual(range(100, 1));
    for (const n of range(50, 101)) {
      post([n], 2000);
      await pass(35_000);
      expect(sender.arrived.at(-1)).toBe(n);
    }
  });

  test('of five large logs that get no answer is passed in about three minutes', async () => {
    const sender = receiver(failsOn(range(5), () => new Promise(() => {})));
    const { post } = run(sender);
    post(range(5), 200_000);
    post(range(100, 5));
    await pass(3 * MINUTE + 5000);
    expect(sender.arrived).toEqual(range(100, 5));
  });

  test('strands no healthy log when an outage follows the probe', async () => {
    let isDown = false;
    const poisoned = failsOn(range(10), crash);
    const sender = receiver((request) => {
      if (isDown) return reset();
      isDown = request.numbers[0] === 999;
      return poisoned(request);
    });
    run(sender).post(range(1000));
    await pass(MINUTE);
    expect(sender.arrived).toEqual([999]);
    expect(sender.requests.length).toBeLessThan(80);
    sender.answer = poisoned;
    await pass(10 * MINUTE);
    expect(sorted(sender.arrived)).toEqual(range(990, 10));
  });

  test('delays no later log once it is known, and is tried about once a minute', async () => {
    const sender = receiver(failsOn([0], crash));
    const { post } = run(sender);
    post([0, 1]);
    await pass(5 * MINUTE);
    sender.requests.length = 0;
    for (const n of range(100, 2)) {
      post([n]);
      await pass(3000);
      expect(sender.arrived.at(-1)).toBe(n);
    }
    expect(sender.requests.length - 100).toBeOneOf([4, 5, 6]);
  });

  test('in the store does not hold up logs in memory', async () => {
    const [sender, store] = [receiver(failsOn([0], crash)), faultyStore()];
    const { post } = run(sender, { store });
    post([0]);
    await pass(1000);
    store.faults.storeAll = fail;
    post([1, 2]);
    await pass(MINUTE);
    expect(sender.arrived).toEqual([1, 2]);
  });

  test('in an adopted queue does not hold up the others', async () => {
    const store = new InMemoryStore();
    store.store({
      id: 'old',
      tag: 't',
      time: Date.now(),
      senderName: 'gone',
      smasherName: 'x',
      body: '{"n":0}',
    });
    const sender = receiver(failsOn([0], crash));
    run(sender, { store }).post([1, 2]);
    await pass(5 * MINUTE);
    expect(sender.arrived).toEqual([1, 2]);
  });

  test('is passed through a combinator', async () => {
    const children = ['a', 'b'].map((name) => receiver(failsOn([0], crash), name));
    run(fallback(children)).post(range(4));
    await pass(MINUTE);
    expect(sorted(children.flatMap(({ arrived }) => arrived))).toEqual([1, 2, 3]);
  });
});

describe('runs that end before a second try', () => {
  /** Leaves logs in a store, and then runs the app `count` times for `ms` each, `gapMs` apart. */
  async function runBriefly(sender, list, { size, count, ms = 100, gapMs = 0 }) {
    const store = new InMemoryStore();
    const first = run(receiver(reset), { store });
    first.post(list, size);
    await settled(first.loco.stop());
    for (const _ of range(count)) {
      await pass(gapMs);
      const { loco } = run(sender, { store });
      await pass(ms);
      loco.suspend();
      await settled(loco.stop({ timeoutMs: 0 }));
    }
  }

  test('get past a limit on size', async () => {
    const sender = receiver(limitedTo(10_000));
    await runBriefly(sender, range(1000), { size: 180, count: 1 });
    expect(sender.arrived).toEqual(range(1000));
  });

  test('get across a slow link', async () => {
    const sender = receiver(uplink(50));
    await runBriefly(sender, range(100), { size: 2000, count: 4, ms: 15_000, gapMs: 2 * MINUTE });
    expect(sender.arrived).toEqual(range(100));
  });

  test('find healthy logs between poison, since their probes differ', async () => {
    const sender = receiver(failsOn([0, 1, 2, 9], crash));
    await runBriefly(sender, range(10), { count: 9, gapMs: 1 });
    expect(sorted(sender.arrived)).toEqual(range(6, 3));
  });

  test('get past a large log that gets no answer', async () => {
    const sender = receiver(failsOn([0], () => new Promise(() => {})));
    const store = new InMemoryStore();
    const first = run(receiver(reset), { store });
    first.post([0], 100_000);
    first.post(range(10, 1));
    await settled(first.loco.stop());
    await pass(2 * MINUTE);
    run(sender, { store });
    await pass(31_000);
    expect(sender.arrived).toEqual(range(10, 1));
  });

  test.for([
    ['crashes the receiver', crash, 0],
    ['has failed for an hour', reset, 61 * MINUTE],
  ])('get past a run of poison that %s', async ([, failure, gapMs]) => {
    const sender = receiver(failsOn(range(4), failure));
    await runBriefly(sender, range(10), { count: 1, gapMs });
    expect(sorted(sender.arrived)).toEqual(range(6, 4));
  });
});

describe.for([
  ['429', () => Promise.reject(Object.assign(new Error('Slow down'), { status: 429 }))],
  ['503', () => Promise.reject(Object.assign(new Error('Busy'), { status: 503 }))],
  ['RETRY', () => 'RETRY'],
])('a rate limiter that answers %s', ([, refusal]) => {
  test.for([1000, 5000, 60_000])(
    'and takes a request every %d ms still gets whole batches',
    async (gapMs) => {
      let freeAt = 0;
      let taken = 0;
      const sender = receiver(() => {
        if (performance.now() < freeAt) return refusal();
        freeAt = performance.now() + gapMs;
        taken++;
      });
      run(sender).post(range(5000), 180);
      await pass(10 * 2 * gapMs);
      expect(sender.arrived).toEqual(range(5000));
      expect(taken).toBe(10);
    },
  );
});

test('a balancer with one dead node of two still gets whole batches', async () => {
  const [live, dead] = [receiver(undefined, 'live'), receiver(reset, 'dead')];
  run(roundRobin([dead, live])).post(range(5000), 180);
  await pass(MINUTE);
  expect([live.arrived, live.requests.length]).toEqual([range(5000), 10]);
});

describe('an outage', () => {
  test.for([
    ['crashes', crash, 65],
    ['resets', reset, 65],
    ['pauses', () => ({ result: 'RETRY', retryAfterMs: 1000 }), 36],
  ])('of %s costs few requests in half an hour, and keeps the order', async ([, failure, maxRequests]) => {
    const sender = receiver(failure);
    const { post, drops } = run(sender);
    post(range(5000), 180);
    await pass(30 * MINUTE);
    expect(sender.requests.length).toBeLessThanOrEqual(maxRequests);
    sender.answer = undefined;
    await pass(2 * MINUTE);
    expect([sender.arrived, drops]).toEqual([range(5000), []]);
  });

  test('of one sender in a split repeats and reorders nothing for the other', async () => {
    const [well, down] = [receiver(undefined, 'well'), receiver(reset, 'down')];
    run(split([well, down])).post(range(1200), 180);
    await pass(30 * MINUTE);
    down.answer = undefined;
    await pass(2 * MINUTE);
    expect([well.arrived, down.arrived]).toEqual([range(1200), range(1200)]);
  });
});

describe("a sender's preferredBulkSize", () => {
  test.for(['many', NaN, -1, 0.5, Infinity])('of %s harms nothing', async (preferredBulkSize) => {
    const sender = Object.assign(receiver(), { preferredBulkSize });
    run(sender).post(range(10));
    await pass(2000);
    expect(sender.arrived).toEqual(range(10));
  });

  test('has no more logs read from the store than a batch has room for', async () => {
    const store = new InMemoryStore();
    const load = vi.spyOn(store, 'load');
    const sender = Object.assign(receiver(), { preferredBulkSize: 5000 });
    run(sender, { store }).post(range(4000), 1000);
    await pass(1000);
    expect(sender.arrived).toEqual(range(4000));
    expect(Math.max(...load.mock.calls.slice(1).map(([size]) => size))).toBeLessThan(1100);
  });

  test.for([
    [undefined, [2000, 500]],
    [1000, [1000, 1000, 500]],
  ])('with a sendingBulkSize of %s gives batches of %j', async ([sendingBulkSize, expected]) => {
    const sender = Object.assign(receiver(), { preferredBulkSize: 2000 });
    run(sender, { extra: { sendingBulkSize } }).post(range(2500));
    await pass(1000);
    expect(sender.requests.map((request) => request.numbers.length)).toEqual(expected);
  });
});
