import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { OtlpSender } from '../../senders/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { startCollector } from '../support/collector.js';
import { post, start } from '../support/pipeline.js';
import { AWKWARD_VALUES, logOf, send, textLog } from '../support/senders.js';

const schema = createRequire(import.meta.url)('@opentelemetry/otlp-transformer/build/src/generated/root.js');
const { ExportLogsServiceRequest } = schema.opentelemetry.proto.collector.logs.v1;

/** Takes a request through the official schema and its binary encoding. Whatever does not fit it gets lost. */
function throughSchema(text) {
  const isId = (key) => key === 'traceId' || key === 'spanId';
  const message = ExportLogsServiceRequest.fromObject(
    JSON.parse(text, (key, value) => (isId(key) ? Buffer.from(value, 'hex') : value)),
  );
  expect(ExportLogsServiceRequest.verify(message)).toBeNull();
  const decoded = ExportLogsServiceRequest.decode(ExportLogsServiceRequest.encode(message).finish());
  const plain = ExportLogsServiceRequest.toObject(decoded, { longs: String, bytes: String });
  return JSON.parse(
    JSON.stringify(plain, (key, value) => (isId(key) ? Buffer.from(value, 'base64').toString('hex') : value)),
  );
}

async function exported(context, logs, options) {
  const collector = await startCollector(context);
  expect(await send(new OtlpSender({ url: collector.url, ...options }), logs)).toMatchObject({
    result: 'SUCCESS',
  });
  const [{ text }] = collector.requests;
  expect(throughSchema(text)).toEqual(JSON.parse(text));
  return JSON.parse(text).resourceLogs[0];
}

const byKey = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, value]));

test("a logger's record becomes a log record that the official schema takes whole", async (context) => {
  const [traceId, spanId, error] = [
    'ab'.repeat(16),
    'cd'.repeat(8),
    Object.assign(new TypeError('no'), { code: 7 }),
  ];
  const record = {
    message: 'paid',
    data: { n: 1, price: 1.5, tags: [true, null] },
    context: { traceId, span_id: spanId },
    error,
    callSite: { file: 'a.js', line: 3 },
  };
  const log = logOf(record, { level: 'warn', tag: 'shop', time: 1_700_000_000_123.5 });
  const { resource, scopeLogs } = await exported(context, [log], {
    gzip: true,
    resource: { 'service.name': 'api' },
  });
  expect(byKey(resource.attributes)).toEqual({ 'service.name': { stringValue: 'api' } });
  expect(scopeLogs).toMatchObject([
    {
      scope: { name: 'shop' },
      logRecords: [
        {
          timeUnixNano: '1700000000123500000',
          severityNumber: 13,
          severityText: 'WARN',
          traceId,
          spanId,
          body: { stringValue: 'paid' },
        },
      ],
    },
  ]);
  expect(byKey(scopeLogs[0].logRecords[0].attributes)).toEqual({
    n: { intValue: '1' },
    price: { doubleValue: 1.5 },
    tags: { arrayValue: { values: [{ boolValue: true }, {}] } },
    error: { kvlistValue: { values: [{ key: 'code', value: { intValue: '7' } }] } },
    'exception.type': { stringValue: 'TypeError' },
    'exception.message': { stringValue: 'no' },
    'exception.stacktrace': { stringValue: error.stack },
    'code.file.path': { stringValue: 'a.js' },
    'code.line.number': { intValue: '3' },
    'log.record.uid': { stringValue: log.id },
  });
});

test('awkward numbers, deep objects, broken text and bad ids all decode', async (context) => {
  const deep = JSON.parse(`${'{"a":'.repeat(31)}1${'}'.repeat(31)}`);
  const odd = [logOf(deep), logOf({ message: '\ud800', traceId: 'xyz' }, { time: -5 }), textLog('plain')];
  const { scopeLogs } = await exported(
    context,
    [...AWKWARD_VALUES.map((value) => logOf({ value })), ...odd],
    { scope: { name: 'app', version: '1' } },
  );
  const [{ logRecords }] = scopeLogs;
  expect(logRecords.slice(0, 5).map(({ body }) => body.kvlistValue.values[0].value)).toEqual([
    ...['NaN', 'Infinity', '-Infinity', '1180591620717411303424'].map((stringValue) => ({ stringValue })),
    { doubleValue: 2 ** 70 },
  ]);
  expect(logRecords).toHaveLength(23);
  expect(byKey(logRecords[21].attributes)).toMatchObject({
    traceId: { stringValue: 'xyz' },
    'loco.tag': { stringValue: 'test' },
  });
});

test.for([
  ...[429, 502, 503, 504, 302, 'down'].map((status) => [status, undefined, 'RETRY']),
  ...[401, 404, 500].map((status) => [status, undefined, 'FAILED']),
  [401, [401], 'RETRY'],
])(
  '%s with retryStatuses %j is %s, after one request at most',
  async ([status, retryStatuses, result], context) => {
    const collector = await startCollector(context, status);
    expect(await send(new OtlpSender({ url: collector.url, retryStatuses }), makeLogs(4))).toMatchObject({
      result,
    });
    expect(collector.requests.length).toBeLessThanOrEqual(1);
  },
);

test('Retry-After is passed on, and a 400 is narrowed down to its log', async (context) => {
  const collector = await startCollector(context, [503, { 'retry-after': '7' }]);
  const [sender, logs] = [new OtlpSender({ url: collector.url }), makeLogs(4)];
  expect((await send(sender, logs)).retryAfterMs).toBe(7000);
  collector.answer = ({ text }) => (text.includes(logs[2].id) ? 400 : 200);
  expect([...(await send(sender, logs)).verdicts.values()]).toEqual([
    'SUCCESS',
    'SUCCESS',
    'FAILED',
    'SUCCESS',
  ]);
});

test.for([
  ['1', { delivered: 3, dropped: {} }],
  [3, { delivered: 0, dropped: { rejected: 3 } }],
])(
  'a partial success that rejects %j of 3 is reported and not repeated',
  async ([rejectedLogRecords, expected], context) => {
    const collector = await startCollector(context, [
      200,
      {},
      JSON.stringify({ partialSuccess: { rejectedLogRecords, errorMessage: 'too old' } }),
    ]);
    const { loco, errors, drops } = start({ sender: new OtlpSender({ url: collector.url }) });
    post(loco, 3);
    expect(await loco.flush()).toMatchObject({ pending: 0, ...expected });
    expect([...errors, ...drops].map(({ error }) => error.message)).toEqual([
      `The collector rejected ${rejectedLogRecords} of 3 logs: too old`,
    ]);
    expect(collector.requests).toHaveLength(1);
  },
);
