import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { FileSender } from '../../senders/node/index.js';
import { compileDateFormat } from '../../src/layouts/date-format.js';
import { filesIn, runScript, tempFolder, until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { send, textLog } from '../support/senders.js';

const DAY = 86_400_000;

function setUp(context, options) {
  const basedir = tempFolder(context);
  const sender = new FileSender({ basedir, fileName: 'a', lineEnding: '', ...options });
  context.onTestFinished(() => sender.close());
  return {
    basedir,
    write: (...logs) =>
      send(
        sender,
        logs.map(([text, time]) => textLog(text, { time })),
      ),
  };
}

describe('a log from the future', () => {
  const future = Date.now() + 3650 * DAY;

  test.for([0, 1])('at place %d does not end daily rotation', async (place, context) => {
    const logs = [3, 2, 1]
      .map((days) => [`${days}`, Date.now() - days * DAY])
      .toSpliced(place, 0, ['f', future]);
    for (const batches of [[logs], logs.map((log) => [log])]) {
      const { basedir, write } = setUp(context, { rotateEvery: 'day' });
      for (const batch of batches) await write(...batch);
      expect(filesIn(basedir)).toEqual({ 'a.1': place ? '3f' : 'f3', 'a.2': '2', a: '1' });
    }
  });

  test("is rotated by this machine's clock", async (context) => {
    const { basedir, write } = setUp(context, { rotateEvery: 'day' });
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + DAY });
    context.onTestFinished(() => vi.useRealTimers());
    await write(['1', future], ['2', future + DAY]);
    vi.setSystemTime(Date.now() + DAY);
    await write(['3', future], ['4', future]);
    expect(filesIn(basedir)).toEqual({ 'a.1': '12', a: '34' });
  });
});

describe('maxArchives counts the earlier dates', () => {
  const times = [
    [2025, 10, 30],
    [2025, 11, 1],
    [2025, 11, 12],
    [2026, 0, 1],
    [2026, 0, 2],
  ].map((day) => +new Date(...day, 9));

  test.for([
    "yyyy-MM-dd/'app.log'",
    "'app-'dd-MM-yyyy'.log'",
    "'app'MMddyy",
    "yyyy/MM/dd/'app'",
    "yyyy-MM/'app-'d",
    "'v12-'ddMMMyyyy-HH",
    'yyyy/MMMM/dddd_dd',
    'yyyyMMdd_hhmm',
  ])('in %s, and leaves other files', async (format, context) => {
    const nameAt = compileDateFormat(format, false);
    const { basedir, write } = setUp(context, { fileName: ({ time }) => nameAt(time), maxArchives: 2 });
    const other = `${nameAt(times[0])}x`;
    mkdirSync(dirname(join(basedir, other)), { recursive: true });
    writeFileSync(join(basedir, other), 'other');
    for (const time of times) await write(['x', time]);
    expect(filesIn(basedir)).toEqual({
      [other]: 'other',
      ...Object.fromEntries(times.slice(2).map((time) => [nameAt(time), 'x'])),
    });
  });

  test.for([
    ['a weekday', (time) => new Date(time).toLocaleString('en', { weekday: 'short' })],
    ['a German month', (time) => new Date(time).toLocaleDateString('de', { dateStyle: 'long' })],
    ['a count of days', (time) => Math.floor(time / DAY)],
  ])('by %s, and takes no look-alike for one', async ([, nameAt], context) => {
    const { basedir, write } = setUp(context, {
      fileName: ({ time }) => `app-${nameAt(time)}`,
      maxArchives: 1,
    });
    for (const name of ['app-err', 'app-8080']) writeFileSync(join(basedir, name), 'other');
    for (const day of range(4)) {
      await write([`${day}`, times[0] + day * DAY]);
      // Without a year in the name, the time of the last write gives the order.
      utimesSync(join(basedir, `app-${nameAt(times[0] + day * DAY)}`), day + 1, day + 1);
    }
    expect(Object.values(filesIn(basedir)).sort()).toEqual(['2', '3', 'other', 'other']);
  });

  test("in a name that takes today's date, and removes the emptied folders", async (context) => {
    const nameAt = compileDateFormat('dd.MM.yyyy', false);
    const { basedir, write } = setUp(context, {
      fileName: () => `${nameAt(Date.now())}/app.log`,
      maxArchives: 1,
    });
    vi.useFakeTimers({ toFake: ['Date'] });
    context.onTestFinished(() => vi.useRealTimers());
    for (const time of times) {
      vi.setSystemTime(time);
      await write(['x', time]);
    }
    expect(readdirSync(basedir)).toEqual(['01.01.2026', '02.01.2026']);
  });
});

test("another logger's file that is named like an archive stays", async (context) => {
  const basedir = tempFolder(context);
  const sender = new FileSender({ basedir, fileName: ({ tag }) => tag, rotateBytes: 1, maxArchives: 0 });
  for (const tag of ['w.1', 'w', 'w']) await send(sender, [textLog(tag, { tag })]);
  await sender.close();
  expect(filesIn(basedir)).toEqual({ w: 'w\n', 'w.1': 'w.1\n' });
});

describe.concurrent('several processes', () => {
  const writer = (options, name, count) => `
    import { FileSender } from 'loco-shipper/senders/node';
    const sender = new FileSender({ ...${JSON.stringify(options)}, format: 'body' });
    for (let n = 0; n < ${count}; n += 10) {
      const logs = Array.from({ length: 10 }, (_, i) => ({ id: '' + i, tag: 'a', time: Date.now(), body: '${name}-' + (n + i) }));
      const { result, error } = await sender.send(logs, { signal: new AbortController().signal });
      if (result !== 'SUCCESS' || error) throw error;
    }
    await sender.close();`;

  test.for([false, true])(
    'that rotate one file lose nothing, and keep to its size (gzip: %s)',
    async (gzip, context) => {
      const basedir = tempFolder(context);
      const options = { basedir, fileName: 'a', rotateBytes: 500, gzip };
      const runs = await Promise.all(
        range(4).map((name) => runScript(context, writer(options, name, 1500)).ended),
      );
      expect(runs.map(({ stderr }) => stderr).join('')).toBe('');
      const texts = Object.values(filesIn(basedir));
      expect(texts.join('').trim().split('\n').sort()).toEqual(
        range(4)
          .flatMap((name) => range(1500).map((n) => `${name}-${n}`))
          .sort(),
      );
      expect(Math.max(...texts.map(({ length }) => length))).toBeLessThanOrEqual(500);
    },
  );

  test('go on after one was killed with the lock in its hands', async (context) => {
    const basedir = tempFolder(context);
    const options = { basedir, fileName: 'a', rotateBytes: 500 };
    const hanging = writer(options, 'killed', 10).replace("format: 'body'", 'format() { for (;;); }');
    const killed = runScript(context, hanging);
    await until(() => expect(readdirSync(join(basedir, '.a.lock'))).toHaveLength(1));
    await killed.kill();
    await runScript(context, writer({ ...options, timeoutMs: 15_000 }, 'next', 10)).ended;
    expect(filesIn(basedir)).toEqual({ a: expect.stringContaining('next-9') });
  });
});
