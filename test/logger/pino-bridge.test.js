import fc from 'fast-check';
import pino from 'pino';
import { expect, test } from 'vitest';
import { pinoDestination } from '../../config/node/index.js';
import { encodeOtlp } from '../../senders/otlp/encode.js';
import { addContext, withContext } from '../../src/index.js';
import { bodies, start } from '../support/pipeline.js';

/** What arrives of the logs that `use` makes. */
async function ship(options, use, wrap = (destination) => destination) {
  const { loco, sender } = start();
  use(pino({ base: {}, ...options }, wrap(pinoDestination({ loco }))));
  await loco.flush();
  return sender.delivered.map((log) => ({ ...log, ...JSON.parse(log.body) }));
}

const severity = { formatters: { level: (label) => ({ severity: label.toUpperCase() }) } };
const ONLY_CUSTOM = { useOnlyCustomLevels: true, level: 'meh' };
const WAYS = {
  directly: undefined,
  'through multistream': (stream) => pino.multistream([{ stream }]),
  'without metadata': (destination) => ({ write: (line) => destination.write(line) }),
};

test.for(Object.keys(WAYS))("fields named like pino's own are data, %s", async (way) => {
  const fields = { level: 3, time: 'noon', name: 'Some Customer', msg: 'theirs', message: 'm', error: 'e' };
  const use = (log) => log.error(fields, 'battery low');
  const [plain] = await ship({ name: 'api' }, use, WAYS[way]);
  const [formatted] = await ship({ name: 'api', ...severity }, use, WAYS[way]);
  const expected = { tag: 'api', level: 'error', message: 'battery low', data: fields };
  expect([plain, formatted]).toMatchObject([expected, expected]);
});

test('only a line that comes straight from its logger gets the active context', async () => {
  const { loco, sender } = start({ filters: [addContext()] });
  const destination = pinoDestination({ loco });
  withContext({ n: 1 }, () => [pino(destination).info('direct'), destination.write('{"msg":"piped"}\n')]);
  await loco.flush();
  expect(bodies(sender.delivered).map(({ context }) => context)).toEqual([{ n: 1 }, undefined]);
});

test("only a logger's name is a tag", async () => {
  const logs = await ship({}, (log) => {
    log.info({ name: 'Some Customer' });
    log.child({ name: 'db' }).info({ name: 'Some Customer' });
  });
  expect(logs.map(({ tag }) => tag)).toEqual(['pino', 'db']);
});

test.for([
  [{ formatters: { level: (label) => ({ 'log.level': label }) } }, 'fatal', 'fatal'],
  [{ formatters: { level: () => ({}) } }, 'warn', 'warn'],
  [{ customLevels: { audit: 55 } }, 'audit', 'error'],
  [
    { customLevels: { crit: 2, info: 6 }, useOnlyCustomLevels: true, levelComparison: 'DESC' },
    'crit',
    'fatal',
  ],
  [{ customLevels: { boom: 1, meh: 7 }, ...ONLY_CUSTOM, levelComparison: 'DESC' }, 'boom', 'error'],
  [{ customLevels: { boom: 10, meh: 60 }, ...ONLY_CUSTOM, levelComparison: 'DESC' }, 'meh', 'info'],
  [{ customLevels: { meh: 1, boom: 2 }, ...ONLY_CUSTOM }, 'boom', 'error'],
  [{ hooks: { streamWrite: () => 'x\n' } }, 'error', 'error'],
])('the level survives %o', async ([options, method, level]) => {
  expect(await ship(options, (log) => log[method]('x'))).toMatchObject([{ level, message: 'x' }]);
});

test.for([false, pino.stdTimeFunctions.isoTime, pino.stdTimeFunctions.unixTime])(
  "the time is the app's only if it gave one, with the timestamp %o",
  async (timestamp) => {
    const logs = await ship({ timestamp }, (log) => [log.info('a'), log.info({ time: 5 }, 'b')]);
    expect(logs.map(({ data }) => data)).toEqual([undefined, { time: 5 }]);
  },
);

test.for([
  [{}, (error) => error],
  [{ errorKey: 'failure', messageKey: 'text' }, (error) => error],
  [{ nestedKey: 'payload' }, (err) => ({ err, n: 1 })],
  [{ serializers: { error: pino.stdSerializers.err } }, (error) => ({ error })],
])("an error has OTLP's attributes with %o", async ([options, wrap]) => {
  const error = new RangeError('no');
  const logs = await ship(options, (log) => log.child({}).error(wrap(error), 'failed'));
  const [record] = JSON.parse(encodeOtlp(logs, {})).resourceLogs[0].scopeLogs[0].logRecords;
  expect(record.body).toEqual({ stringValue: 'failed' });
  expect(
    Object.fromEntries(record.attributes.map(({ key, value }) => [key, value.stringValue])),
  ).toMatchObject({
    'exception.type': 'RangeError',
    'exception.message': 'no',
    'exception.stacktrace': error.stack,
  });
});

test('large integers keep their digits', async () => {
  const fields = { id: 9007199254740993n, in: [-12345678901234567891n], text: '9007199254740993', big: 1e20 };
  const [{ data }] = await ship({}, (log) => log.info({ ...fields, part: 0.1 + 0.2 }));
  expect(data).toEqual({ ...fields, id: '9007199254740993', in: ['-12345678901234567891'], part: 0.1 + 0.2 });
});

test("pino's redaction and serializers hold", async () => {
  const options = { redact: ['password', 'err.token', 'msg'], serializers: { user: ({ id }) => id } };
  const err = Object.assign(new Error('no'), { token: 's3cr3t' });
  const [log] = await ship(options, (each) =>
    each.child({ password: 's3cr3t' }).error({ err, user: { id: 1, key: 's3cr3t' } }, 's3cr3t'),
  );
  expect(log.body).not.toContain('s3cr3t');
  expect(log.data).toEqual({ password: '[Redacted]', user: 1 });
});

test('any fields and message arrive as pino wrote them', async () => {
  const key = fc.oneof(
    fc.constantFrom('level', 'time', 'name', 'msg', 'x\\'),
    fc.stringMatching(/^x[ -~]{0,5}$/),
  );
  const fields = fc.dictionary(key, fc.jsonValue({ maxDepth: 3 }), { minKeys: 1 });
  const calls = fc.sample(fc.tuple(fields, fc.string()), { numRuns: 300, seed: 1 });
  const logs = await ship({}, (log) => calls.map((call) => log.warn(...call)));
  expect(logs.map(({ tag, level, data, message }) => JSON.stringify([tag, level, data, message]))).toEqual(
    calls.map((call) => JSON.stringify(['pino', 'warn', ...call])),
  );
});

test("it may be pino's only argument", async () => {
  const { loco } = start();
  pino(pinoDestination({ loco })).info('x');
  expect(await loco.flush()).toMatchObject({ delivered: 1 });
});

test('lines that come late and together keep their levels and times', async () => {
  const { loco, sender } = start();
  const destination = pinoDestination({ loco });
  pino(destination).fatal('first');
  let text = '';
  const log = pino({ timestamp: () => ',"time":1700000000000' }, { write: (line) => (text += line) });
  log.warn('a');
  log.info('b');
  destination.write(text);
  await loco.flush();
  expect(sender.delivered.slice(1)).toMatchObject(['warn', 'info'].map((level) => ({ level, time: 17e11 })));
});
