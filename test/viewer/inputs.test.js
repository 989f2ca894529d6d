import { appendFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { JsonLogsSerializer } from '@opentelemetry/otlp-transformer';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { OtlpSender } from '../../senders/index.js';
import { FileSender } from '../../senders/node/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { launch, tempFolder, until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { send } from '../support/senders.js';
import { record, startViewer } from '../support/viewer.js';

const contentsOf = async (viewer) => (await viewer.exported()).map(({ log }) => log);
const holds = (viewer, contents) => until(async () => expect(await contentsOf(viewer)).toEqual(contents));

describe.concurrent('standard input', () => {
  test('is shown as it comes, and the viewer outlasts it', async (context) => {
    const viewer = await startViewer(context, '-');
    const { stdin } = viewer.run.child;
    stdin.write('hi\n');
    await holds(viewer, ['hi']);
    stdin.end('{"msg":"json"}\nError: no\n    at a.js:1:2\nlast');
    await until(() => expect(viewer.run.stdout).toContain('stdin has ended: 4 logs loaded'));
    expect(await contentsOf(viewer)).toEqual(['hi', { msg: 'json' }, 'Error: no\n    at a.js:1:2', 'last']);
  });

  test('of a second run is new, though it reads the same', async (context) => {
    const data = tempFolder(context);
    for (const expected of [['ready'], ['ready', 'ready']]) {
      const viewer = await startViewer(context, '--data', data, '-');
      viewer.run.child.stdin.end('ready\n');
      await holds(viewer, expected);
      await viewer.run.kill();
    }
  });

  test('waits for a database that is locked', async (context) => {
    const data = tempFolder(context);
    const viewer = await startViewer(context, '--data', data, '-');
    const other = new Database(join(data, 'viewer.db')).exec('BEGIN IMMEDIATE');
    viewer.run.child.stdin.write('kept\n');
    await until(() => expect(viewer.run.stderr).toContain('Waiting for the database'));
    other.close();
    await holds(viewer, ['kept']);
  });
});

describe.concurrent('--follow', () => {
  const line = (n) => `{"time":${1766188800000 + n},"n":${n}}\n`;
  const holdsUpTo = (viewer, count) =>
    until(async () =>
      expect((await contentsOf(viewer)).map(({ n }) => n).sort((a, b) => a - b)).toEqual(range(count)),
    );

  test.for(['create', 'copytruncate'])(
    "gets each line once through logrotate's %s, and a restart",
    async (mode, context) => {
      const [folder, data] = [tempFolder(context), tempFolder(context)];
      const [path, config] = [join(folder, 'app.log'), join(folder, 'logrotate.conf')];
      writeFileSync(config, `${path} {\nrotate 9\n${mode}\n}\n`, { mode: 0o600 });
      writeFileSync(path, line(0));
      const viewer = await startViewer(context, '--data', data, '--follow', path);
      for (const n of [1, 3, 5]) {
        appendFileSync(path, line(n));
        const rotated = await launch(context, '/usr/sbin/logrotate', [
          '--force',
          '--state',
          join(folder, 'state'),
          config,
        ]).ended;
        expect(rotated).toMatchObject({ code: 0 });
        appendFileSync(path, line(n + 1));
        await holdsUpTo(viewer, n + 2);
      }
      await viewer.run.kill();
      appendFileSync(path, line(7));
      await holdsUpTo(await startViewer(context, '--data', data, '--follow', path), 8);
    },
  );

  test('waits for a file, and misses none that FileSender fills between two looks', async (context) => {
    const path = join(tempFolder(context), 'app.log');
    const viewer = await startViewer(context, '--follow', path);
    expect(viewer.run.stderr).toContain('Waiting for it');
    const sender = new FileSender({ fileName: path, rotateBytes: 1000 });
    const logs = makeLogs(300);
    for (const from of [0, 100, 200]) await send(sender, logs.slice(from, from + 100));
    await holdsUpTo(viewer, 300);
    await sender.close();
  });

  test('reads on in a renamed file, completes a half line, and takes equal lines in the next file for new', async (context) => {
    const path = join(tempFolder(context), 'app.log');
    writeFileSync(path, 'tick\nha');
    const viewer = await startViewer(context, '-f', path);
    await holds(viewer, ['tick']);
    renameSync(path, `${path}.old`);
    writeFileSync(path, '');
    appendFileSync(`${path}.old`, 'lf\n');
    await holds(viewer, ['tick', 'half']);
    appendFileSync(path, 'tick\n');
    await holds(viewer, ['tick', 'half', 'tick']);
  });
});

describe.concurrent('OTLP', () => {
  const postOtlp = (viewer, body, headers) =>
    viewer.call('/v1/logs', {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json', ...headers },
    });

  test("as OpenTelemetry's own serializer writes it is stored once, by request or from a file", async (context) => {
    const body = JsonLogsSerializer.serializeRequest([
      {
        hrTime: [1766188800, 5e6],
        hrTimeObserved: [1766188801, 0],
        severityNumber: 13,
        body: 'low',
        attributes: { user: 'ana', sizes: [1, 2.5] },
        spanContext: { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 },
        resource: { attributes: { 'service.name': 'shop' } },
        instrumentationScope: { name: 'stock' },
      },
    ]);
    const [posted, opened] = [await startViewer(context), await startViewer(context)];
    for (const answer of [
      await postOtlp(posted, body),
      await postOtlp(posted, gzipSync(body), { 'content-encoding': 'gzip' }),
    ])
      expect([answer.status, await answer.json()]).toEqual([200, {}]);
    await opened.open(body);
    const log = { message: 'low', attributes: { user: 'ana', sizes: [1, 2.5] } };
    for (const viewer of [posted, opened])
      expect(await viewer.exported()).toMatchObject([
        { time: 1766188800005, level: 'warn', tag: 'stock', client: 'shop', log, traceId: 'a'.repeat(32) },
      ]);
  });

  test('from OtlpSender keeps ids and digits, and needs the token', async (context) => {
    const viewer = await startViewer(context, '--token', 'open');
    const [log] = makeLogs(1, { body: '{"n":1234567890123456789}' });
    const sender = new OtlpSender({
      url: `${viewer.url}/v1/logs`,
      headers: { authorization: 'Bearer open' },
    });
    expect([(await postOtlp(viewer, '{}')).status, (await send(sender, [log])).result]).toEqual([
      401,
      'SUCCESS',
    ]);
    const exported = await (await viewer.call('/export.ndjson?token=open')).text();
    expect(exported).toMatch(new RegExp(`^{"id":"${log.id}".*"n":1234567890123456789[,}]`));
  });

  test('that is faulty is refused with its cause', async (context) => {
    const viewer = await startViewer(context);
    for (const [body, status, cause, headers] of [
      ['{"resourceSpans":[]}', 400, '"resourceLogs"'],
      ['{"resourceLogs":[{"scopeLogs":[{"logRecords":[1]}]}]}', 400, '"logRecords" must be'],
      [Buffer.from([10, 2, 18, 0]), 415, 'http/json', { 'content-type': 'application/x-protobuf' }],
    ]) {
      const answer = await postOtlp(viewer, body, headers);
      expect([answer.status, await answer.json()]).toEqual([
        status,
        { message: expect.stringContaining(cause) },
      ]);
    }
  });
});

test.concurrent('a posted record keeps its digits and its other fields, and seconds are no date in 1970', async (context) => {
  const viewer = await startViewer(context);
  const big = '1234567890123456789';
  const body = JSON.stringify(record({ n: 'BIG' }, { time: 1766188800, span: 'BIG' })).replaceAll(
    '"BIG"',
    big,
  );
  await viewer.call('/logs', { method: 'POST', body });
  expect(await (await viewer.call('/export.ndjson')).text()).toContain(
    `"time":1766188800000,"log":{"n":${big}},"span":${big},"_time":1766188800}`,
  );
  expect(await (await viewer.call('/export.txt')).text()).toContain(`{"n":${big}}`);
});
