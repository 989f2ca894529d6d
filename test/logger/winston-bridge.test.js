import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import winston from 'winston';
import { winstonTransport } from '../../config/node/index.js';
import { encodeOtlp } from '../../senders/otlp/encode.js';
import { addContext, withContext } from '../../src/index.js';
import { startCollector } from '../support/collector.js';
import { runScript, tempFolder } from '../support/files.js';
import { bodies, faultyStore, range, start } from '../support/pipeline.js';

const { format } = winston;

/** What arrives of the logs that `use` makes. */
async function ship({ transport: transportOptions, ...options }, use) {
  const { loco, sender } = start();
  const transport = winstonTransport({ loco, ...transportOptions });
  use(winston.createLogger({ ...options, transports: [transport] }), transport);
  await loco.flush();
  return sender.delivered.map((log) => ({ ...log, ...JSON.parse(log.body) }));
}

const messages = (logs) => logs.map(({ message }) => message);

test('`silent` and `level` hold, also when set later', async () => {
  const logs = await ship({ transport: { silent: true, level: 'debug' } }, (log, transport) => {
    log.error('silent');
    transport.silent = false;
    log.debug('heard');
    transport.level = undefined;
    log.level = 'silent';
    log.error('off');
  });
  expect(messages(logs)).toEqual(['heard']);
});

test("the transport's format changes a copy, may leave a log out, and may throw", async () => {
  const edit = format((info, { mask }) => {
    if (info.message === 'throw') throw new Error('format broke');
    return info.message !== 'private' && Object.assign(info, { card: mask });
  });
  const info = { message: 'paid', card: '4111' };
  const logs = await ship({ transport: { format: edit({ mask: '*' }) } }, (log) => {
    log.info('private');
    expect(() => log.info('throw')).toThrow('format broke');
    log.info(info);
  });
  expect([logs, info]).toMatchObject([[{ message: 'paid', data: { card: '*' } }], { card: '4111' }]);
  expect(() => winstonTransport({ format: format.json })).toThrow('format must be');
});

test.for([
  [winston.config.syslog.levels, 'fatal fatal fatal error warn info info debug'],
  [
    { CRITICAL: 0, security: 1, error: 2, slow: 3, warn: 4, debug: 5, sql: 6 },
    'fatal error error warn warn debug debug',
  ],
  [{ red: 0, constructor: 1 }, 'error info'],
  [{ bad: 0, odd: 1, info: 2 }, 'error info info'],
  [{ only: 0 }, 'info'],
])('the levels %o keep their meaning', async ([levels, expected]) => {
  const names = Object.keys(levels);
  const logs = await ship({ levels, level: names.at(-1) }, (log) => names.map((name) => log.log(name, 'x')));
  expect(logs.map(({ level }) => level).join(' ')).toBe(expected);
});

test('a message arrives filled in and without colours, and an object in its place arrives whole', async () => {
  const large = { text: 'x'.repeat(5000) };
  const colour = format((info) => ({ ...info, message: `\x1b[32m${info.message}\x1b[39m` }));
  const [filled] = await ship({ format: format.combine(format.splat(), colour()) }, (log) =>
    log.info('%d left', 3, { exception: true, stack: 'MERN' }),
  );
  expect(JSON.parse(filled.body)).toEqual({ message: '3 left', data: { exception: true, stack: 'MERN' } });
  expect(await ship({}, (log) => log.info(large))).toMatchObject([{ args: [large] }]);
});

test.for([
  ['alone', {}, (log, error) => log.error(error)],
  ['after a message', {}, (log, error) => log.error('failed', error)],
  ['as the message', {}, (log, error) => log.error({ message: error })],
  ['in a field', {}, (log, error) => log.error('failed', { error })],
  ['after data', {}, (log, error) => log.error('failed', { a: 1 }, error)],
  ['after a specifier', {}, (log, error) => log.error('failed at 5%d', error)],
  [
    'after data, through format.splat',
    { format: format.splat() },
    (log, error) => log.error('x', { a: 1 }, error),
  ],
  ['through format.metadata', { format: format.metadata() }, (log, error) => log.error('failed', error)],
  [
    'in a field, through format.metadata',
    { format: format.metadata() },
    (log, err) => log.error('x', { err }),
  ],
  [
    'through format.errors and format.metadata',
    { format: format.combine(format.errors({ stack: true }), format.metadata({ key: 'meta' })) },
    (log, error) => log.error(error),
  ],
  ['to a child', {}, (log, error) => log.child({ id: 1 }).error(error)],
  ['through format.errors', { format: format.errors({ stack: true }) }, (log, error) => log.error(error)],
  [
    "through the transport's format",
    { transport: { format: format.timestamp() } },
    (log, error) => log.error(error),
  ],
])("an error given %s has OTLP's attributes", async ([, options, use]) => {
  const error = new RangeError('no\nway');
  const logs = await ship(options, (log) => use(log, error));
  const [{ attributes }] = JSON.parse(encodeOtlp(logs, {})).resourceLogs[0].scopeLogs[0].logRecords;
  expect(Object.fromEntries(attributes.map(({ key, value }) => [key, value.stringValue]))).toMatchObject({
    'exception.type': 'RangeError',
    'exception.message': 'no\nway',
    'exception.stacktrace': error.stack,
  });
  expect(logs[0].data?.stack).toBeUndefined();
});

test.for([
  ['to a child', {}, (log, error) => log.child({ id: 1 }).error(error)],
  ['through format.errors', { format: format.errors({ stack: true }) }, (log, error) => log.error(error)],
])('an error whose stack has no frames is still one when given %s', async ([, options, use]) => {
  const [log] = await ship(options, (each) => use(each, Object.assign(new Error('no'), { stack: 'lost' })));
  expect([log.error, log.data?.stack]).toEqual([{ name: 'Error', message: 'no', stack: 'lost' }, undefined]);
});

test('values that are neither in the message nor among the fields arrive as `args`', async () => {
  const plain = await ship({}, (log) => log.info('a', 'b', 3).info('a', { b: 1 }, { c: 2 }).info('%s', 'b'));
  const [filled] = await ship({ format: format.splat() }, (log) => log.info('%s', 'b'));
  expect([...plain, filled].map(({ args }) => args)).toEqual([['b', 3], [{ c: 2 }], ['b'], undefined]);
});

test("a log that the logger's format leaves out does not reach the transport's", async () => {
  const options = { format: format(() => false)(), transport: { format: format.timestamp() } };
  expect(await ship(options, (log) => log.info('private'))).toEqual([]);
});

test.for([
  ['a logger', {}, (log) => log.info('x')],
  ['a child', {}, (log) => log.child({}).child({}).info('x')],
  [
    'a format that makes a new object',
    { format: format(({ level }) => ({ level }))() },
    (log) => log.info('x'),
  ],
  ['one object that is logged again and again', {}, (log, same) => log.info(same)],
])(
  'behind a slow transport, a log has the context and time of its call with %s',
  async ([, options, use], context) => {
    const { loco, sender } = start({ filters: [addContext()] });
    const slow = new winston.Transport({ log: (_info, done) => setImmediate(done) });
    const log = winston.createLogger({ ...options, transports: [slow, winstonTransport({ loco })] });
    const same = { message: 'x' };
    vi.useFakeTimers({ toFake: ['Date'] });
    context.onTestFinished(() => vi.useRealTimers());
    const first = Date.now();
    for (const n of range(100)) {
      vi.setSystemTime(first + n);
      withContext({ n }, () => use(log, same));
    }
    await vi.waitUntil(async () => (await loco.stats()).accepted === 100, { timeout: 60_000 });
    await loco.flush();
    expect(bodies(sender.delivered).map((body) => body.context?.n)).toEqual(range(100));
    expect(sender.delivered.map(({ time }) => time - first)).toEqual(range(100));
  },
);

test('a log from before the transport was added has no context, and removing it restores the logger', async () => {
  const { loco, sender } = start({ filters: [addContext()] });
  const log = winston.createLogger();
  const { write } = log;
  const transport = winstonTransport({ loco });
  log.cork();
  withContext({ n: 1 }, () => log.info('early'));
  log.child({}).add(transport);
  withContext({ n: 2 }, () => log.info('late').uncork());
  await vi.waitUntil(async () => (await loco.stats()).accepted === 2, { timeout: 60_000 });
  await loco.flush();
  expect(bodies(sender.delivered)).toEqual([{ message: 'early' }, { message: 'late', context: { n: 2 } }]);
  expect(log.remove(transport).write).toBe(write);
});

test('what a format masks does not come back with the error', async () => {
  const mask = format((info) => Object.assign(info, { token: '*' }));
  const error = Object.assign(new Error('no'), { token: 's3cr3t' });
  const [log] = await ship({ format: mask() }, (each) => each.error('failed', error));
  expect(log.error.message).toBe('no');
  expect(log.body).not.toContain('s3cr3t');
});

test("the insides of an error that has a toJSON are not spread into the log's data", async () => {
  class ClientError extends Error {
    config = { password: 's3cr3t' };
    code = 'E1';
    toJSON() {
      return { code: this.code };
    }
  }
  const logs = await ship({ defaultMeta: { app: { v: 1 } } }, (log) => {
    log.error('failed', new ClientError('no'));
    log.error(new ClientError('no'));
  });
  expect(logs.map(({ data }) => data)).toEqual(Array(2).fill({ app: { v: 1 }, code: 'E1' }));
});

test('a logger that ends has committed all its logs', async () => {
  const store = faultyStore();
  const { loco } = start({ store });
  const log = winston.createLogger({ transports: [winstonTransport({ loco })] });
  for (let n = 0; n < 100; n++) log.info('x');
  await once(log.end(), 'finish');
  expect(store.calls).toContain('storeAll');
  expect((await loco.stats()).accepted).toBe(100);
});

const THROW = 'throw new Error("boom")';
const REJECT = 'Promise.reject(new Error("boom"))';
const printing = 'new winston.transports.Console({ handleExceptions: true, handleRejections: true })';

test.for([
  ['handleExceptions', '{ transports: [ours({ handleExceptions: true })] }', '', THROW],
  ['handleRejections', '{ transports: [ours({ handleRejections: true })] }', '', REJECT],
  ['one transport in two roles', '{ transports: [one], exceptionHandlers: [one] }', '', THROW],
  ['captureErrors too', '{ transports: [ours({ handleExceptions: true })] }', 'captureErrors()', THROW],
  ["another transport's handler", `{ transports: [one, ${printing}] }`, 'captureErrors()', THROW],
  [
    "another transport's handler of rejections",
    `{ transports: [one, ${printing}] }`,
    'captureErrors()',
    REJECT,
  ],
])('a crash is shipped once with %s', async ([, options, capture, crash], context) => {
  const collector = await startCollector(context);
  const config = JSON.stringify({ url: collector.url, path: join(tempFolder(context), 'q.db') });
  const { code } = await runScript(
    context,
    `import { captureErrors, Loco } from 'loco-shipper';
    import { nodeConfig, winstonTransport as ours } from 'loco-shipper/node';
    import winston from 'winston';
    Loco.start(nodeConfig(${config}));
    const one = ours();
    winston.createLogger({ ...${options}, exitOnError: false });
    ${capture};
    process.once('beforeExit', () => Loco.flush());
    setTimeout(() => { ${crash}; });`,
  ).ended;
  const errorById = new Map(collector.records.map(({ id, log }) => [id, log.error.message]));
  expect([code, ...errorById.values()]).toEqual([0, 'boom']);
});
