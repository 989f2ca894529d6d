// What a collector must do in every server. Its options are those of apps/collector/options.ts.
import { once } from 'node:events';
import { connect } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { HttpSender } from '../../senders/index.js';
import { startCollector } from '../support/collector.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { logOf, send } from '../support/senders.js';
import { fetchAlone } from './fetches.js';

const MIB = 1024 * 1024;
const APP = 'https://app.example';
const AUTHORIZED = { authorization: 'Bearer right' };
const JSON_TYPE = { 'content-type': 'application/json' };

const logsOf = (count, from = 0, more = {}) =>
  range(count, from).map((n) => logOf({}, { body: JSON.stringify({ n, ...more }) }));
const padded = (bytes) => ({ padding: 'x'.repeat(bytes) });
const bodyOf = (content) => JSON.stringify([{ id: crypto.randomUUID(), tag: 'test', time: 1, log: content }]);

let bomb;

/** Stands in for a test's context, for what all tests of a suite share. */
function suiteContext() {
  const cleanups = [];
  afterAll(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });
  return { onTestFinished: (cleanup) => cleanups.push(cleanup), onTestFailed() {} };
}

/** Begins a POST on a bare socket, which reads nothing unless it is asked to. */
function openPost(url, headers) {
  const { host, hostname, port, pathname } = new URL(url);
  const lines = Object.entries({ host, ...JSON_TYPE, ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  const socket = connect(port, hostname).on('error', () => {});
  socket.write(`POST ${pathname} HTTP/1.1\r\n${lines.join('')}\r\n`);
  return socket;
}

export function* endlessBody() {
  for (const piece = Buffer.alloc(MIB, ' '); ; ) yield piece;
}

/**
 * Adds the checks to the current suite. Returns an object that holds its `backend` and `server` while they run.
 * @param startServer Gets a context and the backend, and resolves to a server of `startAppServer`.
 * @param traits How this server differs from a bare one.
 */
export function checkCollector(startServer, traits = {}) {
  const { path = '/logs', fetch = globalThis.fetch, formats = ['json', 'ndjson'] } = traits;
  const { keepsDigits = true, invitesGzip = true, isDurable = false, hasParser = false, vary } = traits;
  const fetchRefused = traits.fetch ?? fetchAlone;
  const suite = suiteContext();
  const running = {};
  let backend;
  let url;

  beforeAll(async () => {
    backend = await startCollector(suite);
    const server = await startServer(suite, backend);
    url = server.origin + path;
    Object.assign(running, { backend, server, url });
  }, 300_000);

  beforeEach(({ onTestFailed }) => {
    Object.assign(backend, { answer: 200, requests: [], records: [] });
    onTestFailed(() => console.log(running.server.stdout, running.server.stderr));
  });

  /** A real sender, and the encoding and the status of each of its requests. */
  function device({ via = fetch, ...options } = {}) {
    const exchanges = [];
    async function watchedFetch(resource, init) {
      const response = await via(resource, init);
      exchanges.push(`${init.headers.get('content-encoding') ?? 'plain'} ${response.status}`);
      return response;
    }
    const sender = new HttpSender({ url, headers: AUTHORIZED, fetch: watchedFetch, ...options });
    return { sender, exchanges, send: (logs) => send(sender, logs) };
  }

  const post = (body, headers) =>
    fetchRefused(url, { method: 'POST', body, headers: { ...AUTHORIZED, ...JSON_TYPE, ...headers } });

  /** Sends a last log, so that whatever should not have got through has arrived too. */
  async function expectDelivered(numbers) {
    expect(await device().send(logsOf(1, -1))).toMatchObject({ result: 'SUCCESS' });
    await until(() => expect(backend.numbers.toSorted((a, b) => a - b)).toEqual([-1, ...numbers]));
  }

  test.for(formats)('takes %s, and gives the hooks the request and its context', async (format) => {
    const body = '{"n":0,"text":"語\\n😀","big":12345678901234567891,"from":"forged"}';
    const log = logOf({}, { body, tag: 'ui.click', level: 'warn', time: 1766188800123 });
    expect(await device({ format, url: `${url}?app=shop` }).send([log])).toMatchObject({ result: 'SUCCESS' });
    await expectDelivered([0]);
    const { id, tag, level, time } = log;
    expect(backend.records[0]).toMatchObject({
      id,
      tag,
      level,
      time,
      log: { text: '語\n😀', from: '127.0.0.1' },
    });
    // Next calls every loopback address localhost, and at the edge adds the route's parameters.
    expect(backend.records[0].log.url.replace('localhost', '127.0.0.1')).toContain(`${url}?app=shop`);
    const keepsThem = keepsDigits || format === 'ndjson';
    expect(backend.requests[0].text).toContain(keepsThem ? '12345678901234567891' : '12345678901234567000');
  });

  test(invitesGzip ? 'invites gzip and larger batches' : 'invites larger batches, and no gzip', async () => {
    const { sender, send, exchanges } = device();
    await send(logsOf(10));
    await send(logsOf(500, 10));
    expect(exchanges).toEqual(['plain 204', invitesGzip ? 'gzip 204' : 'plain 204']);
    expect(sender.preferredBulkSize).toBe(3000);
    await expectDelivered(range(510));
  });

  test('gets through at once to a backend that invites gzip, whether or not the runtime has that', async () => {
    backend.answer = [200, { 'accept-encoding': 'gzip' }];
    for (const from of [0, 100])
      expect(await device().send(logsOf(100, from))).toMatchObject({ result: 'SUCCESS' });
    await expectDelivered(range(200));
  });

  test('takes requests at the same time, and passes on no repeat', async () => {
    const batches = range(20).map((index) => logsOf(10, index * 10));
    for (const _round of ['first', 'repeat']) {
      const outcomes = await Promise.all(batches.map((logs) => device().send(logs)));
      expect(outcomes.map(({ result }) => result)).toEqual(batches.map(() => 'SUCCESS'));
    }
    await expectDelivered(range(200));
  });

  if (!hasParser)
    test("takes a body up to its own limit, whatever the framework's is", async () => {
      const { send, exchanges } = device({ maxBatchBytes: 2 * MIB });
      await send(logsOf(15, 0, padded(100_000)));
      expect(exchanges).toEqual(['plain 204']);
      await expectDelivered(range(15));
    });

  test('refuses what is too large so that the sender hears it, and loses only the log to blame', async () => {
    const { send, exchanges } = device({ via: fetchRefused, maxBatchBytes: 20 * MIB, gzip: false });
    const logs = [...logsOf(2), ...logsOf(1, 99, padded(2.5 * MIB)), ...logsOf(2, 2)];
    const { verdicts, error } = await send(logs);
    expect(error).toMatchObject({ status: 413 });
    expect(logs.map(({ id }) => verdicts.get(id)).join()).toBe('SUCCESS,SUCCESS,FAILED,SUCCESS,SUCCESS');
    expect(exchanges[0]).toBe('plain 413');
    await expectDelivered(range(4));
  });

  test('refuses a body of unknown length once it is too large', async () => {
    const response = await post(new Blob([bodyOf({ n: 0, ...padded(2.5 * MIB) })]).stream());
    expect(response.status).toBe(413);
    await expectDelivered([]);
  });

  test('refuses a gzip bomb', async () => {
    bomb ??= gzipSync(Buffer.alloc(64 * MIB, ' '));
    const response = await post(bomb, { 'content-encoding': 'gzip' });
    expect(response.status).toBe(invitesGzip ? 413 : 400);
    if (!hasParser) expect(await response.text()).toContain('2 MiB at most');
    await expectDelivered([]);
  });

  test('refuses a body that holds no logs', async () => {
    const response = await post('[{"id":"a"}]');
    expect([response.status, await response.text()]).toEqual([400, expect.stringContaining('"tag" must be')]);
  });

  test('answers the preflight of a listed origin, and refuses another', async () => {
    const preflight = (origin) =>
      fetch(url, {
        method: 'OPTIONS',
        headers: {
          origin,
          'access-control-request-method': 'POST',
          'access-control-request-headers': 'authorization,content-encoding,content-type',
        },
      });
    const allowed = await preflight(APP);
    expect(allowed.status).toBe(204);
    expect(Object.fromEntries(allowed.headers)).toMatchObject({
      'access-control-allow-origin': APP,
      'access-control-allow-headers': 'authorization,content-encoding,content-type',
    });
    const { headers } = await post('[]', { origin: APP });
    expect(headers.get('access-control-expose-headers')).toContain('Accept-Encoding');
    expect(headers.get('vary').split(', ')).toEqual(expect.arrayContaining(['Origin', vary ?? 'Origin']));

    const origin = 'https://other.example';
    for (const refused of [await preflight(origin), await post(bodyOf({ n: 0 }), { origin })])
      expect([refused.status, refused.headers.get('access-control-allow-origin')]).toEqual([403, null]);
    await expectDelivered([]);
  });

  test('leaves the logs with a sender until its token is right', async () => {
    let token = 'wrong';
    const { send } = device({ via: fetchRefused, headers: () => ({ authorization: `Bearer ${token}` }) });
    const logs = logsOf(90, 0, padded(1000));
    expect(await send(logs)).toMatchObject({ result: 'RETRY', error: { status: 401 } });
    expect(backend.requests).toEqual([]);
    token = 'right';
    expect(await send(logs)).toMatchObject({ result: 'SUCCESS' });
    await expectDelivered(range(90));
  });

  test(`${isDurable ? 'keeps the logs' : 'leaves the logs with their sender'} while the backend is down`, async () => {
    backend.answer = 503;
    const logs = logsOf(3);
    const kept = { result: 'RETRY', error: { status: 503 }, retryAfterMs: 1000 };
    expect(await device().send(logs)).toMatchObject(isDurable ? { result: 'SUCCESS' } : kept);
    await until(() => expect(backend.requests).not.toEqual([]));
    backend.answer = 200;
    expect(await device().send(logs)).toMatchObject({ result: 'SUCCESS' });
    await expectDelivered(range(3));
  });

  if (!traits.fetch)
    test('takes nothing of an upload that is broken off', async () => {
      const upload = openPost(url, { ...AUTHORIZED, 'content-length': 5000 });
      await new Promise((resolve) => upload.write(bodyOf({ n: 0 }), resolve));
      // By the time that a later request is answered, the server is reading this one.
      await post('[]');
      upload.destroy();
      await expectDelivered([]);
    });

  if (traits.isNodeHandler && !traits.fetch && !hasParser) {
    test.for([
      [401, 'close', { authorization: 'Bearer wrong' }],
      [413, 'close', {}],
      [413, 'keep-alive', {}],
    ])(
      'lets a client send all before it hears a %i, with Connection: %s',
      async ([status, connection, more]) => {
        // More than the kernel's buffers hold.
        const body = Buffer.alloc(16 * MIB, ' ');
        const headers = { ...AUTHORIZED, ...more, connection, 'content-length': body.length };
        const socket = openPost(url, headers);
        await promisify(socket.write).call(socket, body);
        expect(`${await once(socket, 'data')}`).toMatch(`HTTP/1.1 ${status}`);
        socket.destroy();
      },
    );

    test('cuts off a refused upload that never ends', async () => {
      const socket = openPost(url, { 'content-length': 2 ** 40 });
      await expect(pipeline(endlessBody, socket)).rejects.toThrow(/EPIPE|ECONNRESET/);
      await expectDelivered([]);
    });
  }

  return running;
}

export function checkSilence(running) {
  test('has printed nothing', () => expect(running.server.stdout + running.server.stderr).toBe(''));
}
