import { describe, expect, test, vi } from 'vitest';
import { BufferingSendingScheduler, ImmediateSendingScheduler } from '../../schedulers/index.js';
import { CallbackSender, HttpSender, OtlpSender } from '../../senders/index.js';
import { getLogger } from '../../src/index.js';
import { pass, range, settled, start, useVirtualTime } from '../support/pipeline.js';

useVirtualTime();

const url = 'http://127.0.0.1/logs';
const HOUR = 3_600_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Starts an app, and only then mocks `fetch`, with `wrap(log, request)` around the mock. */
function startApp(wrap, options) {
  const scheduler = new BufferingSendingScheduler();
  const app = {
    ...start({ sender: new HttpSender({ url }), scheduler, ...options }),
    requests: [],
    status: 200,
  };
  const request = async (body) => {
    const text = typeof body === 'string' ? body : new TextDecoder().decode(body);
    app.requests.push({ text, at: Date.now(), status: app.status });
    await sleep(30);
    if (!app.status) throw new TypeError('fetch failed');
    return new Response('{}', { status: app.status });
  };
  const log = (fields) => app.loco.post('http', { url, ms: Math.random() * 100, ...fields });
  vi.spyOn(globalThis, 'fetch').mockImplementation((_, { body }) => wrap(log, () => request(body)));
  app.arrival = (text) => app.requests.find((each) => each.status === 200 && each.text.includes(text))?.at;
  return app;
}

async function expectSilence({ requests, loco }, limit = 10) {
  await pass(60_000);
  const count = requests.length;
  await pass(HOUR);
  expect(requests.length).toBe(count);
  expect(count).toBeLessThanOrEqual(limit);
  expect((await loco.stats()).dropped.feedback).toBeUndefined();
}

let serial = 0;
const WRAPPERS = {
  'before the call': (log, request) => {
    log();
    return request();
  },
  'after the answer': (log, request) => request().finally(log),
  'before and after': (log, request) => {
    log({ phase: 'start' });
    return request().finally(log);
  },
  'a little later': (log, request) => request().finally(() => setTimeout(log, 100)),
  'before, and a little later': (log, request) => {
    log({ phase: 'start' });
    return request().finally(() => setTimeout(log, 100));
  },
  'in other words each time': (log, request) => request().finally(() => log({ id: 'x'.repeat(++serial) })),
};
const afterAnswer = WRAPPERS['after the answer'];
const unwrapped = (_, request) => request();
const urgently = [(entry) => ({ ...entry, urgent: true })];

describe.for(Object.entries(WRAPPERS))('an app that logs each request %s', ([, wrap]) => {
  test.for([
    ['HttpSender', () => ({})],
    ['OtlpSender', () => ({ sender: new OtlpSender({ url }) })],
    ['the immediate scheduler', () => ({ scheduler: new ImmediateSendingScheduler() })],
    ['urgent logs', () => ({ filters: urgently })],
  ])('falls silent with %s, and a flush sends the echoes', async ([, options]) => {
    const app = startApp(wrap, options());
    app.loco.post('app', { text: 'first' });
    await expectSilence(app, 20);
    const { accepted, pending } = await app.loco.stats();
    expect(pending).toBeGreaterThan(0);
    expect((await settled(app.loco.flush())).delivered).toBeGreaterThanOrEqual(accepted);
  });
});

test("a sender of the app's own falls silent too", async () => {
  const sender = new CallbackSender(async (logs) => void (await fetch(url, { body: JSON.stringify(logs) })));
  const app = startApp(WRAPPERS['before and after'], { sender });
  app.loco.post('app', {});
  await expectSilence(app);
});

test('two senders that hear of each other fall silent', async () => {
  const senders = ['a', 'b'].map((name) => new HttpSender({ name, url }));
  const app = startApp(afterAnswer, { senders: senders.map((sender) => [sender, ['**']]) });
  app.loco.post('app', {});
  await expectSilence(app, 20);
});

test('two instances that log only the requests of the other fall silent', async () => {
  let requests = 0;
  const instances = [1, 0].map((other) => {
    const fetch = async () => {
      requests++;
      await sleep(30);
      instances[other].post('http', {});
      return new Response();
    };
    return start({ sender: new HttpSender({ url, fetch }), scheduler: new BufferingSendingScheduler() }).loco;
  });
  instances[0].post('app', {});
  await pass(HOUR);
  expect(requests).toBeLessThan(10);
});

test.for([1, 2, 5, 50])('a collector that refuses each of %i logs is left alone', async (count) => {
  const app = startApp(afterAnswer);
  app.status = 400;
  for (const n of range(count)) app.loco.post('app', { n });
  await expectSilence(app, 400);
  app.status = 200;
  app.loco.post('app', { text: 'later' });
  await pass(5000);
  expect(app.arrival('later')).toBeDefined();
});

test('a collector that is down gets only the retries, and everything once it is back', async () => {
  const app = startApp(afterAnswer);
  app.status = 0;
  app.loco.post('app', { text: 'first' });
  await pass(600_000);
  expect(app.requests.length).toBeLessThan(100);
  app.status = 200;
  await pass(60_000);
  await expectSilence(app, 120);
  expect(app.arrival('first')).toBeDefined();
});

test.for(range(5))('a log made during request %i is sent without a flush', async (index) => {
  const app = startApp((log, request) => {
    if (app.requests.length === index) setTimeout(() => app.loco.post('app', { text: 'meanwhile' }), 10);
    return afterAnswer(log, request);
  });
  app.loco.post('app', {});
  await expectSilence(app);
  expect(app.arrival('meanwhile')).toBeDefined();
});

test('once its echo is known, a log costs one request, and takes the echo along', async () => {
  const app = startApp(afterAnswer);
  app.loco.post('app', {});
  await expectSilence(app);
  app.requests.length = 0;
  getLogger('app', { loco: app.loco }).info('later');
  await expectSilence(app, 1);
  expect(JSON.parse(app.requests[0].text).map(({ tag }) => tag)).toEqual(['http', 'app']);
});

describe.for([
  ['logs its requests', afterAnswer],
  ['does not log its requests', unwrapped],
])('an app that %s', ([, wrap]) => {
  test.for([50, 250, 1000, 1010, 1100, 2000, 3100, 5000])(
    'has a beat of every %i ms delivered',
    async (ms) => {
      const app = startApp(wrap);
      const times = [];
      for (const n of range(60)) {
        times.push(Date.now());
        app.loco.post('beat', { beat: n });
        await pass(ms);
      }
      await pass(10_000);
      const delays = times.map((time, n) => app.arrival(`"beat":${n}}`) - time);
      expect(Math.max(...delays)).toBeLessThan(2500);
    },
  );

  test.for(range(12, 1))('has the last of %i urgent logs in quick succession delivered', async (count) => {
    const app = startApp(wrap, { filters: urgently });
    for (const n of range(count)) {
      app.loco.post('beat', { beat: n });
      await pass(100);
    }
    await pass(10_000);
    expect(app.arrival(`"beat":${count - 1}}`)).toBeDefined();
  });
});

test("a send that hangs does not make echoes of another sender's logs", async () => {
  const stuck = new CallbackSender(() => new Promise(() => {}));
  const app = startApp(unwrapped, {
    senders: [
      [stuck, ['stuck']],
      [new HttpSender({ url }), ['app']],
    ],
  });
  app.loco.post('stuck', {});
  for (const n of range(12)) {
    app.loco.post('app', { n });
    await pass(2000);
    expect(app.arrival(`"n":${n}}`)).toBeDefined();
  }
});

test('logs that each follow a flush are not taken for echoes', async () => {
  const app = startApp(unwrapped);
  for (const n of range(12)) {
    app.loco.post('app', { n });
    await settled(app.loco.flush());
  }
  app.loco.post('app', { n: 12 });
  await pass(1100);
  expect(app.arrival('"n":12')).toBeDefined();
});
