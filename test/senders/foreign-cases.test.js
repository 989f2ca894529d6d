// Logs that were made to be taken for something else. foreign-logs.test.js has random ones.
// The huge ones would take hours in quadratic time.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { format } from 'node:util';
import { decode } from '@msgpack/msgpack';
import pino from 'pino';
import { describe, expect, test, vi } from 'vitest';
import winston from 'winston';
import { ConsoleSender, LoggerSender } from '../../senders/index.js';
import { toMessageGroups } from '../../senders/node/fluent/messages.js';
import { FileSender, MailSender } from '../../senders/node/index.js';
import { addFields, redact } from '../../src/index.js';
import { JsonLayout, Log4jXmlLayout, TextLayout } from '../../src/layouts/index.js';
import { nlog, run } from '../nlog/support.js';
import { serve } from '../support/collector.js';
import { tempFolder } from '../support/files.js';
import { foreignLog, TELLTALES } from '../support/foreign-logs.js';
import { bodies, range, start } from '../support/pipeline.js';
import { send, textLog } from '../support/senders.js';
import { startSmtp } from '../support/smtp.js';

const HUGE = 2 ** 21;
const META = { tag: 'test', time: 0 };
const ID = '18446744073709551615';

async function through(filters, log) {
  const { loco, sender, errors } = start({ filters });
  loco.post('test', log);
  await loco.flush();
  expect(errors).toEqual([]);
  return bodies(sender.delivered)[0];
}

describe('smashers and filters', () => {
  test.for(TELLTALES)('JSON with the key %s is data', async (key) => {
    const log = { [key]: true, inner: { [key]: {}, constructor: null, text: 'kept' } };
    for (const filters of [[], [(entry) => entry, addFields({ user: undefined }), redact({ keys: ['pin'] })]])
      expect(await through(filters, log)).toEqual(log);
  });

  test('redact keeps the message beside a template that is none', async () => {
    const log = { message: 'Mail sent', template: 'welcome' };
    expect(await through([redact({ keys: ['pin'] })], log)).toEqual(log);
  });

  test('redact fills in a placeholder ten times at most, and still reads its later labels', async () => {
    const record = (template, a) => ({ message: '', template, data: { a } });
    const filters = [redact({ keys: ['pin'] })];
    expect(await through(filters, record(`${'{a} '.repeat(11)}pin={a}`, 'S3C'))).toMatchObject({
      message: `${'[Redacted] '.repeat(10)}{a} pin=[Redacted]`,
      data: { a: '[Redacted]' },
    });
    const { message } = await through(filters, record('{a}'.repeat(50_000), 'x'.repeat(50_000)));
    expect(message).toMatch(/^xxx/);
  });
});

describe('layouts', () => {
  const render = (pattern, log, meta = META) => new TextLayout(pattern).smash(log, meta);

  test('a tag cannot break a line', () => {
    expect(render('${logger}', {}, { ...META, tag: 'a\nb\x1b' })).toBe('a\\nb\\u001b');
  });

  test("a field with the name but not the type of a record's own is a property", () => {
    const odd = { template: 1, data: 'a', args: 2, error: 'timeout', context: 'cart', callSite: 3, level: 4 };
    const log = { message: 'm', ...odd };
    expect(JSON.parse(new JsonLayout({ includeEventProperties: true }).smash(log, META))).toEqual(odd);
    expect(render('${message:raw=true}', log)).toBe('m');
  });

  test.for([1, [null], [{ file: 1 }]])('the callers %j are no frames', (callers) => {
    const log = { callSite: { file: 'a.js', line: 1, function: 'pay', callers } };
    expect(render('${stacktrace}', log)).toBe('pay');
  });

  test("a field cannot pose as log4j's machine or app", () => {
    expect(new Log4jXmlLayout().smash({ message: '', log4japp: 'forged' }, META)).not.toContain('forged');
  });

  test.for(['\n', ' ', '@', 'a'])('a huge stack of %j is read', (char) => {
    for (const stack of [char.repeat(HUGE), ` at ${char.repeat(HUGE)}`, `${char.repeat(HUGE)}\n@:1`]) {
      const text = render('${exception:format=message,method,source}', { error: { message: 'no', stack } });
      expect(text.slice(0, 2)).toBe('no');
    }
  });

  test('JSON that is cut to fit keeps its digits', () => {
    const layout = new JsonLayout({
      attributes: [{ name: 'a', layout: '${message}', encode: false }],
      maxBytes: 200,
    });
    expect(layout.smash({ message: `{"id":${ID},"text":"${'x'.repeat(200)}"}` }, META)).toContain(ID);
  });
});

describe('ConsoleSender', () => {
  async function print(body) {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await send(new ConsoleSender({ color: false }), [foreignLog(body)]);
    return format(...log.mock.lastCall).replace(/^\S+ +/, '');
  }

  test.for([
    ['"a\\nb"', 'test a\\nb'],
    ['null', 'test {"value":null}'],
    [ID, `test ${ID}`],
    [`{"id":${ID}}`, `test {"id":"${ID}"}`],
    ['{"message":"m","template":[1]}', 'test m {"template":[1]}'],
    ['{"error":{"message":"m","stack":[1]}}', 'test\n  Error: m\n      {"stack":[1]}'],
  ])('prints all of %s', async ([body, expected]) => {
    expect(await print(body)).toBe(expected);
  });

  test('prints a huge message that its stack nearly holds', async () => {
    const half = 'a'.repeat(HUGE / 4);
    const text = await print({ error: { message: `${half}b${half}`, stack: 'a'.repeat(HUGE) } });
    expect(text.includes('aba')).toBe(true);
  });
});

describe('LoggerSender', () => {
  const toWinston = (stream) =>
    winston
      .createLogger({
        transports: [new winston.transports.Stream({ stream, format: winston.format.json() })],
      })
      .child({});

  async function forward(createLogger, body) {
    const writes = [];
    const stream = new Writable({ write: (chunk, _, done) => done(null, writes.push(chunk)) });
    expect(await send(new LoggerSender(createLogger(stream)), [foreignLog(body)])).toBe('SUCCESS');
    return JSON.parse(writes.join(''));
  }

  test.for([
    ['{"constructor":"1}\\n{\\"level\\":60"}', { _constructor: '1}\n{"level":60' }],
    ['{"__proto__":{"exception":true}}', { ___proto__: { exception: true } }],
    ['{"method":"GET","headers":{},"socket":{},"n":1}', { method: 'GET', n: 1 }],
    [`{"id":${ID}}`, { id: ID }],
  ])('hands on all of %s', async ([body, expected]) => {
    for (const createLogger of [pino, toWinston])
      expect(await forward(createLogger, body)).toMatchObject({ ...expected, tag: 'test' });
  });

  test("a field cannot pose as pino's process", async () => {
    expect(await forward(pino, { pid: 0, hostname: 'db' })).toMatchObject({
      pid: process.pid,
      _pid: 0,
      _hostname: 'db',
    });
  });

  test('a log on which a serializer throws goes as text', async () => {
    const body = '{"err":{"message":"a","stack":{"toString":1},"cause":{"message":"b"}}}';
    expect(await forward(pino, body)).toMatchObject({ body, tag: 'test' });
  });
});

describe('FluentSender', () => {
  function recordOf(body) {
    const settings = { tagPrefix: '', mode: 'forward', subSecond: false, idKey: false, ack: false };
    const [[{ bytes }]] = toMessageGroups([foreignLog(body)], settings);
    return decode(bytes, { useBigInt64: true })[1][0][1];
  }

  test.for([2n ** 53n, 2n ** 53n + 1n, 1_234_567_890_123_456_800n, 2n ** 63n, 2n ** 64n - 1n, -(2n ** 63n)])(
    'packs %s as that integer',
    (n) => expect(recordOf(`{"n":${n}}`)).toEqual({ n }),
  );

  test.for([`${2n ** 64n}`, `${-(2n ** 63n) - 1n}`, '0.1234567890123456789'])('packs %s as text', (n) =>
    expect(recordOf(`{"n":${n}}`)).toEqual({ n }),
  );

  test('finds a large integer wherever it stands', () => {
    const n = 2n ** 53n + 1n;
    for (const length of range(40))
      expect(recordOf(`{"a":"${'1'.repeat(length % 15)}${'x'.repeat(length)}","n":${n}}`).n).toBe(n);
  });

  test('keeps the digits in what is nested too deep', () => {
    const { a } = recordOf(`{"a":${'['.repeat(28)}${ID}${']'.repeat(28)}}`);
    expect(a.flat(Infinity)).toEqual([`["${ID}"]`]);
  });
});

test('a tag in the subject of a mail is not decoded', async (context) => {
  const { port, mails } = await startSmtp(context);
  const sender = new MailSender({
    transport: { host: '127.0.0.1', port },
    from: 'a@example.com',
    to: 'b@example.com',
  });
  await send(sender, [foreignLog({}, { tag: '=?utf-8?Q?a=0Ab?=' })]);
  expect(mails[0].subject).toBe('1 log: = ?utf-8?Q?a=0Ab?=');
});

describe('FileSender', () => {
  /** Sends each log alone, and returns the files. */
  async function write(context, options, logs) {
    const basedir = tempFolder(context);
    const sender = new FileSender({ basedir, lineEnding: '', ...options });
    for (const log of logs) await send(sender, [log]);
    await sender.close();
    return Object.fromEntries(
      readdirSync(basedir).map((name) => [name, readFileSync(join(basedir, name), 'utf8')]),
    );
  }
  const tagged = (tag, texts) => [...texts].map((text) => textLog(text, { tag }));
  const inYear = (year) => textLog('x', { time: Date.UTC(year, 5) });

  test.for([
    [undefined, { 'a.1': '1', 'a.{#}.2': 'y' }],
    [({ tag }) => tag, { 'a.1': '1', 'a.{_}.2': 'y' }],
  ])(
    "a {#} in a tag does not reach another file's archives (%#)",
    async ([archiveName, archives], context) => {
      const options = { fileName: ({ tag }) => tag, archiveName, rotateBytes: 1, maxArchives: 1 };
      const files = await write(context, options, [...tagged('a', '12'), ...tagged('a.{#}', 'xyz')]);
      expect(files).toEqual({ a: '2', 'a.{#}': 'z', ...archives });
    },
  );

  test('times in the future or the past do not rotate the archives away', async (context) => {
    const options = { fileName: 'a', rotateEvery: 'year', rotateBytes: 8, maxArchives: 1 };
    const logs = [textLog('the past'), ...[2001, 2002, 2003, 2901, 2902, 2903].map(inYear)];
    vi.useFakeTimers({ toFake: ['Date'], now: logs[0].time });
    context.onTestFinished(() => vi.useRealTimers());
    expect(await write(context, options, logs)).toEqual({ 'a.1': 'the past', a: 'xxxxxx' });
  });

  test('nor do they push out the files of recent days', async (context) => {
    const fileName = ({ time }) => new Date(time).toISOString().slice(0, 10);
    const logs = [2020, 2001, 2002, 2021, 2901, 2902].map(inYear);
    expect(Object.keys(await write(context, { fileName, maxArchives: 1 }, logs))).toEqual(
      [2020, 2021, 2901, 2902].map((year) => `${year}-06-01`),
    );
  });

  test('a name of countless folders costs only its log', async (context) => {
    const logs = [textLog('a/'.repeat(100_000)), textLog('b')];
    expect(await write(context, { fileName: ({ body }) => body }, logs)).toEqual({ b: 'b' });
  });
});

describe("NLog's targets", () => {
  test("a {#} in a tag does not reach another file's archives", async () => {
    const { loco, files } = run(
      nlog(
        '<target name="t" type="File" fileName="${logger}.log" layout="${message}" lineEnding="None" archiveAboveSize="1" maxArchiveFiles="1"/>',
      ),
    );
    for (const message of '12') loco.post('a', { message });
    for (const message of 'xyz') loco.post('a_{#}', { message });
    await loco.flush();
    expect(files()).toEqual({ 'a.log': '2', 'a_01.log': '1', 'a_{#}.log': 'z', 'a_{_}_02.log': 'y' });
  });

  test('a log that is too long for a GET costs only itself', async (context) => {
    const url = await serve(context, (_, response) => response.end());
    const { loco } = run(
      nlog(
        `<target name="t" type="WebService" url="${url}" protocol="HttpGet"><parameter name="m" layout="\${message}"/></target>`,
      ),
    );
    for (const n of range(2)) loco.post('a', { message: 'x'.repeat(n ? 1 : 20_000) });
    expect(await loco.flush()).toMatchObject({ delivered: 1, pending: 0, dropped: { rejected: 1 } });
  });
});
