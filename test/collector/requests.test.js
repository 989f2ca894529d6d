import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { createCollector } from '../../receivers/http/index.js';
import { NullSender, OtlpSender } from '../../senders/index.js';
import { Loco } from '../../src/index.js';
import { TextLayout } from '../../src/layouts/index.js';
import { runScript, until } from '../support/files.js';
import { bodies, hang, numbers, post, range } from '../support/pipeline.js';
import {
  heldSender,
  numbered,
  pauseOf,
  record,
  startCollector,
  startDevice,
  URL_OF_LOGS,
  withLog,
} from './support.js';

const ZIPPED = { 'content-encoding': 'gzip' };
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

describe('the wire format', () => {
  test.for([{}, { format: 'ndjson' }, { gzip: true }, { format: 'ndjson', gzip: true }])(
    'what HttpSender sends with %j arrives as it was queued',
    async (http) => {
      const { collect, sender } = startCollector();
      const queued = [];
      const { loco } = startDevice(collect, { http, internist: { onStoreOffer: (log) => queued.push(log) } });
      loco.post('a\n"b"', { text: 'é\ufffd\u{1f600}\ud800\\"},{"log":', log: { log: [] } }, { time: -0.5 });
      loco.post('ui', [1, null], { level: 'fatal' });
      expect(await loco.flush()).toMatchObject({ delivered: 2 });
      expect(sender.delivered).toEqual(queued.map((log) => ({ ...log, senderName: 'ScriptedSender' })));
    },
  );

  test("a layout's text stays a JSON string, even if it has several lines", async () => {
    const { collect, sender } = startCollector();
    const { loco } = startDevice(collect, { smasher: new TextLayout('${message}') });
    loco.post('app', { message: 'one\ntwo' });
    await loco.flush();
    expect(sender.delivered).toMatchObject([{ body: '"one\\ntwo"', smasherName: 'JsonSmasher' }]);
  });

  test('a log keeps its digits and the order of its keys, and loses only white space', async () => {
    const { submit, sender } = startCollector();
    await submit(`\ufeff [\n${withLog('{ "b" :\r\n1234567890123456789,\t"1": [ 1.50, "a  b" ] }')} ]\n`);
    await submit(`\r\n${withLog('-18446744073709551615', { level: 'WARN' })}\r\n\r\n`);
    await submit('[{"id":"a","tag":"t","time":1,"level":null,"l\\u006fg":{"log":2}}]');
    expect(sender.delivered.map(({ body, level }) => [body, level])).toEqual([
      ['{"b":1234567890123456789,"1":[1.50,"a  b"]}', undefined],
      ['-18446744073709551615', 'warn'],
      ['{"log":2}', undefined],
    ]);
  });

  test('a device takes up the invitation to gzip and to larger batches', async () => {
    const { collect, sender } = startCollector();
    const { loco, requests } = startDevice(collect);
    post(loco, 3500);
    await loco.flush();
    expect(requests.map(({ headers }) => headers['content-encoding'])).toEqual([undefined, 'gzip']);
    expect(sender.batches.map((batch) => batch.length)).toEqual([500, 3000]);
  });

  test('an empty batch, several gzip members, and a body that a gateway has unzipped are taken', async () => {
    const { statusOf, sender } = startCollector();
    const [first, second, third] = numbered(3).map((each) => `${JSON.stringify(each)}\n`);
    const members = Buffer.concat([gzipSync(first), gzipSync(second)]);
    const statuses = [statusOf(' [ ] '), statusOf(null), statusOf(members, ZIPPED), statusOf(third, ZIPPED)];
    expect(await Promise.all(statuses)).toEqual([204, 204, 204, 204]);
    expect(numbers(sender.delivered).sort()).toEqual([0, 1, 2]);
  });

  const good = JSON.stringify(record({}));
  const zippedGood = gzipSync(`[${good}]`);
  test.for([
    ['[{', 400, 'Record 1: it is not valid JSON'],
    [`[${good},]`, 400, 'Record 2: it is not valid JSON'],
    [`[${good}`, 400, 'not valid JSON'],
    [`[${good}]]`, 400, 'not valid JSON'],
    [`[${good} ${good}]`, 400, 'Record 1: it is not valid JSON'],
    [`${good}\n\nnonsense`, 400, 'Line 3: it is not valid JSON'],
    [`${good},${good}`, 400, 'Line 1: it is not valid JSON'],
    [`[${good},7]`, 400, 'Record 2: a record must be an object'],
    [[record({}, { id: 7 })], 400, '"id" must be a string'],
    [[record({}, { tag: 'x'.repeat(1001) })], 400, '"tag" must be a string of 1 to 1000'],
    [[record({}, { time: 9e15 })], 400, '"time" must be'],
    [[record({}, { level: ['info'] })], 400, '"level" must be one of'],
    [[record(undefined)], 400, '"log" is missing'],
    [withLog(nested(101)), 400, '100 levels at most'],
    [numbered(10_001), 413, '10000 logs at most'],
    [' '.repeat(2 ** 21 + 1), 413, '2 MiB at most'],
    [gzipSync(' '.repeat(2 ** 21 + 1)), 413, '2 MiB at most', ZIPPED],
    [Buffer.from([0x5b, 0xff]), 400, 'not valid UTF-8'],
    ['plain', 400, 'not valid gzip', ZIPPED],
    [zippedGood.subarray(0, -4), 400, 'not valid gzip', ZIPPED],
    [Buffer.from(zippedGood).fill(0, zippedGood.length - 8, zippedGood.length - 4), 400, 'gzip', ZIPPED],
    ['[]', 415, 'br is not supported', { 'content-encoding': 'br' }],
  ])('bad body %# is refused with its cause, and nothing of it is passed on', async (row) => {
    const [body, status, cause, headers] = row;
    const { submit, sender, errors } = startCollector();
    const response = await submit(body, headers);
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(cause)]);
    expect([sender.batches, errors]).toMatchObject([[], [{ status }]]);
  });

  test('a request at each limit is taken, and the invitation keeps within the count', async () => {
    const body = `[${withLog(nested(3))},${withLog('1')}]`;
    const { submit } = startCollector({ maxDepth: 3, maxLogsPerRequest: 2, maxBodyBytes: body.length });
    const { status, headers } = await submit(body);
    expect([status, headers.get('loco-bulk-size')]).toEqual([204, '2']);
  });

  test('a log that is beyond a limit costs a device only itself', async () => {
    const { collect, sender } = startCollector({ maxBodyBytes: 2000, maxDepth: 2 });
    const { loco } = startDevice(collect);
    post(loco, 50);
    loco.post('test', { text: 'x'.repeat(2000) });
    loco.post('test', { a: { b: {} } });
    post(loco, 50, 50);
    expect(await loco.flush()).toMatchObject({ delivered: 100, dropped: { rejected: 2 } });
    expect(numbers(sender.delivered)).toEqual(range(100));
  });

  test('an upload that breaks off after a whole line is not taken, and is no reason to drop logs', async () => {
    const { statusOf, sender } = startCollector();
    const body = ReadableStream.from(
      (async function* () {
        yield Buffer.from(`${good}\n`);
        throw new Error('reset');
      })(),
    );
    expect([await statusOf(body), sender.batches]).toEqual([408, []]);
  });

  test('other methods, and a body that something else has read, are told so', async () => {
    const { collect } = startCollector();
    const got = await collect(new Request(URL_OF_LOGS));
    expect([got.status, got.headers.get('allow')]).toEqual([405, 'POST, OPTIONS']);
    const request = new Request(URL_OF_LOGS, { method: 'POST', body: good });
    await request.text();
    const used = await collect(request);
    expect([used.status, await used.text()]).toEqual([503, expect.stringContaining('request.clone()')]);
  });
});

describe('memory', () => {
  test('a body without end, or with a length over the limit, is not read to its end', async () => {
    const { statusOf } = startCollector();
    let pulled = 0;
    const endless = () =>
      new ReadableStream({ pull: (body) => body.enqueue(new Uint8Array(65_536).fill(pulled++ && 32)) });
    expect(await statusOf(endless(), { 'content-length': '3000000' })).toBe(413);
    expect(pulled).toBeLessThan(3);
    expect(await statusOf(endless())).toBe(413);
    expect(pulled).toBeLessThan(40);
  });

  test('requests beyond the pending bytes are asked to come back, and get in once there is room', async () => {
    const sender = heldSender();
    const { submit } = startCollector({ sender, maxPendingBytes: 300_000 });
    const large = () => [record('x'.repeat(100_000))];
    const waiting = [submit(large()), submit(large())];
    await until(() => expect(sender.calls).toHaveLength(1));
    expect(pauseOf(await submit(large()))).toEqual([429, '1']);
    sender.send = async () => 'SUCCESS';
    sender.calls[0].answer('SUCCESS');
    await Promise.all(waiting);
    expect((await submit(large())).status).toBe(204);
  });

  test('an upload that has stalled gives way to others, and is not taken in part', async () => {
    const { statusOf, sender } = startCollector({ maxPendingBytes: 150_000 });
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const stalled = statusOf(readable);
    await writer.write(Buffer.from(`${withLog(`"${'x'.repeat(100_000)}"`)}\n`));
    const other = [record('y'.repeat(50_000))];
    expect(await statusOf(other)).toBe(429);
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 11_000);
    expect(await statusOf(other)).toBe(204);
    await writer.close();
    expect([await stalled, sender.delivered.length]).toEqual([429, 1]);
  });

  test('a process with a heap of 96 MB outlives bombs, floods and padding', async (context) => {
    const source = `
      import { gzipSync } from 'node:zlib';
      import { createCollector } from 'loco-shipper/collector';
      import { MemorySender } from 'loco-shipper/senders';
      const collect = createCollector({ sender: new MemorySender(), onError() {} });
      const submit = async (body, headers) =>
        (await collect(new Request('http://127.0.0.1/', { method: 'POST', body, headers }))).status;
      const many = async (count, ...request) =>
        [...new Set(await Promise.all(Array.from({ length: count }, () => submit(...request))))].sort();
      const record = (id, log) => \`{"id":"\${id}","tag":"a tag that is long","time":1,"log":\${log}}\`;
      const zipped = { 'content-encoding': 'gzip' };
      const member = gzipSync(Buffer.alloc(2 ** 24, ' '));
      const statuses = {
        gigabyte: await many(5, Buffer.concat(Array(64).fill(member)), zipped),
        brackets: await many(5, '['.repeat(2e6)),
        tinyLogs: await many(5, gzipSync(\`\${record(1, 1)}\\n\`.repeat(30_000)), zipped),
        emptyLists: await many(5, gzipSync(record(1, \`[\${'[],'.repeat(600_000)}1]\`)), zipped),
        flood: await many(200, gzipSync(record(2, \`"\${'é'.repeat(1e6)}"\`)), zipped),
      };
      // What stays of a request must not keep its whole text alive.
      for (let id = 3; id < 150; id++)
        await submit(record(\`an id that is long \${id}\`, '{"a log that is long":1}').replace('{', \`{"pad":"\${'x'.repeat(1e6)}",\`));
      console.log(JSON.stringify(statuses));`;
    const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=96' };
    const { stdout, stderr } = await runScript(context, source, { env }).ended;
    expect([stderr, JSON.parse(stdout || 'null')]).toEqual([
      '',
      { gigabyte: [413], brackets: [400], tinyLogs: [413], emptyLists: [204], flood: [204, 429] },
    ]);
  });
});

describe('origins', () => {
  const OTHER = 'https://shop.example';

  test.for([
    [{}, 204],
    [{ origin: 'https://app.example' }, 204],
    [{ origin: 'http://10.0.0.2:3000', host: '10.0.0.2:3000' }, 204],
    [{ origin: OTHER, host: 'internal:3000', 'x-forwarded-host': 'shop.example, proxy' }, 204],
    [{ origin: OTHER, host: 'internal:3000', 'sec-fetch-site': 'same-origin' }, 204],
    [{ origin: OTHER }, 403],
    [{ origin: 'null' }, 403],
    [{ origin: 'https://app.example:8443' }, 403],
    [{ origin: 'https://app.example.evil.example' }, 403],
    [{ origin: 'http://app.example', 'sec-fetch-site': 'cross-site' }, 403],
  ])('by default %j is answered with %i, and no other page may read that', async ([headers, status]) => {
    const { submit, sender } = startCollector();
    const response = await submit(numbered(1), headers);
    expect([response.status, sender.delivered.length]).toEqual([status, status === 204 ? 1 : 0]);
    expect(response.headers.get('access-control-allow-origin')).toBe(null);
  });

  test('a listed origin gets its preflight without authorization, and can read even a refusal', async () => {
    const origins = ['HTTPS://Shop.example:443/', 'capacitor://localhost'];
    const { collect, submit } = startCollector({ origins, authorize: () => false });
    const preflight = (origin) => {
      const headers = { origin, 'access-control-request-headers': 'authorization,content-encoding' };
      return collect(new Request(URL_OF_LOGS, { method: 'OPTIONS', headers }));
    };
    expect(Object.fromEntries((await preflight(OTHER)).headers)).toMatchObject({
      'access-control-allow-origin': OTHER,
      'access-control-allow-credentials': 'true',
      'access-control-allow-headers': 'authorization,content-encoding',
      'access-control-max-age': '7200',
    });
    const statuses = [...origins.slice(1), 'https://else.example'].map(preflight);
    expect(await Promise.all(statuses)).toMatchObject([{ status: 204 }, { status: 403 }]);
    const refused = await submit([], { origin: OTHER });
    expect([refused.status, Object.fromEntries(refused.headers)]).toMatchObject([
      401,
      {
        'access-control-allow-origin': OTHER,
        'access-control-expose-headers': 'Retry-After, Date, Accept-Encoding, Loco-Bulk-Size',
        vary: 'Origin',
      },
    ]);
  });

  test('"*" lets every page send without its cookies, and a function must say true', async () => {
    const { headers } = await startCollector({ origins: '*' }).submit([], { origin: OTHER });
    const allowed = ['origin', 'credentials'].map((name) => headers.get(`access-control-allow-${name}`));
    expect(allowed).toEqual(['*', null]);
    const rules = [(origin) => origin === OTHER, () => false, async () => false];
    const statuses = rules.map((origins) => startCollector({ origins }).statusOf([], { origin: OTHER }));
    expect(await Promise.all(statuses)).toEqual([204, 403, 503]);
  });
});

describe('hooks', () => {
  test.for([
    ['false', async () => false, 401],
    ['nothing', () => {}, 401],
    ['a Response', () => new Response(null, { status: 400 }), 503],
    ['a throw', () => Promise.reject(new Error('secret')), 503],
  ])(
    'after %s from authorize, the logs stay on the device until it says true',
    async ([, refuse, status]) => {
      const authorize = vi.fn(() => true).mockImplementationOnce(refuse);
      const { collect, sender } = startCollector({ authorize });
      const { loco, requests, errors } = startDevice(collect);
      post(loco, 3);
      expect(await loco.flush({ timeoutMs: 100 })).toMatchObject({ pending: 3, dropped: {} });
      await until(async () => expect(await loco.flush()).toMatchObject({ delivered: 3 }));
      expect([requests[0].status, numbers(sender.delivered)]).toEqual([status, [0, 1, 2]]);
      expect(errors[0].error.message).not.toContain('secret');
    },
  );

  test.for(['authorize', 'enrich'])('an %s that hangs is given up on', async (hook) => {
    const { statusOf, errors } = startCollector({ [hook]: hang, timeoutMs: 10 });
    expect([await statusOf(numbered(1)), errors[0].cause.message]).toEqual([
      503,
      `${hook}() did not answer within 10 ms`,
    ]);
  });

  test("in OTLP, a client's context cannot pose as a field of enrich", async () => {
    const sent = [];
    const fetch = async (_, { body }) => sent.push(`${Buffer.from(body)}`) && new Response();
    const sender = new OtlpSender({ url: 'http://127.0.0.1/', fetch });
    const claims = { context: { user: 'root' }, data: { user: 'root' } };
    const { submit } = startCollector({ sender, enrich: () => ({ user: 'ana' }) });
    await submit([record(claims), record({ message: 'hi', ...claims })]);
    const { logRecords } = JSON.parse(sent[0]).resourceLogs[0].scopeLogs[0];
    expect(logRecords.map(({ attributes }) => attributes.filter(({ key }) => key === 'user'))).toEqual(
      Array(2).fill([{ key: 'user', value: { stringValue: 'ana' } }]),
    );
  });

  test("enrich's fields take the place of the client's, however those are written", async () => {
    const enrich = async (request, { user }) => ({ user, ip: request.headers.get('x-ip'), role: undefined });
    const { submit, sender } = startCollector({ enrich });
    const logs = [
      '{"user":"root","n":12345678901234567891,"role":"admin","user":"root","data":{"user":"kept"}}',
      '{"\\u0075ser":"root"}',
      '{}',
      '"text"',
      '[1]',
    ];
    await submit(logs.map((log) => withLog(log)).join('\n'), { 'x-ip': '"' }, { user: 'ana' });
    const added = '"user":"ana","ip":"\\""}';
    expect(sender.delivered.map(({ body }) => body)).toEqual([
      `{"n":12345678901234567891,"data":{"user":"kept"},${added}`,
      `{${added}`,
      `{${added}`,
      `{"message":"text",${added}`,
      `{"value":[1],${added}`,
    ]);
  });

  test('a long header that enrich copies into many logs makes the request too large, but never a lone log', async () => {
    const enrich = (request) => ({ agent: request.headers.get('user-agent') });
    const { statusOf } = startCollector({ enrich, maxPendingBytes: 20_000 });
    const headers = { 'user-agent': 'x'.repeat(8000) };
    expect([await statusOf(numbered(2), headers), await statusOf(numbered(1), headers)]).toEqual([413, 204]);
  });

  test('logs stay on the device if enrich fails, and as they are if it has nothing to add', async () => {
    const results = [Promise.reject(new Error('down')), 'ana', undefined, { user: undefined }];
    results[0].catch(() => {});
    const { statusOf, sender } = startCollector({ enrich: () => results.shift() });
    const statuses = [];
    for (const log of [1, 2, 'text', { user: 'root' }]) statuses.push(await statusOf([record(log)]));
    expect([statuses, bodies(sender.delivered)]).toEqual([
      [503, 503, 204, 204],
      ['text', {}],
    ]);
  });

  test('without onError each status is warned of once, and an onError that throws changes no answer', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { statusOf } = startCollector({ onError: undefined });
    for (const body of ['x', 'y']) await statusOf(body);
    await statusOf([], { origin: 'https://shop.example' });
    const throwing = startCollector({ onError: () => Promise.reject(new Error('hook broke')) });
    expect(await throwing.statusOf('x')).toBe(400);
    expect(warn.mock.calls.flat()).toEqual([
      expect.stringContaining('answered 400: Line 1'),
      expect.stringContaining('answered 403: The origin https://shop.example'),
      expect.stringContaining('hook broke'),
    ]);
  });

  test('a backend that was down and then refuses the key is warned of again, and is named as the cause', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const fetch = vi
      .fn(async () => new Response('', { status: 401 }))
      .mockRejectedValueOnce(new Error('down'));
    const { statusOf } = startCollector({
      sender: new OtlpSender({ url: URL_OF_LOGS, fetch }),
      onError: undefined,
    });
    for (const n of range(3)) expect(await statusOf([record({ n })])).toBe(503);
    expect(warn.mock.calls.flat()).toEqual([
      expect.stringMatching(/answered 503: .*down/),
      expect.stringContaining('answered 503, since its backend answered 401'),
    ]);
  });
});

test.for([
  [undefined, 'either { sender } or { loco }'],
  [{ sender: new NullSender(), loco: Loco }, 'either { sender } or { loco }'],
  [{ sender: 'https://logs.example' }, 'sender must be an object with send()'],
  [{ loco: {} }, 'loco must be Loco or an instance'],
  [{ loco: Loco, origin: '*' }, 'the option "origin"'],
  [{ loco: Loco, origins: 'https://app.example' }, 'origins must be a list'],
  [{ loco: Loco, origins: ['app.example'] }, 'a scheme and a host'],
  [{ loco: Loco, origins: ['https://*.example'] }, 'a scheme and a host'],
  [{ loco: Loco, origins: ['https://app.example/logs'] }, 'a scheme and a host'],
  [{ loco: Loco, authorize: 'token' }, 'authorize must be a function'],
  [{ loco: Loco, maxBodyBytes: '1mb' }, 'maxBodyBytes must be a number'],
])('bad options %# are refused at once', ([options, cause]) => {
  expect(() => createCollector(options)).toThrow(cause);
});
