import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import pino from 'pino';
import { describe, expect, test } from 'vitest';
import winston from 'winston';
import { FileSender } from '../../senders/node/index.js';
import { getLogger, JsonSmasher } from '../../src/index.js';
import { CsvLayout, JsonLayout, TextLayout } from '../../src/layouts/index.js';
import { stripAnsi } from '../../viewer/ansi.js';
import { runScript, tempFolder } from '../support/files.js';
import { start } from '../support/pipeline.js';
import { openText } from '../support/viewer.js';

const NOON = Date.UTC(2025, 11, 20, 12);
const LOCAL_NOON = new Date(2025, 11, 20, 12).getTime();
const ISO = '2025-12-20T12:00:00.000Z';

const read = async (text) => (await openText(text)).logs;
const messagesOf = async (text) => (await read(text)).map(({ message }) => stripAnsi(message));
const headings = (logs) =>
  logs.map(({ time, level, tag, message }) => [time, level, tag, stripAnsi(message)]);

/** Each is a renderer's name, or `name:renderer`. */
const parts = (...names) =>
  names.map((each) => ({ name: each.split(':')[0], layout: `\${${each.split(':').at(-1)}}` }));

function gathered() {
  const stream = new Writable({
    write(chunk, _, done) {
      stream.text += chunk;
      done();
    },
  });
  return Object.assign(stream, { text: '' });
}

describe('time, level, logger and message are found in', () => {
  test.for(
    Object.entries({
      Bunyan: `{"name":"shop","level":40,"msg":"low","time":"${ISO}","v":0}`,
      zap: `{"level":"warn","ts":${NOON / 1000}.000,"logger":"shop","msg":"low"}`,
      slog: '{"time":"2025-12-20T13:00:00.000000001+01:00","level":"WARN+2","msg":"low","component":"shop"}',
      Serilog: `{"@t":"${ISO}","@l":"Warning","@mt":"low","SourceContext":"shop"}`,
      '.NET': `{"Timestamp":"${ISO}","LogLevel":"Warning","Category":"shop","Message":"low"}`,
      Logback: `{"@timestamp":"${ISO}","message":"low","logger_name":"shop","level":"WARN","level_value":30000}`,
      Log4j: `{"instant":{"epochSecond":${NOON / 1000},"nanoOfSecond":0},"level":"WARN","loggerName":"shop","message":"low"}`,
      ECS: `{"@timestamp":"${ISO}","log":{"level":"warn","logger":"shop"},"message":"low"}`,
      Python: `{"created": ${NOON / 1000}, "levelno": 30, "name": "shop", "message": "low", "ratio": NaN}`,
      structlog: `{"event": "low", "level": "warning", "logger": "shop", "timestamp": "${ISO}"}`,
      Monolog: `{"message":"low","level":300,"channel":"shop","datetime":"${ISO}"}`,
      tracing: `{"timestamp":"${ISO}","level":"WARN","fields":{"message":"low"},"target":"shop"}`,
      journald: `{"__REALTIME_TIMESTAMP":"${NOON}000","PRIORITY":"4","SYSLOG_IDENTIFIER":"shop","MESSAGE":"low"}`,
      MongoDB: `{"t":{"$date":"${ISO}"},"s":"W","c":"shop","ctx":"main","msg":"low"}`,
      nanoseconds: `{"time":${NOON}000001,"severity":"WARNING","logger":"shop","message":"low"}`,
      'a wire record in seconds': `{"id":"a","tag":"shop","time":${NOON / 1000},"level":"WARNING","log":"low"}`,
      'a wire record with ISO text': `{"id":"a","tag":"shop","time":"${ISO}","level":40,"log":{"message":"low"}}`,
      logfmt: `ts=${ISO} level=warn logger=shop msg="low" cached`,
      Docker: JSON.stringify({
        log: '{"level":40,"name":"shop","msg":"low"}\n',
        stream: 'stdout',
        time: ISO,
      }),
      'Docker with text': JSON.stringify({ log: 'WARNING:shop:low\n', stream: 'stderr', time: ISO }),
      Kubernetes: `${ISO} stdout P {"level":40,"na\n${ISO} stdout F me":"shop","msg":"low"}`,
      Compose: `\x1b[36mweb-1  | \x1b[0m{"time":${NOON},"level":40,"name":"shop","msg":"low"}`,
      kubectl: `${ISO} {"level":40,"name":"shop","msg":"low"}`,
      "Python's text": '2025-12-20 12:00:00,000 UTC - shop - WARNING - low',
      "Logback's text": '2025-12-20 12:00:00.000+0000 [main] WARN  shop - low',
      "Spring's text": `${ISO}  WARN 12 --- [app] [main] shop   : low`,
      "Monolog's text": '[2025-12-20T12:00:00+00:00] shop.WARNING: low',
      "Ruby's text": `W, [${ISO} #12]  WARN -- shop: low`,
      "zap's text": `${ISO}\twarn\tshop\tlow`,
      env_logger: `[${ISO} WARN  shop] low`,
      Apache: '[Sat Dec 20 12:00:00.000000 UTC 2025] [shop:warn] low',
      "structlog's pairs": `timestamp='${ISO}' level='warning' logger='shop' event='low'`,
      "winston's prettyPrint": `{\n  level: 'warn',\n  label: 'shop',\n  message: 'low',\n  timestamp: '${ISO}'\n}`,
      'a template': `{"@t":"${ISO}","@l":"Warning","@mt":"{State}","State":"low","SourceContext":"shop"}`,
      'pino with fields named like ours': `{"level":40,"time":${NOON},"id":"a","tag":"shop","log":"x","message":"m","msg":"low"}`,
      'coloured text': `\x1b[2m[${ISO}]\x1b[0m \x1b[33m[WARN]\x1b[0m [shop] low`,
    }),
  )('%s', async ([, line]) => {
    const { logs, report } = await openText(line);
    expect([headings(logs), report.problems]).toEqual([[[NOON, 'warn', 'shop', 'low']], []]);
  });

  test('what pino and winston write', async () => {
    const [fromPino, fromWinston] = [gathered(), gathered()];
    pino({ name: 'shop', timestamp: () => `,"time":${NOON}` }, fromPino).warn('low');
    winston
      .createLogger({ transports: [new winston.transports.Stream({ stream: fromWinston })] })
      .warn('low', { timestamp: ISO, label: 'shop' });
    await expect.poll(() => fromWinston.text).toContain('low');
    expect(headings(await read(fromPino.text + fromWinston.text))).toEqual(
      Array(2).fill([NOON, 'warn', 'shop', 'low']),
    );
  });

  test.for([
    ['the default layout', new TextLayout(), 'shop'],
    [
      'a layout with spaces',
      new TextLayout('${longdate} ${level} ${message} ${exception:format=tostring}'),
      'app',
    ],
    [
      'JsonLayout',
      new JsonLayout({ attributes: parts('time:longdate', 'level', 'logger', 'message') }),
      'shop',
    ],
    ['CsvLayout', new CsvLayout({ columns: parts('longdate', 'level', 'message') }), 'app'],
    ['no layout', new JsonSmasher(), 'shop'],
  ])('what FileSender writes through %s', async ([, smasher, tag], context) => {
    const path = join(tempFolder(context), 'app.log');
    const { loco } = start({ smasher, senders: [[new FileSender({ fileName: path }), ['**']]] });
    const before = Date.now();
    getLogger('shop', { loco }).error('Failed', new TypeError('bad card'));
    getLogger('shop', { loco }).info('Next');
    await loco.stop();
    const logs = (await read(readFileSync(path))).filter(({ level }) => level);
    expect(logs).toMatchObject([
      { level: 'error', tag, message: expect.stringMatching(/^Failed/) },
      { level: 'info', tag, message: 'Next' },
    ]);
    expect(logs[0].time).toBeGreaterThanOrEqual(before);
  });
});

describe('a time', () => {
  test.for([
    ['2025-12-20 12:00:00', LOCAL_NOON],
    ['2025/12/20 12:00:00.5', LOCAL_NOON + 500],
    ['20.12.2025 12:00:00', LOCAL_NOON],
    ['12/20/2025, 12:00:00 PM', LOCAL_NOON],
    ['20/Dec/2025:07:00:00 -0500', NOON],
    ['Sat, 20 Dec 2025 12:00:00 GMT', NOON],
    ['Sat Dec 20 2025 17:30:00 GMT+0530', NOON],
    [NOON / 1000 + 0.123, NOON + 123],
    [`${NOON}`, NOON],
    [NOON * 1000, NOON],
  ])('is read from %j', async ([time, expected]) => {
    expect(await read(JSON.stringify({ time }))).toMatchObject([{ time: expected }]);
  });

  test.for(['01/02/2025 12:00:00', '2025-02-30 12:00:00'])(
    'such as %s is reported, not guessed',
    async (time) => {
      const { logs, report } = await openText(`{"time":${NOON}}\n{"time":"${time}"}`);
      expect(logs.map((log) => log.time)).toEqual([NOON, NOON]);
      expect(report.problems).toEqual([expect.stringContaining(`Line 2: the time "${time}"`)]);
    },
  );

  test('that is missing, or has no date, comes from the neighbours', async () => {
    const logs = await read('Starting\n2025-12-20 23:59:00 a\nb\n00:01:00 c');
    expect(logs.map(({ time }) => (time - LOCAL_NOON) / 60_000)).toEqual([719, 719, 719, 721]);
  });
});

test("npm's levels need no capitals or punctuation, but other words after it stay text", async () => {
  const logs = await read('npm warn deprecated glob\nnpm error code E404\nnpm install failed');
  expect(logs).toMatchObject([
    { level: 'warn', tag: 'npm', message: 'deprecated glob' },
    { level: 'error', tag: 'npm', message: 'code E404' },
    { level: null, message: 'npm install failed' },
  ]);
});

test.for([
  'HTTP 200 OK',
  'Config: loaded',
  'Info for you',
  'a=1 and then b=2',
  '[1, 2] is a list',
  '{ a: 1 }',
  '[',
])('%j is just text', async (line) => {
  const { logs, report } = await openText(line);
  expect([logs, report.problems]).toMatchObject([[{ level: null, message: line }], []]);
});

describe('a stack stays in its log', () => {
  test.for(
    Object.entries({
      Java: 'java.lang.IllegalStateException: no\n\tat a.B.c(B.java:1)\nCaused by: a.Declined: why\n\tat a.B.d(B.java:2)\n\t... 3 more',
      Python:
        'Traceback (most recent call last):\n  File "a.py", line 1, in b\n    c()\nKeyError: 1\n\nDuring handling of the above exception, another exception occurred:\n\nTraceback (most recent call last):\n  File "a.py", line 3, in b\nshop.Declined: no',
      '.NET':
        'System.Exception: no\n ---> System.IO.IOException: why\n   at A.B()\n   --- End of inner exception stack trace ---\n   at A.C()',
      Go: '\ngoroutine 1 [running]:\nmain.pay(0x1)\n\t/a/main.go:3 +0x1\nmain.main()\n\t/a/main.go:9 +0x2',
      'a driver, whose message has two lines':
        'org.a.SqlException: taken\nDetail: the key exists\n\tat a.B.c(B.java:1)',
      Firefox: 'pay@https://a.example/app.js:1:2\n@https://a.example/app.js:3:4',
    }),
  )('from %s, also within Docker', async ([, stack]) => {
    const text = `${ISO} ERROR Failed\n${stack}\nNext`;
    const inDocker = text
      .split('\n')
      .map((line) => JSON.stringify({ log: `${line}\n`, stream: 'stderr', time: ISO }));
    for (const file of [text, inDocker.join('\n')])
      expect(await messagesOf(file)).toEqual([`Failed\n${stack}`, 'Next']);
  });

  test('and takes no line of another container, nor the text after an error that has none', async () => {
    const lines = [
      'web-1 | Error: x',
      'db-1  | ready',
      'web-1 |     at a (a.js:1:1)',
      'db-1  | Error: y',
      'db-1  | done',
    ];
    expect((await read(lines.join('\n'))).map(({ tag, message }) => `${tag}: ${message}`)).toEqual([
      'web-1: Error: x\n    at a (a.js:1:1)',
      'db-1: ready',
      'db-1: Error: y',
      'db-1: done',
    ]);
  });

  test('as Node prints it', async (context) => {
    const script =
      "for (const n of [1, 2]) console.log(new Error('no ' + n, { cause: new Error('why') })); console.log('Next')";
    const logs = await read((await runScript(context, script).ended).stdout);
    expect(logs).toMatchObject([
      { level: 'error', body: expect.stringMatching(/^"Error: no 1.*why.*}"$/) },
      { level: 'error', body: expect.stringMatching(/^"Error: no 2.*why.*}"$/) },
      { message: 'Next' },
    ]);
  });
});
