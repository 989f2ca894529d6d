import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import winston from 'winston';
import { winstonTransport } from '../../config/node/index.js';
import { encodeOtlp } from '../../senders/otlp/encode.js';
import { startCollector } from '../support/collector.js';
import { runScript, tempFolder } from '../support/files.js';
import { faultyStore, start } from '../support/pipeline.js';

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
  [{ red: 0, constructor: 1 }, 'info info'],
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
