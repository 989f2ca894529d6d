import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { OtlpSender } from '../../senders/index.js';
import { addContext, addFields, addTrace, getLogger, withContext } from '../../src/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { startCollector } from '../support/collector.js';
import { post, start } from '../support/pipeline.js';
import { AWKWARD_VALUES, logOf, send, textLog } from '../support/senders.js';
import { startTracing } from '../support/tracing.js';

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

/** The resources of the only request, which the official schema must take whole. */
function resourcesOf({ requests }) {
  expect(requests).toHaveLength(1);
  expect(throughSchema(requests[0].text)).toEqual(JSON.parse(requests[0].text));
  return JSON.parse(requests[0].text).resourceLogs;
}

const recordsOf = ({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords);

test('logs that an earlier version of the app left behind keep that version', async (context) => {
  const collector = await startCollector(context, 503);
  const senderOf = (version) =>
    new OtlpSender({ url: collector.url, resource: { 'service.name': 'shop', 'service.version': version } });
  const old = start({ sender: senderOf('1.0'), filters: [addFields({ 'service.version': '1.0' })] });
  old.loco.suspend();
  old.loco.post('a', { n: 1 });
  getLogger('a', { loco: old.loco }).info('old');
  await old.loco.stop();

  collector.answer = 200;
  const { loco } = start({ sender: senderOf('2.0'), filters: [addContext()], store: old.store });
  withContext({ 'service.version': '2.0' }, () => loco.post('a', { n: 2 }));
  getLogger('a', { loco }).info('called', { 'service.version': 'theirs' });
  await loco.flush();

  const resources = resourcesOf(collector);
  expect(resources.map(({ resource }) => byKey(resource.attributes))).toEqual(
    ['1.0', '2.0'].map((stringValue) => ({
      'service.name': { stringValue: 'shop' },
      'service.version': { stringValue },
    })),
  );
  const versionAttributes = (resource) =>
    recordsOf(resource).map(({ attributes }) => byKey(attributes)['service.version']?.stringValue);
  expect(resources.map(versionAttributes)).toEqual([
    [undefined, undefined],
    [undefined, 'theirs'],
  ]);
});

test('versions that take turns give one resource each, and logs without one get their own', async (context) => {
  const collector = await startCollector(context);
  const logs = [1, '2', undefined, '1', true].map((version, n) =>
    logOf({ message: `${n}`, context: { 'service.version': version } }),
  );
  await send(new OtlpSender({ url: collector.url }), logs);
  expect(
    resourcesOf(collector).map((each) => [
      byKey(each.resource.attributes)['service.version']?.stringValue,
      ...recordsOf(each).map(({ body }) => body.stringValue),
    ]),
  ).toEqual([
    ['1', '0', '3'],
    ['2', '1'],
    [undefined, '2', '4'],
  ]);
});

test('span, session and context reach their places, with a message or without', async (context) => {
  const collector = await startCollector(context);
  const session = { 'session.id': 's', 'url.full': 'https://a.test/', 'user_agent.original': 'Browser/1' };
  const { loco } = start({
    sender: new OtlpSender({ url: collector.url }),
    filters: [addContext(), addFields(session), addTrace()],
  });
  const { traceId, spanId } = startTracing().startActiveSpan('a', (span) =>
    withContext({ step: 'pay' }, () => {
      loco.post('a', { n: 1 });
      getLogger('a', { loco }).info('paid');
      return span.spanContext();
    }),
  );
  await loco.flush();
  const records = recordsOf(resourcesOf(collector)[0]);
  expect(records).toMatchObject(Array(2).fill({ traceId, spanId, flags: 1 }));
  for (const { attributes } of records) {
    const texts = Object.fromEntries(attributes.map(({ key, value }) => [key, value.stringValue]));
    expect(texts).toEqual({ ...session, step: 'pay', 'log.record.uid': expect.any(String) });
  }
});

const [TRACE, OTHER_TRACE, SPAN] = ['ab'.repeat(16), 'ef'.repeat(16), 'cd'.repeat(8)];

test.for([
  [{ traceId: TRACE, traceFlags: 3 }, { traceId: TRACE, flags: 3 }, []],
  [{ trace_id: TRACE, trace_flags: '00' }, { traceId: TRACE, flags: 0 }, []],
  [
    { trace_id: TRACE, trace_flags: 'yes', traceFlags: 1.5 },
    { traceId: TRACE },
    ['trace_flags', 'traceFlags'],
  ],
  [{ trace_flags: '01' }, {}, ['trace_flags']],
  [{ traceId: TRACE, trace_id: OTHER_TRACE, span_id: SPAN }, { traceId: TRACE }, ['trace_id', 'span_id']],
])('the fields %j give the trace %j', async ([fields, expected, left], context) => {
  const [record] = recordsOf(await exported(context, [logOf({ message: 'm', ...fields })]));
  const { traceId, spanId, flags, attributes } = record;
  expect({ traceId, spanId, flags }).toEqual(expected);
  expect(Object.keys(byKey(attributes))).toEqual([...left, 'log.record.uid']);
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

test.for([
  ...[401, 403, 404, 500].map((status) => [status, true]),
  ...[400, 413, 503].map((status) => [status, undefined]),
  [[200, {}, '{"partialSuccess":{"rejectedLogRecords":1}}'], undefined],
])('the error for the answer %j has isWholesale: %s', async ([answer, isWholesale], context) => {
  const { url } = await startCollector(context, answer);
  const { error } = await send(new OtlpSender({ url }), makeLogs(1));
  expect(error.isWholesale).toBe(isWholesale);
});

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
