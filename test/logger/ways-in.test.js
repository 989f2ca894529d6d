import { join } from 'node:path';
import { Writable } from 'node:stream';
import pino from 'pino';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import winston from 'winston';
import { pinoDestination, winstonTransport } from '../../config/node/index.js';
import { ConsoleSender, LoggerSender } from '../../senders/index.js';
import { captureConsole, captureErrors, getLogger } from '../../src/index.js';
import { startCollector } from '../support/collector.js';
import { runScript, tempFolder } from '../support/files.js';
import { bodies, start } from '../support/pipeline.js';

const summary = (logs) => logs.map(({ tag, level, body }) => [tag, level, JSON.parse(body).message]);

describe('console capture', () => {
  function capture(options, captureOptions) {
    const printed = [];
    for (const name of ['log', 'info', 'warn', 'error', 'assert'])
      vi.spyOn(console, name).mockImplementation((...values) => printed.push(values));
    const parts = start(options);
    const undo = captureConsole({ logger: getLogger('console', { loco: parts.loco }), ...captureOptions });
    onTestFinished(undo);
    return { ...parts, printed, undo };
  }

  test('logs and still prints, until it is undone', async () => {
    const { loco, sender, printed, undo } = capture();
    const called = vi.fn();
    console.log('%s has %d%% %cof {all}', 'jack', 5, 'color: red', { all: 1 });
    console.error(new Error('no'));
    console.warn(called);
    console.assert(true, 'fine');
    console.assert(false, 'broken');
    undo();
    console.log('after');
    await loco.flush();
    expect(summary(sender.delivered)).toEqual([
      ['console', 'info', 'jack has 5% of {all}'],
      ['console', 'error', 'no'],
      ['console', 'warn', expect.stringContaining('[Function')],
      ['console', 'error', 'Assertion failed: broken'],
    ]);
    expect([printed.length, called.mock.calls]).toEqual([6, []]);
  });

  test('cannot loop with ConsoleSender, even one that is called late', async () => {
    const inner = new ConsoleSender();
    const { loco, printed } = capture(
      { sender: { send: (logs) => Promise.resolve(logs).then((late) => inner.send(late)) } },
      { print: false },
    );
    console.warn('once');
    await loco.flush();
    expect([await loco.flush(), printed.length]).toMatchObject([{ accepted: 1, delivered: 1 }, 1]);
  });

  test('does not log the warning about a sender that throws', async () => {
    const { loco, printed } = capture({
      sender: { send: () => JSON.parse('{') },
      extra: { internist: undefined },
    });
    console.log('once');
    await loco.flush();
    expect([await loco.flush(), printed.length]).toMatchObject([{ accepted: 1 }, 2]);
  });
});

describe('error capture under Node', () => {
  test.for([
    [
      'an uncaught error',
      'setTimeout(() => { throw new Error("boom"); });',
      1,
      ['fatal Uncaught error: Error: boom'],
    ],
    ['a rejection', 'Promise.reject(new Error("boom"));', 1, ['fatal Unhandled rejection: Error: boom']],
    [
      'a rejection that the app handles',
      'process.on("unhandledRejection", () => { process.exitCode = 4; }); Promise.reject("boom");',
      4,
      ['error Unhandled rejection: boom'],
    ],
    [
      'a rejection after the app stopped handling them',
      'const f = () => {}; process.on("unhandledRejection", f).off("unhandledRejection", f); Promise.reject(new Error("boom"));',
      1,
      ['fatal Unhandled rejection: Error: boom'],
    ],
    ['an error after it was undone', 'undo(); throw new Error("boom");', 1, []],
  ])('keeps the exit code on %s', async ([, body, code, expected], context) => {
    const collector = await startCollector(context);
    const setUp = `import { captureErrors, Loco } from 'loco-shipper'; import { nodeConfig } from 'loco-shipper/node';
      Loco.start(nodeConfig(${JSON.stringify({ url: collector.url, path: join(tempFolder(context), 'q.db') })}));`;
    expect((await runScript(context, `${setUp} const undo = captureErrors(); ${body}`).ended).code).toBe(
      code,
    );
    await runScript(context, `${setUp} await Loco.flush();`).ended;
    expect(collector.records.map(({ level, log }) => `${level} ${log.message}`)).toEqual(expected);
  });
});

test("pino's logs enter with their level, bindings and error", async () => {
  const { loco, sender } = start();
  const log = pino({ name: 'api', base: {}, customLevels: { notice: 35 } }, pinoDestination({ loco }));
  log.debug('off');
  log.child({ id: 7 }).notice('hello %s', 'jack');
  log.fatal(new Error('no'));
  await new Promise((resolve) => log.flush(resolve));
  await loco.flush();
  expect(summary(sender.delivered)).toEqual([
    ['api', 'info', 'hello jack'],
    ['api', 'fatal', 'no'],
  ]);
  expect(bodies(sender.delivered)).toMatchObject([
    { data: { id: 7 } },
    { error: { stack: expect.stringContaining('Error: no') } },
  ]);
});

test("winston's logs enter with their level, fields and error", async () => {
  const { loco, sender } = start();
  const log = winston.createLogger({
    level: 'verbose',
    format: winston.format.colorize(),
    transports: [winstonTransport({ loco })],
  });
  log.debug('off');
  log.child({ id: 7 }).verbose('hello', { n: 1 });
  log.error(new Error('no'));
  log.level = 'silly';
  log.silly('on');
  await new Promise((resolve) => log.on('finish', resolve).end());
  await loco.flush();
  expect(summary(sender.delivered)).toEqual([
    ['winston', 'debug', 'hello'],
    ['winston', 'error', 'no'],
    ['winston', 'trace', 'on'],
  ]);
  expect(bodies(sender.delivered).slice(0, 2)).toMatchObject([
    { data: { id: 7, n: 1 } },
    { error: { stack: expect.stringContaining('Error: no') } },
  ]);
});

test.for([
  ['pino', (stream) => pino(stream), { level: 60, msg: 'down 7' }],
  [
    'winston',
    (stream) => winston.createLogger({ transports: [new winston.transports.Stream({ stream })] }),
    { level: 'error', message: 'down 7' },
  ],
])('LoggerSender forwards into %s', async ([, createLogger, expected]) => {
  const lines = [];
  const stream = new Writable({ write: (chunk, _, done) => done(null, lines.push(JSON.parse(chunk))) });
  const { loco } = start({ sender: new LoggerSender(createLogger(stream)) });
  getLogger('db', { loco }).fatal('down {n}', { n: 7 });
  await loco.flush();
  expect(lines).toMatchObject([{ ...expected, tag: 'db', data: { n: 7 } }]);
});

test('of several captures of errors for one logger the latest listens, and other loggers get theirs', async () => {
  const [first, second] = [start(), start()];
  const capture = ({ loco }) => captureErrors({ logger: getLogger('uncaught', { loco }) });
  const undos = [first, first, first, second].map(capture);
  const accepted = async () => {
    process.emit('uncaughtExceptionMonitor', new Error('no'), 'uncaughtException');
    return Promise.all([first, second].map(async ({ loco }) => (await loco.stats()).accepted));
  };
  const counts = [await accepted()];
  for (const undo of [undos[2], undos[2], undos[0]]) undo();
  counts.push(await accepted());
  for (const undo of undos) undo();
  expect([...counts, await accepted()]).toEqual([
    [1, 1],
    [2, 2],
    [2, 2],
  ]);
});
