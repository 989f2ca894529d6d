// Whatever a client has written, each sender delivers it as one record, and as text.
import { Console } from 'node:console';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { format } from 'node:util';
import { FluentServer } from '@fluent-org/logger';
import { parseXml } from '@rgrove/parse-xml';
import pino from 'pino';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import winston from 'winston';
import {
  ConsoleSender,
  fallback,
  HttpSender,
  LoggerSender,
  repeating,
  retrying,
  roundRobin,
  split,
} from '../../senders/index.js';
import { FileSender, FluentSender, MailSender, NetworkSender } from '../../senders/node/index.js';
import {
  addContext,
  addFields,
  collapseRepeats,
  JsonSmasher,
  redact,
  SuperJsonSmasher,
} from '../../src/index.js';
import { CsvLayout, JsonLayout, Log4jXmlLayout, TextLayout } from '../../src/layouts/index.js';
import { nlog, run } from '../nlog/support.js';
import { startCollector } from '../support/collector.js';
import { tempFolder, until } from '../support/files.js';
import { CONTROL, foreignLogs } from '../support/foreign-logs.js';
import { start } from '../support/pipeline.js';
import { send, serveSockets } from '../support/senders.js';
import { startSmtp } from '../support/smtp.js';

const LOGS = foreignLogs(400);
const IDS = LOGS.map(({ id }) => id);
const INHERITED = Object.getOwnPropertyNames(Object.prototype);

afterEach(() => expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(INHERITED));

const mend = (text) => text.toWellFormed();
const linesOf = (text) => text.replace(/\n$/, '').split('\n');
const idsIn = (text, key = 'id') => linesOf(text).map((line) => JSON.parse(line)[key]);

async function deliver(sender, logs = LOGS) {
  onTestFinished(() => sender.close?.());
  const outcome = await send(sender, logs);
  expect(outcome.result ?? outcome).toBe('SUCCESS');
  expect([outcome.verdicts, outcome.error]).toEqual([undefined, undefined]);
}

async function writtenBy(createLogger) {
  const writes = [];
  const stream = new Writable({ write: (chunk, _, done) => done(null, writes.push(`${chunk}`)) });
  await deliver(new LoggerSender(createLogger(stream)));
  await until(() => expect(writes).toHaveLength(LOGS.length));
  return writes;
}

function postAll(loco) {
  for (const { tag, time, level, body } of LOGS) {
    const value = JSON.parse(body);
    loco.post(tag, typeof value === 'object' && value ? value : { value }, { time, level });
  }
  return loco.flush();
}

test.for(['json', 'ndjson'])('HttpSender as %s, behind the combinators', async (format, context) => {
  const collector = await startCollector(context);
  const http = new HttpSender({ url: collector.url, format });
  await deliver(split([fallback([retrying(roundRobin([repeating(http, 1)]))])]));
  const sent = LOGS.map(({ id, tag, time, level, body }) => ({
    id,
    tag,
    time,
    level,
    log: JSON.parse(body),
  }));
  // As text, since the matcher takes some of these keys for a type.
  expect(JSON.stringify(collector.records)).toBe(JSON.stringify(sent));
});

test('FileSender, with names from the tag', async (context) => {
  const folder = tempFolder(context);
  const basedir = join(folder, 'a/b/c/d/e/f');
  const logs = LOGS.slice(0, 100);
  await deliver(new FileSender({ basedir, fileName: ({ tag }) => `${tag}.log`, rotateBytes: 1 }), logs);
  const paths = readdirSync(folder, { recursive: true }).filter((name) => name.includes('.log'));
  expect(paths.filter((path) => CONTROL.test(path) || !path.startsWith('a/b/c/d/e/f/'))).toEqual([]);
  const ids = paths.flatMap((path) => idsIn(readFileSync(join(folder, path), 'utf8')));
  expect(ids.sort()).toEqual(IDS.slice(0, 100).sort());
});

test.for([
  [false, /^\{"id":"(\d+):/],
  [
    true,
    /^<\d+>1 \S+ \S+ \S+ \d+ [!-~]+ \[loco@32473 id="(\d+):(?:[^"\]\\]|\\.)*" tag="(?:[^"\]\\]|\\.)*"\] /s,
  ],
])('NetworkSender with syslog: %s', async ([syslog, start], context) => {
  let text = '';
  const port = await serveSockets(context, (socket) =>
    socket.setEncoding('utf8').on('data', (chunk) => (text += chunk)),
  );
  await deliver(new NetworkSender({ port, syslog, framing: 'line' }));
  await until(() =>
    expect(linesOf(text).map((line) => Number(start.exec(line)?.[1]))).toEqual([...LOGS.keys()]),
  );
});

test('FluentSender', async (context) => {
  const server = new FluentServer({ listenOptions: { host: '127.0.0.1', port: 0 } });
  const entries = [];
  server.on('entry', (tag, _, record) => entries.push({ tag, id: record.log_id }));
  await server.listen();
  context.onTestFinished(() => server.close());
  await deliver(new FluentSender({ port: server.port }));
  expect(entries.map(({ id }) => id)).toEqual(IDS.map(mend));
  expect(entries.filter(({ tag }) => CONTROL.test(tag) || tag.includes('../'))).toEqual([]);
});

test('MailSender', async (context) => {
  const { port, mails } = await startSmtp(context);
  const subject = (logs) => logs.map(({ tag }) => tag).join('');
  await deliver(
    new MailSender({
      transport: { host: '127.0.0.1', port },
      from: 'a@example.com',
      to: 'b@example.com',
      subject,
    }),
  );
  expect(idsIn(mails[0].text)).toEqual(IDS);
  expect(mails[0].subject).not.toMatch(CONTROL);
});

test('ConsoleSender', async () => {
  const printed = [];
  for (const name of ['log', 'debug', 'error'])
    vi.spyOn(console, name).mockImplementation((...values) => printed.push(format(...values)));
  await deliver(new ConsoleSender({ color: false }));
  expect(printed).toHaveLength(LOGS.length);
  // Only an error's lines follow the first, and they are indented.
  for (const text of printed) expect(text.replaceAll('\n  ', '')).toMatch(/^\d\d:\d\d:\d\d\.\d{3} \P{Cc}+$/u);
});

test.for([
  ['pino', (stream) => pino(stream)],
  ['pino with serializers', (stream) => pino({ serializers: { user: String } }, stream)],
  [
    'winston',
    (stream) =>
      winston
        .createLogger({ level: 'debug', transports: [new winston.transports.Stream({ stream })] })
        .child({}),
  ],
])('LoggerSender with %s', async ([, createLogger]) => {
  const writes = await writtenBy((stream) => Object.assign(createLogger(stream), { level: 'debug' }));
  expect(idsIn(writes.join(''), 'logId').map(mend)).toEqual(IDS.map(mend));
});

test('LoggerSender with the console', async () => {
  const writes = await writtenBy(
    (stdout) => new Console({ stdout, inspectOptions: { compact: true, breakLength: Infinity } }),
  );
  for (const text of writes) expect(text).toMatch(/^\P{Cc}+ loggedAt: \S+ \}\n$/u);
});

const EVERYTHING =
  '${message:raw=true:withException=true} ${exception:format=type,method,source,data,@} ${callsite:fileName=true:includeSourcePath=false} ${stacktrace:format=Raw} ${all-event-properties:includeScopeProperties=true}';
const fromXml = (body) => parseXml(body).root;

test.for([
  ['JsonSmasher', new JsonSmasher(), JSON.parse],
  ['SuperJsonSmasher', new SuperJsonSmasher(), SuperJsonSmasher.unsmash],
  [
    'TextLayout',
    new TextLayout(`\${longdate}|\${logger}|\${json-encode:${EVERYTHING}}`),
    (body) => expect(body).not.toMatch(CONTROL),
  ],
  [
    'JsonLayout',
    new JsonLayout({ attributes: [{ name: 'all', layout: EVERYTHING }], includeEventProperties: true }),
    JSON.parse,
  ],
  [
    'CsvLayout',
    new CsvLayout({ columns: [{ name: 'all', layout: EVERYTHING }], quoting: 'all' }),
    (body) => expect(body).toMatch(/^"(?!=)(?:[^"]|"")*"$/),
  ],
  ['Log4jXmlLayout', new Log4jXmlLayout({ includeCallSite: true, includeScopeProperties: true }), fromXml],
])('%s, behind the filters', async ([, smasher, read]) => {
  const filters = [
    (entry) => entry,
    redact({ keys: ['password'] }),
    addContext(),
    addFields({ n: 1 }),
    collapseRepeats({ key: Math.random }),
  ];
  const { loco, sender, errors } = start({ smasher, filters });
  expect(await postAll(loco)).toMatchObject({ delivered: LOGS.length });
  expect(errors).toEqual([]);
  for (const { body } of sender.delivered) {
    expect(body).not.toContain('[Threw');
    read(body);
  }
});

test("NLog's File target", async () => {
  const layout = '${logger}|${message:withException=true:json-encode=true}';
  const { loco, files } = run(
    nlog(`<target name="t" type="File" fileName="\${level}.log" layout="${layout}"/>`),
  );
  expect(await postAll(loco)).toMatchObject({ delivered: LOGS.length });
  const lines = Object.values(files()).flatMap(linesOf);
  expect(lines).toHaveLength(LOGS.length);
  expect(lines.filter((line) => CONTROL.test(line))).toEqual([]);
});
