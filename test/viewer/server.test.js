import { createPrivateKey } from 'node:crypto';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { get as getSecure } from 'node:https';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { HttpSender, ViewerSender } from '../../senders/index.js';
import { exportLogs } from '../../src/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { SqliteStore } from '../../stores/sqlite/index.js';
import { Archive } from '../../viewer/server/archive.js';
import { MemoryTable } from '../../viewer/server/memory-table.js';
import { startCollector } from '../support/collector.js';
import { launch, root, tempFolder } from '../support/files.js';
import { post, range, start } from '../support/pipeline.js';
import { makeCertificate, send } from '../support/senders.js';
import { CLI, record, startViewer } from '../support/viewer.js';

const numbers = (records) => records.map(({ log }) => log.n);
const numbered = (count) => range(count).map((n) => record({ n }));
const ndjson = (records) => records.map((each) => `${JSON.stringify(each)}\n`).join('');
const statusOf = (request, url, options) =>
  new Promise((resolve, reject) =>
    request(url, options, (response) => resolve(response.resume().statusCode)).on('error', reject),
  );
const runCli = (context, ...flags) => launch(context, process.execPath, [CLI, ...flags]).ended;

describe.concurrent('collecting', () => {
  test("takes HttpSender's formats, stores each id once before it answers, and keeps them through a kill", async (context) => {
    const data = tempFolder(context);
    const viewer = await startViewer(context, '--data', data);
    const logs = makeLogs(4, { level: 'warn', time: 5 });
    for (const [index, options] of [{}, { format: 'ndjson' }, { gzip: true }].entries()) {
      expect(
        (await send(new HttpSender({ url: `${viewer.url}/logs`, ...options }), logs.slice(0, index + 2)))
          .result,
      ).toBe('SUCCESS');
    }
    await viewer.run.kill();
    const exported = await (await startViewer(context, '--data', data)).exported();
    expect(exported).toEqual(
      logs.map(({ id }, n) => ({ id, tag: 'test', time: 5, level: 'warn', log: { n } })),
    );
  });

  test('gives one log by its key, as a wire record with all its digits', async (context) => {
    const viewer = await startViewer(context, '--memory');
    const sent = '{"id":"a","tag":"app","time":5,"level":"warn","log":{"n":12345678901234567890}}';
    await viewer.call('/logs', { method: 'POST', body: `[${sent}]` });
    expect(await (await viewer.call('/api/log?key=1')).text()).toBe(sent);
    expect((await viewer.call('/api/log?key=2')).status).toBe(404);
  });

  test('tells clients apart, and finds the viewer again after a failure', async (context) => {
    const [viewer, wrong] = [await startViewer(context), await startCollector(context, 503)];
    const urls = [wrong.origin, viewer.url];
    const finding = new ViewerSender({ url: async () => urls.shift(), client: 'Kasse é' });
    const results = [await send(finding, makeLogs(1)), await send(finding, makeLogs(1))];
    await send(
      new ViewerSender({ url: `${viewer.url}/`, client: 'api', details: { version: '2' } }),
      makeLogs(1),
    );
    expect(results.map(({ result }) => result)).toEqual(['RETRY', 'SUCCESS']);
    const { clients } = await (await viewer.call('/api/overview')).json();
    expect(clients).toMatchObject([
      { name: expect.stringMatching(/^Kasse é \(/) },
      { details: { version: '2', runtime: expect.stringContaining('node') } },
    ]);
    expect((await viewer.exported()).map(({ client }) => client)).toEqual(clients.map(({ name }) => name));
  });

  test('refuses bad bodies with their cause, and stores nothing of them', async (context) => {
    const viewer = await startViewer(context);
    const zipped = { 'content-encoding': 'gzip' };
    const endless = new Blob([Buffer.alloc(17e6, ' ')]).stream();
    for (const [body, status, cause, headers] of [
      ['[{', 400, 'not valid JSON'],
      [JSON.stringify([record({}), { id: 'x', tag: 'a', time: 'now', log: 1 }]), 400, 'Record 2: "time"'],
      [`${ndjson(numbered(1))}nonsense`, 400, 'Line 2'],
      [`[{"id":"a","tag":"a","time":1,"log":${'['.repeat(1e5)}${']'.repeat(1e5)}}]`, 400, 'nests too deep'],
      [Buffer.from([0xff]), 400, 'UTF-8'],
      ['plain', 400, 'not valid gzip', zipped],
      [gzipSync(Buffer.alloc(1e8)), 413, '16 MiB', zipped],
      [Buffer.alloc(17e6), 413, '16 MiB'],
      [endless, 413, '16 MiB'],
      ['[]', 415, 'br', { 'content-encoding': 'br' }],
      ['[]', 400, 'x-loco-client', { 'x-loco-client': '%' }],
    ]) {
      const response = await viewer.call('/logs', { method: 'POST', body, headers, duplex: 'half' });
      expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(cause)]);
    }
    expect(await viewer.exported()).toEqual([]);
  });

  test('answers 503 while it cannot store', async (context) => {
    const data = tempFolder(context);
    const viewer = await startViewer(context, '--data', data);
    const other = new Database(join(data, 'viewer.db')).exec('BEGIN IMMEDIATE');
    expect((await viewer.post(numbered(1))).status).toBe(503);
    other.close();
  });

  test.for([[['--max-logs', '3']], [['--memory', '--max-mb', '0.0025']]])(
    'keeps the latest logs under %j, and rows keep their numbers',
    async ([flags], context) => {
      const viewer = await startViewer(context, ...flags);
      for (const n of range(10)) {
        await viewer.post([record({ n, text: 'x'.repeat(1000) })]);
        await viewer.rows();
      }
      expect(numbers(await viewer.exported())).toEqual([7, 8, 9]);
      expect(await (await viewer.rows()).json()).toMatchObject({ first: 7, end: 10 });
    },
  );
});

test('logs go when they are past the age limit', () => {
  const archive = new Archive(new MemoryTable(), { maxLogs: 9, maxBytes: 999, maxAgeMs: 1000 });
  for (const [key, age] of [
    [1, 5000],
    [2, 2000],
    [3, 0],
  ])
    archive.table.insert({ key, id: `${key}`, received: Date.now() - age, bytesSoFar: 0 });
  archive.trim();
  expect(archive.span).toEqual({ first: 3, last: 3 });
});

describe.concurrent('access', () => {
  test('other sites may write but not read, and other host names get nothing', async (context) => {
    const { url, call } = await startViewer(context);
    const origin = 'https://app.example';
    const preflight = await call('/logs', {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-headers': 'content-encoding' },
    });
    expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([204, origin]);
    for (const path of ['/export.ndjson', '/api/rows', '/api/log?key=1']) {
      for (const headers of [
        { origin },
        { origin: 'null' },
        { origin: 'http://127.0.0.1:1' },
        { 'sec-fetch-site': 'same-site' },
        { host: 'rebound.example' },
        { host: '127.0.0.1.example' },
      ]) {
        expect(await statusOf(get, url + path, { headers })).toBe(403);
      }
    }
    expect((await call('/api/logs', { method: 'DELETE', headers: { origin } })).status).toBe(403);
    expect((await call('/export.ndjson', { headers: { origin: url } })).status).toBe(200);
  });

  test('a token guards reading and writing, over TLS too', async (context) => {
    const viewer = await startViewer(context, '--token', 'open');
    const results = [];
    for (const token of [undefined, 'wrong', 'open'])
      results.push(await send(new ViewerSender({ url: viewer.url, token }), makeLogs(1)));
    const refused = { result: 'RETRY', error: { message: expect.stringContaining("viewer's token") } };
    expect(results).toMatchObject([refused, refused, { result: 'SUCCESS' }]);
    expect(
      await Promise.all(
        ['/api/rows', '/export.ndjson', '/export.ndjson?token=open'].map(
          async (path) => (await viewer.call(path)).status,
        ),
      ),
    ).toEqual([401, 401, 200]);

    const { keyFile, certFile, cert, key, passphrase } = makeCertificate(context);
    writeFileSync(keyFile, createPrivateKey({ key, passphrase }).export({ type: 'pkcs8', format: 'pem' }));
    const secure = await startViewer(
      context,
      '--token',
      'open',
      '--tls-cert',
      certFile,
      '--tls-key',
      keyFile,
    );
    expect(
      await statusOf(getSecure, `${secure.url}/api/rows`, {
        ca: cert,
        headers: { authorization: 'Bearer open' },
      }),
    ).toBe(200);
  });
});

describe.concurrent('searching', () => {
  test.for([[[]], [['--memory']]])(
    'applies each filter, always shows markers, and gives the time since the row above (%j)',
    async ([flags], context) => {
      const viewer = await startViewer(context, ...flags);
      await viewer.post([
        record(
          { message: 'Größe "x"', data: { n: 1 } },
          { tag: 'db.pool', level: 'debug', time: 1000, client: 'a' },
        ),
        record({ message: 'marker' }, { tag: 'loco.marker', time: 1500 }),
        record({ deep: { say: 'a "x"' } }, { tag: 'ui', time: 2000, client: 'b' }),
        record('plain 100%', { tag: 'db', level: 'error', time: 4000, client: 'a' }),
      ]);
      for (const [filter, times] of [
        [{ client: 'b' }, [1500, 2000]],
        [{ hidden: ['info', 'debug'] }, [1500, 4000]],
        [{ tag: 'db.*' }, [1000, 1500]],
        [{ from: 2000, to: 3999 }, [2000]],
        [{ text: 'n=1' }, [1000, 1500]],
        [{ text: 'say="a' }, [1500, 2000]],
        [{ text: 'GRÖ' }, [1000, 1500]],
        [{ text: '"x"' }, [1000, 1500, 2000]],
        [{ text: '^plain \\d+', isRegex: true }, [1500, 4000]],
      ]) {
        expect((await (await viewer.rows(filter)).json()).rows.map(({ time }) => time)).toEqual(times);
      }
      expect((await (await viewer.rows({ client: 'a' }, '&start=1&count=2')).json()).rows).toMatchObject([
        { gap: 500 },
        { gap: 2500, message: 'plain 100%' },
      ]);
      expect(await (await viewer.call(`/export.txt?filter={"to":1000}`)).text()).toBe(
        '1970-01-01T00:00:01.000Z DEBUG [a] db.pool Größe "x" {"data":{"n":1}}\n',
      );
    },
  );

  test('an expression that is faulty or endless is refused, and the server goes on', async (context) => {
    const viewer = await startViewer(context);
    await viewer.post([record(`${'a'.repeat(80)}!`)]);
    const answers = await Promise.all(
      [{ text: '(', isRegex: true }, { tag: 'a*' }, { text: '^(a+)+$', isRegex: true }].map((filter) =>
        viewer.rows(filter),
      ),
    );
    expect(answers.map(({ status }) => status)).toEqual([400, 400, 422]);
    expect((await viewer.post(numbered(1))).status).toBe(204);
  });
});

describe.concurrent('opening files', () => {
  test("an app's export loads however it was saved, and a saved file comes back the same", async (context) => {
    const { loco } = start();
    post(loco, 2, 0, 'größe');
    const text = await exportLogs({ loco });
    const viewer = await startViewer(context);
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    const array = JSON.stringify(text.trim().split('\n').map(JSON.parse), null, 2);
    expect(await viewer.open(text)).toEqual({ added: 2, repeated: 0, badLines: 0, problems: [] });
    for (const body of [
      gzipSync(text),
      `\ufeff${text.replaceAll('\n', '\r\n\r\n')}`,
      utf16,
      Buffer.from(utf16).swap16(),
      array,
      `\ufeff${array}`,
    ]) {
      expect(await viewer.open(body)).toEqual({ added: 0, repeated: 2, badLines: 0, problems: [] });
    }
    const [saved, other] = [await viewer.exported(), await startViewer(context)];
    await other.open(ndjson(saved));
    expect(await other.exported()).toEqual(saved);
  });

  test('a file of another kind gets one fault, not one for each line', async (context) => {
    const viewer = await startViewer(context);
    const { added, problems } = await viewer.open(readFileSync(join(root, 'docs/viewer.png')));
    expect([added, problems]).toEqual([0, ['It holds no logs', 'Line 1: it is not valid UTF-8']]);
  });

  test('a bad line is reported with its number and kept, and the rest loads', async (context) => {
    const [a, b] = numbered(2).map((each) => JSON.stringify(each));
    const path = join(tempFolder(context), 'logs.ndjson');
    writeFileSync(path, Buffer.from(`${a}\n{"cut\n\n{"id":"\xe9"}\n{"id":"x"}\n${b}`, 'latin1'));
    const viewer = await startViewer(context, path);
    expect((await viewer.exported()).map(({ log }) => log)).toEqual([
      { n: 0 },
      '{"cut',
      { id: 'é' },
      { id: 'x' },
      { n: 1 },
    ]);
    expect(viewer.run.stderr).toMatch(/Line 2: .*\n.*Line 4: it is not valid UTF-8\n.*Line 5: "tag".*/);
    expect((await viewer.open(gzipSync(ndjson(numbered(9))).subarray(0, 40))).problems).toEqual([
      expect.stringContaining('unexpected end'),
    ]);
  });

  test('the queue of a running app is read and left as it was', async (context) => {
    const folder = tempFolder(context);
    const store = new SqliteStore({ path: join(folder, 'queue.db') });
    store.storeAll(makeLogs(1500));
    const contents = () => readdirSync(folder).map((name) => readFileSync(join(folder, name), 'hex'));
    const before = contents();
    expect(numbers(await (await startViewer(context, join(folder, 'queue.db'))).exported())).toEqual(
      range(1500),
    );
    expect(contents()).toEqual(before);
    const { problems } = await (await startViewer(context)).open(readFileSync(join(folder, 'queue.db')));
    expect(problems[0]).toContain('-wal');
    store.close();
  });
});

describe.concurrent('its database', () => {
  test('of format 1 opens whole', async (context) => {
    const [data, fixtures] = [tempFolder(context), join(root, 'test/fixtures/format-1')];
    copyFileSync(join(fixtures, 'viewer.db'), join(data, 'viewer.db'));
    const viewer = await startViewer(context, '--data', data, '--max-days', '1e6');
    const expected = JSON.parse(readFileSync(join(fixtures, 'logs.json'), 'utf8')).map(
      ({ id, tag, time }) => ({ id, tag, time, client: 'queue.db' }),
    );
    expect((await viewer.exported()).toSorted((a, b) => a.id.localeCompare(b.id))).toMatchObject(expected);
  });

  test.for([2, 3])('of a later format or another program is left alone (%d)', async (format, context) => {
    const data = tempFolder(context);
    new Database(join(data, 'viewer.db')).exec(`PRAGMA user_version = ${format}`).close();
    expect(await runCli(context, '--port', '0', '--data', data)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`has format ${format}`),
    });
  });
});

test.concurrent('the workbench tells what each target would get, and sends, writes and reads nothing', async (context) => {
  const [viewer, collector, folder] = [
    await startViewer(context),
    await startCollector(context),
    tempFolder(context),
  ];
  const tryConfig = async (config) =>
    viewer.call('/api/trial', {
      method: 'POST',
      body: JSON.stringify({ config, logger: 'a.b', message: `${'a'.repeat(60)}!` }),
    });
  const report = await (
    await tryConfig(`<nlog internalLogFile="${folder}/internal.txt"><include file="${join(root, 'package.json')}"/><targets>
    <target name="f" type="File" fileName="${folder}/\${level}.log" layout="\${logger}"/>
    <target name="w" type="WebService" url="${collector.url}" protocol="JsonPost"><parameter name="l" layout="\${level}"/></target>
    </targets><rules><logger minlevel="Error" writeTo="f" final="true"/><logger level="Warn" writeTo="w"/></rules></nlog>`)
  ).json();
  expect(report.problems).toMatchObject([{ line: 1, message: expect.stringContaining('reads no files') }]);
  expect(report.results.slice(2, 5).map(({ writes }) => writes)).toEqual([
    [],
    [{ target: 'w', text: 'Warn', note: '' }],
    [{ target: 'f', text: 'a.b', note: `${folder}/Error.log` }],
  ]);
  expect([collector.requests, readdirSync(folder)]).toEqual([[], []]);
  const endless =
    '<nlog><targets><target name="t" type="Memory" layout="${replace:regex=true:searchFor=^(a+)+$:inner=${message}}"/></targets><rules><logger writeTo="t"/></rules></nlog>';
  expect((await tryConfig(endless)).status).toBe(422);
});

test.concurrent("the workbench does not give away the viewer's environment", async (context) => {
  const config =
    '<nlog><targets><target name="t" type="Memory" layout="${environment:PATH}"/></targets><rules><logger writeTo="t"/></rules></nlog>';
  const answer = await (await startViewer(context)).call('/api/trial', {
    method: 'POST',
    body: JSON.stringify({ config }),
  });
  expect((await answer.json()).results[0].writes).toMatchObject([{ text: '$PATH' }]);
});

test.concurrent('fields are found by name and value, and only true errors and bytes are abridged', async (context) => {
  const viewer = await startViewer(context);
  const logs = [
    { order: { id: 7 } },
    { id: 70 },
    { requestId: 7, ip: '10.0.0.15' },
    { a: { stack: 'x', name: { toString: 1 } } },
  ];
  await viewer.post(logs.map((log) => record(log)));
  const found = async (text) =>
    (await (await viewer.rows({ text })).json()).rows.map(({ preview }) => preview);
  for (const text of ['id=7', 'order.id=7']) expect(await found(text)).toEqual(['order={"id":7}']);
  expect(await found('ip=10.0.0')).toHaveLength(1);
  expect(await found('stack')).toEqual(['a={"stack":"x","name":{"toString":1}}']);
});

describe.concurrent('the command', () => {
  test('leaves the logs of a running viewer alone when its port is taken', async (context) => {
    const data = tempFolder(context);
    const viewer = await startViewer(context, '--data', data);
    await viewer.post(numbered(5));
    const { stderr } = await runCli(
      context,
      '--port',
      new URL(viewer.url).port,
      '--data',
      data,
      '--max-logs',
      '1',
    );
    expect(stderr).toContain('in use');
    expect(await viewer.exported()).toHaveLength(5);
  });

  test('tells its version', async (context) => {
    const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
    expect((await runCli(context, '--version')).stdout).toBe(`${version}\n`);
  });

  test('explains every flag', async (context) => {
    const { stdout } = await runCli(context, '--help');
    for (const flag of [
      'port',
      'host',
      'token',
      'tls-cert',
      'tls-key',
      'advertise',
      'name',
      'data',
      'memory',
      'max-logs',
      'max-mb',
      'max-days',
    ])
      expect(stdout).toContain(`  --${flag} `);
  });

  test.for([
    [['--host', '0.0.0.0'], 'needs --token'],
    [['--port', 'http'], '--port must be'],
    [['--max-logs', '0'], '--max-logs must be'],
    [['--tls-key', 'a'], 'go together'],
    [['--advertise'], 'needs a --host'],
    [['--token', ''], 'not empty'],
    [['--port', '-1'], "'--port' argument is ambiguous. See --help"],
    [['--tls-cert', 'README.md', '--tls-key', 'README.md'], 'a readable PEM pair'],
    [['absent.json'], 'no file "absent.json"'],
    [['--colour'], "Unknown option '--colour'"],
  ])('refuses %j', async ([flags, message], context) => {
    expect(await runCli(context, '--memory', ...flags)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  });
});
