import { describe, expect, test, vi } from 'vitest';
import { ImmediateSendingScheduler } from '../../schedulers/index.js';
import { HttpSender } from '../../senders/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { startCollector } from '../support/collector.js';
import { until } from '../support/files.js';
import { post, range, start } from '../support/pipeline.js';
import { send } from '../support/senders.js';

const holds = (request, ...wanted) => request.records.some((record) => wanted.includes(record.log.n));
const scheduler = new ImmediateSendingScheduler({ retry: () => 1 });

async function setUp(context, answer, options) {
  const collector = await startCollector(context, answer);
  return { collector, sender: new HttpSender({ url: collector.url, ...options }) };
}

describe('the request', () => {
  test.for([{}, { format: 'ndjson' }, { gzip: true }])(
    'holds wire records, with %o',
    async (options, context) => {
      const { collector, sender } = await setUp(context, 200, options);
      const logs = ['{\n"a": "語"}', 'plain\n"text"', '{broken'].flatMap((body) =>
        makeLogs(1, { body, time: 5, smasherName: 'JsonSmasher' }),
      );
      logs[0].level = 'warn';
      expect(await send(sender, logs)).toMatchObject({ result: 'SUCCESS' });
      expect(collector.records).toEqual([
        { id: logs[0].id, tag: 'test', time: 5, level: 'warn', log: { a: '語' } },
        { id: logs[1].id, tag: 'test', time: 5, log: 'plain\n"text"' },
        { id: logs[2].id, tag: 'test', time: 5, log: '{broken' },
      ]);
      expect(collector.requests[0].headers['content-encoding']).toBe(options.gzip && 'gzip');
    },
  );

  test("uses the user's encoder and headers", async (context) => {
    const format = {
      contentType: 'text/csv',
      encode: (logs) => Buffer.from(logs.map((log) => log.tag).join()),
    };
    const { collector, sender } = await setUp(context, 204, { format, headers: { 'X-Key': 'k' } });
    await send(sender, makeLogs(2));
    expect(collector.requests).toMatchObject([
      { text: 'test,test', headers: { 'content-type': 'text/csv', 'x-key': 'k' } },
    ]);
  });

  test('goes through an injected fetch, with credentials', async () => {
    const fetch = vi.fn(async () => new Response());
    await send(new HttpSender({ url: '/logs', fetch, credentials: 'include' }), makeLogs(1));
    expect(fetch.mock.calls).toMatchObject([['/logs', { method: 'POST', credentials: 'include' }]]);
  });

  test('keeps its whole body within maxBatchBytes, and refuses only a log that cannot fit', async (context) => {
    const { collector, sender } = await setUp(context, 200, { maxBatchBytes: 1000, gzip: true });
    const logs = makeLogs(60);
    logs[30].body = `"${'語'.repeat(400)}"`;
    const { verdicts, error } = await send(sender, logs);
    expect(collector.numbers).toEqual(range(60).toSpliced(30, 1));
    expect(Math.max(...collector.requests.map(({ body }) => body.length))).toBeLessThanOrEqual(1000);
    expect([verdicts.get(logs[30].id), error.message]).toEqual([
      'FAILED',
      expect.stringContaining('maxBatchBytes'),
    ]);
  });

  test('for a closing page is one keepalive request within 64 KiB, with no wait for gzip or headers', async () => {
    const fetch = vi.fn(async () => new Response());
    const headers = vi.fn(async () => ({ authorization: 'A' }));
    const sender = new HttpSender({ url: '/logs', fetch, headers, gzip: true });
    await send(sender, makeLogs(1));
    const { result, verdicts } = await send(sender, makeLogs(200, { body: `"${'x'.repeat(1000)}"` }), {
      keepalive: true,
    });
    const [, init] = fetch.mock.calls[1];
    expect([fetch.mock.calls.length, headers.mock.calls.length, init.keepalive, result]).toEqual([
      2,
      1,
      true,
      'RETRY',
    ]);
    expect(init.body.length).toBeLessThan(64 * 1024);
    expect(JSON.parse(Buffer.from(init.body))).toHaveLength(verdicts.size);
  });
});

describe('the answer', () => {
  test.for([
    ...[200, 202, 204].map((status) => [status, 'SUCCESS']),
    ...[400, 413, 422].map((status) => [status, 'FAILED']),
    ...[304, 401, 403, 404, 408, 415, 429, 500, 503, 'down'].map((status) => [status, 'RETRY']),
  ])('%s is %s', async ([status, result], context) => {
    const { sender } = await setUp(context, status);
    expect(await send(sender, makeLogs(1))).toMatchObject({ result });
  });

  test.for([301, 302, 303, 307, 308])(
    '%d is not followed to a page that says 200',
    async (status, context) => {
      const { collector, sender } = await setUp(context, ({ url }) =>
        url === '/logs' ? [status, { location: '/login' }] : 200,
      );
      expect(await send(sender, makeLogs(1))).toMatchObject({ result: 'RETRY' });
      expect(collector.requests).toHaveLength(1);
    },
  );

  test('of an injected fetch that followed a redirect is no delivery', async (context) => {
    const fetch = (url, init) =>
      globalThis.fetch(url, { ...init, body: Buffer.from(init.body).toString(), redirect: 'follow' });
    const { sender } = await setUp(
      context,
      ({ url }) => (url === '/logs' ? [302, { location: '/login' }] : 200),
      { fetch },
    );
    expect(await send(sender, makeLogs(1))).toMatchObject({
      result: 'RETRY',
      error: { message: 'The request was redirected' },
    });
  });

  test.for([
    [{ 'retry-after': '120' }, 120_000],
    [{ 'retry-after': 'Wed, 21 Oct 2015 07:28:30 GMT', date: 'Wed, 21 Oct 2015 07:28:00 GMT' }, 30_000],
    [{ 'retry-after': 'soon' }, undefined],
    [{ 'retry-after': '0' }, undefined],
  ])('with %o asks for a pause of %s', async ([headers, retryAfterMs], context) => {
    const { sender } = await setUp(context, [429, headers]);
    expect((await send(sender, makeLogs(1))).retryAfterMs).toBe(retryAfterMs);
  });

  test('can be mapped by the user', async (context) => {
    const classify = async (response) => ((await response.text()) === 'later' ? 'RETRY' : undefined);
    const { collector, sender } = await setUp(context, [200, {}, 'later'], { classify });
    expect((await send(sender, makeLogs(1))).result).toBe('RETRY');
    collector.answer = 200;
    expect((await send(sender, makeLogs(1))).result).toBe('SUCCESS');
  });

  test('that never comes is RETRY at the timeout, as are headers that never come', async (context) => {
    for (const headers of [undefined, () => new Promise(() => {})]) {
      const { sender } = await setUp(context, 'hold', { timeoutMs: 50, headers });
      expect(await send(sender, makeLogs(1))).toMatchObject({
        result: 'RETRY',
        error: { message: 'No answer within 50 ms' },
      });
    }
  });

  test('that is aborted midway still tells what was delivered', async (context) => {
    const controller = new AbortController();
    const { collector, sender } = await setUp(
      context,
      () => (collector.requests.length > 1 ? (controller.abort() ?? 'hold') : 200),
      { maxBatchBytes: 200 },
    );
    const { result, verdicts } = await send(sender, makeLogs(6), { signal: controller.signal });
    expect([result, [...verdicts.keys()]]).toEqual(['RETRY', collector.records.map(({ id }) => id)]);
  });
});

describe('a log that the collector cannot take', () => {
  test('is found among 500 and dropped alone, on 400', async (context) => {
    const { collector, sender } = await setUp(context, (request) => (holds(request, 321) ? 400 : 200));
    const { loco, drops } = start({ sender });
    post(loco, 500);
    expect(await loco.flush()).toMatchObject({ delivered: 499, dropped: { rejected: 1 } });
    expect(collector.numbers).toEqual(range(500).toSpliced(321, 1));
    expect(collector.requests.length).toBeLessThanOrEqual(19);
    expect(drops).toMatchObject([
      { logs: [{ body: '{"n":321}' }], error: { message: 'The collector answered 400' } },
    ]);
  });

  test('costs a bounded number of requests when all are refused', async (context) => {
    const { collector, sender } = await setUp(context, 400);
    const { result, verdicts } = await send(sender, makeLogs(500));
    expect([result, collector.requests.length]).toEqual(['RETRY', 20]);
    expect(verdicts.size).toBeGreaterThan(0);
  });

  test('of 5 MB does not hold up the small ones, on 413', async (context) => {
    const { collector, sender } = await setUp(context, ({ body }) => (body.length > 100_000 ? 413 : 200));
    const { loco } = start({ sender });
    for (const log of [{ n: 0 }, { text: 'x'.repeat(5e6) }, { n: 2 }]) loco.send(log);
    expect(await loco.flush()).toMatchObject({ pending: 0, dropped: { rejected: 1 } });
    expect(collector.numbers).toEqual([0, 2]);
    expect(collector.requests.length).toBeLessThanOrEqual(5);
  });

  test.for([[[7]], [[0]], [[0, 1, 2, 19]]])(
    'stays while the others arrive, on 500 to %j',
    async ([poison], context) => {
      const { collector, sender } = await setUp(context, (request) =>
        holds(request, ...poison) ? 500 : 200,
      );
      const { loco } = start({ sender, scheduler });
      for (const count of [20, 40]) {
        post(loco, 20, count - 20);
        await until(() => expect(collector.numbers).toEqual(range(count).filter((n) => !poison.includes(n))));
      }
      collector.answer = 200;
      await until(async () =>
        expect(await loco.stats()).toMatchObject({ delivered: 40, pending: 0, dropped: {} }),
      );
    },
  );

  test('is not imagined when everything gets 500', async (context) => {
    const { collector, sender } = await setUp(context, 500);
    const { loco } = start({ sender });
    post(loco, 10);
    for (const _ of range(30)) expect(await loco.flush()).toMatchObject({ pending: 10, dropped: {} });
    expect(collector.requests.length).toBeLessThanOrEqual(60);
    collector.answer = 200;
    await loco.flush();
    expect(collector.numbers).toEqual(range(10));
  });
});

test('a renewed token gets the backlog through, and no token is stored', async (context) => {
  let token = 'token-A';
  const headers = async () => ({ authorization: token });
  const { collector, sender } = await setUp(
    context,
    (request) => (request.headers.authorization === 'token-B' ? 200 : 401),
    { headers },
  );
  const { loco, store } = start({ sender });
  post(loco, 3);
  expect(await loco.flush()).toMatchObject({ pending: 3 });
  expect(JSON.stringify(store.load(9, 'HttpSender'))).not.toContain('token-');
  token = 'token-B';
  await loco.flush();
  expect(collector.numbers).toEqual(range(3));
});

test('a header that is not valid is named, and its value is not', async (context) => {
  const { sender } = await setUp(context, 200, { headers: { authorization: 'secret\nx' } });
  expect((await send(sender, makeLogs(1))).error.message).toBe('The header "authorization" is not valid');
});

test.for([
  ['/logs', 'an object with a url'],
  [{ url: '/logs', gzipp: true }, '"gzipp"'],
  [{ url: '/logs', credentials: 'x' }, 'credentials must be'],
  [{ url: 'localhost:8080/logs' }, 'url must be'],
  [{ url: 'http://user:secret@127.0.0.1/' }, 'without a password'],
  [{ url: '/logs', format: 'xml' }, 'format must be'],
  [{ url: '/logs', timeoutMs: -1 }, 'timeoutMs must be'],
  [{ url: '/logs', headers: 'x' }, 'headers must be'],
])('refuses %j', ([options, message]) => {
  expect(() => new HttpSender(options)).toThrow(message);
});
