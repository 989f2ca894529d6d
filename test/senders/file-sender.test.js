import {
  mkdirSync,
  readdirSync,
  renameSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { LogFile } from '../../senders/node/file/log-file.js';
import { nextPeriod } from '../../senders/node/file/periods.js';
import { FileSender } from '../../senders/node/index.js';
import { makeLogs } from '../../src/testing/index.js';
import { filesIn, tempFolder } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { send, textLog } from '../support/senders.js';

const DAY = 86_400_000;

function setUp(context, options, existing = {}) {
  const outer = tempFolder(context);
  const basedir = join(outer, 'logs');
  mkdirSync(basedir);
  for (const [name, text] of Object.entries(existing)) writeFileSync(join(basedir, name), text);
  const sender = new FileSender({ basedir, fileName: 'app.log', ...options });
  context.onTestFinished(() => sender.close());
  const files = () => filesIn(basedir);
  const write = (...logs) =>
    send(
      sender,
      logs.map((log) => (typeof log === 'string' ? textLog(log) : log)),
    );
  return { outer, basedir, files, write };
}

test('JSON logs become NDJSON in the wire format, written before SUCCESS', async (context) => {
  const { write, files } = setUp(context, { fileName: 'new/app.log' });
  expect((await write(...makeLogs(2))).result).toBe('SUCCESS');
  expect(files()['new/app.log'].trimEnd().split('\n').map(JSON.parse)).toMatchObject([
    { tag: 'test', log: { n: 0 } },
    { log: { n: 1 } },
  ]);
});

test('a line that a crash cut short is ended first', async (context) => {
  const { write, files } = setUp(context, { header: 'H' }, { 'app.log': 'half' });
  await write('a');
  expect(files()).toEqual({ 'app.log': 'half\na\n' });
});

describe('rotation', () => {
  const neighbours = {
    'app2.log': 'other',
    'app.config': 'mine',
    'app.log.bak': 'mine',
    'app.1.log': 'other',
  };

  test('five times by size, keeping two, leaves two archives and touches nothing else', async (context) => {
    const { write, files } = setUp(
      context,
      { rotateBytes: 6, maxArchives: 2, header: 'H' },
      { ...neighbours, 'app.log': 'H\n0\n1\n' },
    );
    await write(...'2345');
    for (const text of '6789ab') await write(text);
    expect(files()).toEqual({
      ...neighbours,
      'app.log': 'H\na\nb\n',
      'app.log.5': 'H\n8\n9\n',
      'app.log.4': 'H\n6\n7\n',
    });
  });

  test.for([
    ['by the date', DAY],
    ['by size on one date', 0],
  ])('five times %s, with a date in the name, does the same', async ([, step], context) => {
    const others = {
      ...neighbours,
      'app2-2026-01-01.log': 'other',
      'app-2026-01-01.config': 'mine',
      'app-2030-01-01.log': 'later',
    };
    const fileName = ({ time }) => `app-${new Date(time).toISOString().slice(0, 10)}.log`;
    const { write, files } = setUp(context, { fileName, rotateBytes: 2, maxArchives: 2 }, others);
    for (const n of range(6)) await write(textLog(`${n}`, { time: Date.UTC(2026, 0, 1) + n * step }));
    const kept = step
      ? ['app-2026-01-04.log', 'app-2026-01-05.log', 'app-2026-01-06.log']
      : ['app-2026-01-01.log.4', 'app-2026-01-01.log.5', 'app-2026-01-01.log'];
    expect(files()).toEqual({
      ...others,
      ...Object.fromEntries(kept.map((name, index) => [name, `${index + 3}\n`])),
    });
  });

  test('by time follows the logs, into a named and compressed archive', async (context) => {
    const { write, files } = setUp(context, {
      rotateEvery: 'day',
      gzip: true,
      archiveName: 'old/app.{###}.log',
    });
    const at = (day, hour) => textLog(`${day}:${hour}`, { time: +new Date(2026, 0, day, hour) });
    await write(at(1, 1), at(1, 23), at(2, 0), at(1, 22));
    await write(at(4, 0));
    expect(files()).toEqual({
      'old/app.001.log.gz': '1:1\n1:23\n',
      'old/app.002.log.gz': '2:0\n1:22\n',
      'app.log': '4:0\n',
    });
  });

  test('on start happens once, and old archives go by age', async (context) => {
    const { write, files, basedir } = setUp(
      context,
      { rotateOnStart: true, maxArchiveAgeMs: DAY },
      { 'app.log': 'last run\n', 'app.log.1': 'ancient' },
    );
    utimesSync(join(basedir, 'app.log.1'), 0, 0);
    await write('a');
    await write('b');
    expect(files()).toEqual({ 'app.log': 'a\nb\n', 'app.log.2': 'last run\n' });
  });

  test.for([
    ['minute', [2026, 11, 20, 9, 31]],
    ['hour', [2026, 11, 20, 10]],
    ['month', [2027, 0]],
    ['year', [2027, 0]],
    ['monday', [2026, 11, 21]],
    ['sunday', [2026, 11, 27]],
  ])('the next %s is found', ([period, expected]) => {
    expect(nextPeriod(+new Date(2026, 11, 20, 9, 30, 15, 7), period)).toBe(+new Date(...expected));
  });
});

test('a file that is moved away or emptied is begun anew', async (context) => {
  const { write, files, basedir } = setUp(context, { header: 'H' });
  await write('a');
  renameSync(join(basedir, 'app.log'), join(basedir, 'moved'));
  await write('b');
  expect(files()).toEqual({ moved: 'H\na\n', 'app.log': 'H\nb\n' });
  truncateSync(join(basedir, 'app.log'));
  await write('c');
  expect(files()['app.log']).toBe('H\nc\n');
});

describe('a name built from a log', () => {
  const fileName = ({ tag }) => tag;

  test('stays in the base folder, and its log is kept', async (context) => {
    const { write, files, outer, basedir } = setUp(context, { fileName });
    const names = [
      '../up',
      'a/../../up',
      '..\\win',
      join(outer, 'absolute'),
      join(basedir, 'inside'),
      'nul\0l',
      'x'.repeat(999),
    ];
    expect((await write(...names.map((tag) => textLog('x', { tag })))).result).toBe('SUCCESS');
    expect(readdirSync(outer)).toEqual(['logs']);
    expect(Object.keys(files())).toEqual(expect.arrayContaining(['_/up', '_/win', 'inside', 'nul_l']));
  });

  test('follows no link out, and costs only its own log', async (context) => {
    const { write, outer, basedir } = setUp(context, { fileName });
    symlinkSync(outer, join(basedir, 'folder'));
    symlinkSync(join(outer, 'target'), join(basedir, 'file'));
    const { verdicts } = await write(
      ...['folder/deep/x', 'file', 'fine'].map((tag) => textLog('x', { tag })),
    );
    expect([[...verdicts.values()], readdirSync(outer)]).toEqual([['FAILED', 'FAILED', 'SUCCESS'], ['logs']]);
  });

  test('keeps few files open', async (context) => {
    const open = vi.spyOn(LogFile, 'open');
    const close = vi.spyOn(LogFile.prototype, 'close');
    const { write, files } = setUp(context, { fileName, maxOpenFiles: 3 });
    for (const _ of range(2)) await write(...range(20).map((n) => textLog('x', { tag: `${n}` })));
    expect(open.mock.calls.length - close.mock.calls.length).toBe(3);
    expect(Object.values(files())).toEqual(Array(20).fill('x\nx\n'));
  });
});

test('a file that cannot be written keeps its logs', async (context) => {
  const { write } = setUp(context, { fileName: 'taken/app.log' }, { taken: 'a file' });
  expect(await write('a')).toMatchObject({ result: 'RETRY', error: expect.any(Error) });
});

test.for([
  {},
  { fileName: () => 'a' },
  { fileName: 'a', rotateEvery: 'week' },
  { fileName: 'a', archiveName: 'b' },
  { fileName: 'a', maxSize: 1 },
])('refuses %o', (options) => {
  expect(() => new FileSender(options)).toThrow('must be');
});

test('a log on which the format throws is refused alone', async (context) => {
  const format = ({ body }) => (body === 'bad' ? JSON.parse(body) : body);
  const logs = ['a', 'bad', 'b'].map((body) => textLog(body));
  const { files, write } = setUp(context, { format });
  const { verdicts } = await write(...logs);
  expect(logs.map(({ id }) => verdicts.get(id))).toEqual(['SUCCESS', 'FAILED', 'SUCCESS']);
  expect(files()).toEqual({ 'app.log': 'a\nb\n' });
});

test('a single-byte encoding gets no byte-order mark', async (context) => {
  const { files, write } = setUp(context, { bom: true, encoding: 'latin1' });
  await write('a');
  expect(files()).toEqual({ 'app.log': 'a\n' });
});

test('a header that throws is reported, and the logs are written without it', async (context) => {
  const { files, write } = setUp(context, { header: () => JSON.parse('{') });
  expect(await write('a')).toMatchObject({ result: 'SUCCESS', error: expect.any(SyntaxError) });
  expect(files()).toEqual({ 'app.log': 'a\n' });
});
