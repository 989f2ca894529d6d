// Both encodings, as the official schema's decoder reads them.
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OtlpSender } from '../../senders/index.js';
import { OtlpProtobufSender } from '../../senders/otlp/protobuf/index.js';
import { LEVELS } from '../../src/contracts/log.js';
import { makeLogs } from '../../src/testing/index.js';
import { serve, startCollector } from '../support/collector.js';
import { logOf, send, textLog } from '../support/senders.js';

const schema = createRequire(import.meta.url)('@opentelemetry/otlp-transformer/build/src/generated/root.js');
const { ExportLogsServiceRequest, ExportLogsServiceResponse } = schema.opentelemetry.proto.collector.logs.v1;
/** It has its message in the same field as google.rpc.Status, which the package lacks. */
const { Status } = schema.opentelemetry.proto.trace.v1;

const SENDERS = [OtlpSender, OtlpProtobufSender];
const SEEDED = { seed: 16, numRuns: 200 };
const PROTOBUF = { 'content-type': 'application/x-protobuf' };

function decode(body, contentType) {
  const withIds = (key, value) => (key === 'traceId' || key === 'spanId' ? Buffer.from(value, 'hex') : value);
  const message =
    contentType === 'application/json'
      ? ExportLogsServiceRequest.fromObject(JSON.parse(body, withIds))
      : ExportLogsServiceRequest.decode(body);
  return ExportLogsServiceRequest.toObject(message, { longs: String, bytes: String, arrays: true });
}

/** The resources of the one request that a sender makes for these logs. */
async function exported(Sender, logs, options) {
  const requests = [];
  const fetch = async (_, { body, headers }) => {
    requests.push(decode(Buffer.from(body), headers.get('content-type')));
    return new Response();
  };
  const outcome = await send(new Sender({ url: '/v1/logs', fetch, ...options }), logs);
  expect(outcome).toEqual({ result: 'SUCCESS' });
  expect(requests).toHaveLength(1);
  return requests[0].resourceLogs;
}

const recordsOf = ({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords);
const recordOf = async (Sender, body) => recordsOf((await exported(Sender, [textLog(body)]))[0])[0];
const byKey = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, value]));

/** Names that mean something to JavaScript, to the mapping or to OTLP. */
const NAMES =
  `__proto__ constructor toString toJSON length message error name stack callSite file line context data
  value traceId trace_id spanId traceFlags service.name service.version session.id log.record.uid loco.tag
  doubleValue stringValue values`.split(/\s+/);
const TEXTS = [
  '"doubleValue":1e',
  '"}},{"key":"a',
  '\\ud83d',
  '\\',
  '\ud83d',
  '\ude00😀',
  '\0',
  '\ufeffa',
  '',
];
const IDS = ['aB'.repeat(16), 'cd'.repeat(8), '01', '00'];
const NUMBERS = ['-0', '1e21', '1e400', '-1e400', '1e-400', '0.12345678901234567891', '1234567890123456800'];

const anyText = fc.oneof(
  fc.constantFrom(...NAMES, ...TEXTS, ...IDS),
  fc.string({ unit: 'binary', size: '+1' }),
);
const anyKey = fc.oneof(
  { arbitrary: fc.constantFrom(...NAMES), weight: 4 },
  { arbitrary: anyText, weight: 1 },
);
/** Made as text, since no value of JavaScript has a repeated key or all the digits. */
const { json: anyJson, object: anyObject } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('null', 'true', 'false', ...NUMBERS),
    anyText.map(JSON.stringify),
    fc
      .oneof(fc.bigInt(-(2n ** 65n), 2n ** 65n), fc.double({ noNaN: true, noDefaultInfinity: true }))
      .map(String),
    fc.array(tie('json'), { maxLength: 3 }).map((items) => `[${items}]`),
    tie('json').map((json) => `${'['.repeat(12)}${json}${']'.repeat(12)}`),
    tie('object'),
  ),
  object: fc
    .array(fc.tuple(anyKey, tie('json')), { maxLength: 6 })
    .map((pairs) => `{${pairs.map(([key, json]) => `${JSON.stringify(key)}:${json}`)}}`),
}));
const withMessage = (json) => `{"message":"m"${json === '{}' ? '' : ','}${json.slice(1)}`;
const anyLog = fc
  .record({
    body: fc.oneof(anyJson, anyObject, anyObject.map(withMessage), anyText),
    id: anyText,
    tag: anyText,
    time: fc.oneof(fc.double(), fc.integer({ min: 0, max: 2e12 })),
    level: fc.constantFrom(undefined, ...LEVELS),
  })
  .map(({ body, ...fields }) => textLog(body, fields));
const anyScope = fc.option(fc.record({ name: anyText, version: anyText }, { requiredKeys: ['name'] }), {
  nil: undefined,
});

test('a gzipped protobuf request arrives with every field of a record', async (context) => {
  const { url, requests } = await startCollector(context);
  const trace = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 };
  const data = { n: -1, price: 1.5, list: [false, null, '', { a: 0 }], text: 'é😀'.repeat(100) };
  const log = logOf({ message: 'paid', data, ...trace }, { level: 'warn', time: 1_700_000_000_123.5 });
  const options = {
    url,
    gzip: true,
    resource: { 'service.name': 'shop' },
    scope: { name: 'a', version: '2' },
  };
  for (const Sender of SENDERS) await send(new Sender(options), [log]);

  const [json, protobuf] = requests.map(({ body, headers }) => decode(body, headers['content-type']));
  expect(requests[1].headers).toMatchObject({ ...PROTOBUF, 'content-encoding': 'gzip' });
  expect(protobuf).toEqual(json);
  expect(recordsOf(protobuf.resourceLogs[0])).toMatchObject([
    {
      timeUnixNano: '1700000000123500000',
      observedTimeUnixNano: '1700000000123500000',
      severityNumber: 13,
      severityText: 'WARN',
      traceId: Buffer.from(trace.traceId, 'hex').toString('base64'),
      spanId: Buffer.from(trace.spanId, 'hex').toString('base64'),
      flags: 1,
      body: { stringValue: 'paid' },
    },
  ]);
});

test('both encodings decode to the same request, whatever the logs', () =>
  fc.assert(
    fc.asyncProperty(fc.array(anyLog, { minLength: 1, maxLength: 5 }), anyScope, async (logs, scope) => {
      expect(await exported(OtlpProtobufSender, logs, { scope })).toEqual(
        await exported(OtlpSender, logs, { scope }),
      );
    }),
    SEEDED,
  ));

describe.for(SENDERS.map((Sender) => [Sender.name, Sender]))('%s', ([name, Sender]) => {
  test('has its own name, and checks its options', () => {
    expect(new Sender({ url: '/' }).name).toBe(name);
    expect(new Sender({ url: '/', name: 'mine' }).name).toBe('mine');
    expect(() => new Sender({ url: '/', misspelt: 1 })).toThrow('misspelt');
    expect(() => new Sender()).toThrow('options');
  });

  test.for([
    ...['9007199254740992', '9007199254740993', '1234567890123456800', '1700000000000000000'],
    ...['9223372036854775807', '-9223372036854775808'],
  ])('%s is an exact intValue', async (intValue) => {
    const { attributes } = await recordOf(Sender, `{"message":"m","n":${intValue}}`);
    expect(byKey(attributes).n).toEqual({ intValue });
  });

  test.for([
    ...['9223372036854775808', '-9223372036854775809', '100000000000000000000', '1'.repeat(40)],
    '0.12345678901234567891',
  ])('%s is a string of its digits', async (stringValue) => {
    expect((await recordOf(Sender, stringValue)).body).toEqual({ stringValue });
  });

  test('digits survive in what goes as JSON text, and in a version', async () => {
    const deep = `${'['.repeat(14)}9007199254740993,18446744073709551615,7${']'.repeat(14)}`;
    const [resourceLogs] = await exported(Sender, [
      textLog(`{"service.version":9007199254740993,"a":${deep}}`),
    ]);
    expect(JSON.stringify(recordsOf(resourceLogs))).toContain(
      JSON.stringify('[["9007199254740993","18446744073709551615",7]]'),
    );
    expect(byKey(resourceLogs.resource.attributes)['service.version']).toEqual({
      stringValue: '9007199254740993',
    });
  });

  test('keys that mean something to JavaScript or OTLP stay attributes', async () => {
    const keys = ['__proto__', 'toString', 'toJSON', 'constructor', 'doubleValue', 'service.name'];
    const fields = keys.map((key) => `"${key}":{"${key}":1}`);
    const { attributes } = await recordOf(Sender, `{"message":"m","data":{${fields}}}`);
    expect(attributes.slice(0, -1)).toEqual(
      keys.map((key) => ({ key, value: { kvlistValue: { values: [{ key, value: { intValue: '1' } }] } } })),
    );
  });

  test.for(['1', '9007199254740993'])(
    '%s in more nesting than the stack holds goes as text',
    async (digits) => {
      const stringValue = `${'['.repeat(100_000)}${digits}${']'.repeat(100_000)}`;
      expect(JSON.stringify((await recordOf(Sender, stringValue)).body)).toContain(`[[[${digits}]]]`);
    },
  );

  test('no log changes its neighbours, its own id, or more of its resource than the version', async () => {
    const options = { resource: { 'service.name': 'shop', 'service.version': 'ours' } };
    const neighbours = ['before', 'after'].map((message) => logOf({ message }, { id: `the log ${message}` }));
    const [expected] = await exported(Sender, neighbours, options);
    const idOf = ({ attributes }) => byKey(attributes)['log.record.uid'].stringValue;
    const property = fc.asyncProperty(anyLog, async (log) => {
      const resources = await exported(Sender, [neighbours[0], log, neighbours[1]], options);
      const id = log.id.toWellFormed();
      expect(resources.flatMap(recordsOf).map(idOf).sort()).toEqual(
        [...neighbours.map((each) => each.id), id].sort(),
      );
      expect(resources[0].resource).toEqual(expected.resource);
      expect(recordsOf(resources[0]).filter((record) => idOf(record) !== id)).toEqual(recordsOf(expected));
      for (const { resource } of resources)
        expect(byKey(resource.attributes)).toEqual({
          'service.name': { stringValue: 'shop' },
          'service.version': { stringValue: expect.any(String) },
        });
    });
    await fc.assert(property, SEEDED);
  });

  test('the error of a later request does not hide that logs were given up wholesale', async (context) => {
    const statuses = [500, 400, 400];
    const { url } = await startCollector(context, () => statuses.shift());
    const sender = new Sender({ url, maxBatchBytes: 2000 });
    const logs = [1200, 1200, 3000].map((length) => textLog('x'.repeat(length)));
    expect(await send(sender, logs)).toMatchObject({
      result: 'FAILED',
      error: { status: 500, isWholesale: true },
    });
    expect((await send(sender, logs.slice(0, 1))).error).not.toHaveProperty('isWholesale');
  });
});

describe('an answer to protobuf', () => {
  const outcomeOf = async (context, answer) =>
    send(new OtlpProtobufSender({ url: (await startCollector(context, answer)).url }), makeLogs(300));
  const partial = (partialSuccess) => ExportLogsServiceResponse.encode({ partialSuccess }).finish();
  const status = (message) => Buffer.from([0x08, 16, ...Status.encode({ message }).finish(), 0x1a, 1, 0]);

  test.for([
    ['some', partial({ rejectedLogRecords: 200, errorMessage: 'âgé' }), 'SUCCESS', '200 of 300 logs: âgé'],
    ['all', partial({ rejectedLogRecords: 300 }), 'FAILED', '300 of 300 logs: '],
    ['none, with a warning', partial({ errorMessage: 'slow down' }), 'SUCCESS', '0 of 300 logs: slow down'],
    [
      'all, at length',
      partial({ rejectedLogRecords: 300, errorMessage: 'x'.repeat(1e6) }),
      'FAILED',
      'logs: xxx',
    ],
    ['some, in JSON', '{"partialSuccess":{"rejectedLogRecords":"2"}}', 'SUCCESS', '2 of 300'],
  ])('that rejects %s is reported', async ([, body, result, words], context) => {
    const outcome = await outcomeOf(context, [200, PROTOBUF, body]);
    expect(outcome).toMatchObject({ result, error: { message: expect.stringContaining(words) } });
    expect(outcome.error).not.toHaveProperty('isWholesale');
  });

  test.for([
    ['nothing', ''],
    ['an empty partial success', partial({})],
    ['text', '\n\nAll is well\n'],
    ['broken protobuf', Buffer.from([0x0a, 0x05, 0x08, 0xff])],
  ])('that holds %s is a plain success', async ([, body], context) => {
    expect(await outcomeOf(context, [200, PROTOBUF, body])).toEqual({ result: 'SUCCESS' });
  });

  test.for([
    ['a Status', status('clé\ninvalide'), /^The collector answered 401: clé invalide$/],
    ['a long Status', status('é'.repeat(1e5)), /401: é{200}…\[cut]$/],
    ['text', 'no key\n', /401: no key$/],
    ['JSON', '{"error":"no key"}', /401: {"error":"no key"}$/],
    ['a page', '<html><h1>No key</h1></html>', /401: No key$/],
    ['nothing', '', /401$/],
  ])('that refuses with %s gives a readable error', async ([, body, message], context) => {
    expect(await outcomeOf(context, [401, PROTOBUF, body])).toMatchObject({
      result: 'FAILED',
      error: { status: 401, isWholesale: true, message: expect.stringMatching(message) },
    });
  });

  test('whose body stalls gives its verdict and its Retry-After', async (context) => {
    const url = await serve(context, (_, response) =>
      response.writeHead(503, { 'retry-after': '7' }).write('bu'),
    );
    expect(await send(new OtlpProtobufSender({ url }), makeLogs(1))).toMatchObject({
      result: 'RETRY',
      retryAfterMs: 7000,
      error: { status: 503 },
    });
  });

  test('is read where a response has no stream, as in React Native', async () => {
    const fetch = async () => ({ status: 403, arrayBuffer: async () => new Uint8Array(status('no')).buffer });
    const { error } = await send(new OtlpProtobufSender({ url: '/', fetch }), makeLogs(1));
    expect(error.message).toBe('The collector answered 403: no');
  });
});
