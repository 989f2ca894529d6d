// What an HTTP sender learns from a collector, and how it gets past one that cannot take everything.
import { connect } from 'node:net';
import express from 'express';
import { describe, expect, test, vi } from 'vitest';
import { ImmediateSendingScheduler } from '../../schedulers/index.js';
import { HttpSender, OtlpSender, retrying } from '../../senders/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { serve, startCollector } from '../support/collector.js';
import { runScript, until } from '../support/files.js';
import { post, range, start } from '../support/pipeline.js';
import { send, serveSockets } from '../support/senders.js';

const scheduler = new ImmediateSendingScheduler({ retry: () => 1 });
const INVITATION = { 'accept-encoding': 'gzip', 'loco-bulk-size': '2000' };
const isGzipped = ({ headers }) => headers['content-encoding'] === 'gzip';

function postOfSize(loco, list, size) {
  for (const n of list) loco.post('test', { n, text: 'x'.repeat(size) });
}

/** Passes connections on to a collector, and lets `onBytes` decide on each piece of an upload. */
async function startProxy(context, { origin }, onBytes) {
  const port = await serveSockets(context, (client) => {
    const server = connect(new URL(origin).port, '127.0.0.1').on('error', () => {});
    let uploaded = 0;
    server.on('data', () => (uploaded = 0)).pipe(client);
    client.on('close', () => server.destroy());
    client.on('data', (chunk) => {
      uploaded += chunk.length;
      if (onBytes(uploaded, client)) server.write(chunk);
    });
  });
  return `http://127.0.0.1:${port}/logs`;
}

describe('a limit', () => {
  test("of Express is found once, and costs at most 1.15 times the backlog's bytes", async (context) => {
    const arrived = [];
    const bytes = { sent: 0, taken: 0 };
    const app = express()
      .set('env', 'test')
      .use((request, _response, next) => {
        bytes.sent += Number(request.headers['content-length']);
        next();
      })
      .post('/logs', express.json(), (request, response) => {
        bytes.taken += Number(request.headers['content-length']);
        arrived.push(...request.body.map(({ log }) => log.n));
        response.sendStatus(204);
      });
    const { loco } = start({ sender: new HttpSender({ url: `${await serve(context, app)}/logs` }) });
    postOfSize(loco, range(10_000), 180);
    await loco.flush({ timeoutMs: 60_000 });
    expect(arrived).toEqual(range(10_000));
    expect(bytes.sent / bytes.taken).toBeLessThanOrEqual(1.15);
  });

  test('that was found refuses no log by itself', async (context) => {
    const collector = await startCollector(context, ({ body }) => (body.length > 5000 ? 413 : 200));
    const sender = new HttpSender({ url: collector.url });
    await send(sender, makeLogs(60));
    expect(await send(sender, makeLogs(1, { body: `"${'x'.repeat(4800)}"` }))).toMatchObject({
      result: 'SUCCESS',
    });
  });

  test.for([100_000, 20_000])(
    'of a proxy that resets any body over %d bytes is found',
    async (maxBytes, context) => {
      const collector = await startCollector(context);
      const url = await startProxy(
        context,
        collector,
        (bytes, client) => bytes <= maxBytes || void client.resetAndDestroy(),
      );
      const { loco } = start({ sender: new HttpSender({ url }), scheduler });
      postOfSize(loco, range(1000), 180);
      await until(() => expect(collector.numbers).toEqual(range(1000)));
    },
  );

  test('of time is found, on a link that stalls any body over 100 kB', async (context) => {
    const collector = await startCollector(context);
    const url = await startProxy(context, collector, (bytes) => bytes <= 100_000);
    const { loco } = start({ sender: new HttpSender({ url, timeoutMs: 1000 }), scheduler });
    postOfSize(loco, range(100), 2000);
    // On a busy machine a small request may time out too, and be repeated.
    await until(() => expect(new Set(collector.numbers).size).toBe(100));
  });
});

test('five logs of 300 kB that cause a 500 let ten healthy ones by, in order', async (context) => {
  const collector = await startCollector(context, ({ records }) =>
    records.some(({ log }) => log.n < 5) ? 500 : 200,
  );
  const smasher = { maxBytes: 400_000, smash: (log) => JSON.stringify(log) };
  const { loco } = start({ sender: new HttpSender({ url: collector.url }), smasher });
  for (const n of range(5)) loco.post('test', { n, text: 'x'.repeat(300_000) });
  post(loco, 10, 5);
  for (const _ of range(6)) await loco.flush();
  expect(collector.numbers).toEqual(range(10, 5));
  expect(await loco.stats()).toMatchObject({ pending: 5, dropped: {} });
});

describe('an invitation', () => {
  async function drain(context, answer, options, extra, wrap = (sender) => sender) {
    const collector = await startCollector(context, answer);
    const { loco } = start({ sender: wrap(new HttpSender({ url: collector.url, ...options })), extra });
    post(loco, 3000);
    await loco.flush({ timeoutMs: 60_000 });
    expect(collector.numbers).toEqual(range(3000));
    return collector.requests.map(
      (request) => `${request.records.length}${isGzipped(request) ? ' gzip' : ''}`,
    );
  }

  test.for([
    ['is taken up', INVITATION, {}, {}, ['500', '2000 gzip', '500 gzip']],
    ['is not imagined', {}, {}, {}, Array(6).fill('500')],
    ['does not overrule gzip: false', INVITATION, { gzip: false }, {}, ['500', '2000', '500']],
    ['does not overrule sendingBulkSize', INVITATION, {}, { sendingBulkSize: 1500 }, ['1500', '1500 gzip']],
    [
      'may be a refusal',
      { 'accept-encoding': 'br, gzip;q=0.0', 'loco-bulk-size': 'many' },
      {},
      { sendingBulkSize: 1500 },
      ['1500', '1500'],
    ],
    [
      'may have weights',
      { 'accept-encoding': 'br, GZIP; q=0.5', 'loco-bulk-size': '1e9' },
      {},
      {},
      ['500', '2500 gzip'],
    ],
  ])('%s', async ([, headers, options, extra, expected], context) => {
    expect(await drain(context, [200, headers], options, extra)).toEqual(expected);
  });

  test('reaches through a combinator', async (context) => {
    expect(await drain(context, [200, INVITATION], {}, {}, retrying)).toEqual([
      '500',
      '2000 gzip',
      '500 gzip',
    ]);
  });

  test.for([400, 413, 415, 422, 500, 'down'])(
    'to gzip that then gets %s costs no log, and few requests',
    async (status, context) => {
      const collector = await startCollector(context, (request) =>
        isGzipped(request) ? status : [200, { 'accept-encoding': 'gzip' }],
      );
      const { loco, drops } = start({
        sender: new HttpSender({ url: collector.url }),
        scheduler,
        extra: { sendingBulkSize: 10 },
      });
      post(loco, 400);
      await until(() => expect(collector.numbers).toEqual(range(400)));
      expect(drops).toEqual([]);
      expect(collector.requests.filter(isGzipped).length).toBeLessThanOrEqual(8);
    },
  );

  test('does not save a log that is refused plain too', async (context) => {
    const collector = await startCollector(context, ({ records }) => [
      records.some(({ log }) => log.n === 700) ? 400 : 200,
      INVITATION,
    ]);
    const { loco } = start({ sender: new HttpSender({ url: collector.url }) });
    post(loco, 1000);
    expect(await loco.flush()).toMatchObject({ delivered: 999, dropped: { rejected: 1 } });
  });
});

describe.for([HttpSender, OtlpSender])('%o', (Sender) => {
  test.for([
    ['{"error":"unknown field"}', ': {"error":"unknown field"}'],
    [
      '<html><head><title>400</title><style>p{}</style></head>\n<body><h1>Bad</h1> request</body>',
      ': Bad request',
    ],
    ['one\r\n\x1b[2Jtwo\u202e', ': one [2Jtwo'],
    ['x'.repeat(1e6), `: ${'x'.repeat(200)}…[cut]`],
    ['', ''],
  ])("shows the collector's reason, case %#", async ([body, reason], context) => {
    const collector = await startCollector(context, [400, {}, body]);
    const { error } = await send(new Sender({ url: collector.url }), makeLogs(1));
    expect(error).toMatchObject({ status: 400, message: `The collector answered 400${reason}` });
  });

  test.for([200, 503])('lets Node end although the body of a %d never does', async (status, context) => {
    const origin = await serve(context, (_request, response) => response.writeHead(status).write('{'));
    // Only the stalled body could keep this process alive, and for as long as these timeouts.
    const { stdout, code } = await runScript(
      context,
      `import { Loco } from 'loco-shipper';
      import { nodeConfig } from 'loco-shipper/node';
      import { ${Sender.name} as Sender } from 'loco-shipper/senders';
      import { InMemoryStore } from 'loco-shipper/stores';
      const defaultSender = new Sender({ url: '${origin}', timeoutMs: 1e6 });
      Loco.start(nodeConfig({ defaultSender, store: new InMemoryStore(), sendingTimeoutMs: 1e6 }));
      Loco.post('test', {});
      console.log((await Loco.flush()).delivered);
      await Loco.stop();`,
    ).ended;
    expect([code, stdout.includes(status === 200 ? '1' : '0')]).toEqual([0, true]);
  });
});

test.for([
  [
    '<!DOCTYPE html><title>Shop</title>',
    expect.objectContaining({ message: expect.stringContaining('HTML page') }),
  ],
  ['ok', undefined],
])('a 200 with the HTML %s is a success, and doubted if it is a page', async ([body, error], context) => {
  const collector = await startCollector(context, [200, { 'content-type': 'text/html' }, body]);
  expect(await send(new HttpSender({ url: collector.url }), makeLogs(1))).toEqual({
    result: 'SUCCESS',
    error,
  });
});

test.for([
  ['Wed Oct 21 07:28:30 2015', 'Wed, 21 Oct 2015 07:28:00 GMT'],
  ['Thu Oct  1 07:28:30 2015', 'Thu, 01 Oct 2015 07:28:00 GMT'],
  ['Wednesday, 21-Oct-15 07:28:30 GMT', 'Wed Oct 21 07:28:00 2015'],
])('a Retry-After of %s is in GMT, wherever the device is', async ([retryAfter, date], context) => {
  const collector = await startCollector(context, [429, { 'retry-after': retryAfter, date }]);
  const { stdout } = await runScript(
    context,
    `import { HttpSender } from 'loco-shipper/senders';
    import { makeLogs } from 'loco-shipper/testing';
    const sender = new HttpSender({ url: '${collector.url}' });
    process.stdout.write(\`\${(await sender.send(makeLogs(1), { signal: new AbortController().signal })).retryAfterMs}\`);`,
    { env: { ...process.env, TZ: 'America/New_York' } },
  ).ended;
  expect(stdout).toBe('30000');
});

test.for([
  [401, ['old', 'new'], 'SUCCESS'],
  [403, ['old', 'new'], 'SUCCESS'],
  [401, ['old', 'old'], 'FAILED'],
])(
  'after a %d, OtlpSender asks once more for headers, and %j gives %s',
  async ([status, tokens, result], context) => {
    const collector = await startCollector(context, ({ headers }) =>
      headers.authorization === 'new' ? 200 : status,
    );
    const headers = vi.fn(() => ({ authorization: tokens[collector.requests.length] }));
    expect(await send(new OtlpSender({ url: collector.url, headers }), makeLogs(3))).toMatchObject({
      result,
    });
    expect(headers).toHaveBeenCalledTimes(2);
  },
);
