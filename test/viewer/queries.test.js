import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { writeTerm } from '../../viewer/query.js';
import { Archive } from '../../viewer/server/archive.js';
import { facetsOf } from '../../viewer/server/search/facets.js';
import { windowOf } from '../../viewer/server/search/rows.js';
import { View } from '../../viewer/server/search/view.js';
import { SqliteTable } from '../../viewer/server/sqlite-table.js';
import { tempFolder } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { memoryArchive, openText, record } from '../support/viewer.js';

const ndjson = (logs) => logs.map((log) => `${JSON.stringify(log)}\n`).join('');

async function finished(view) {
  while ((await view.catchUp()) < 1);
  return view;
}

const search = async (archive, query) =>
  (await finished(new View(archive, JSON.stringify({ query })))).keys();

describe('a query', () => {
  let archive;
  beforeAll(async () => {
    const lines = [
      '{"level":50,"time":"2025-12-20T12:00:00Z","name":"shop.pay","msg":"The payment has failed","user":"ana","ms":250}',
      '{"level":30,"time":"2025-12-20T13:00:00Z","msg":"payment failed","user":"anabel","ms":99.5,"roles":["a","b"]}',
      '{"level":30,"msg":"GET /health","req":{"user":"Ana","ms":"1000"},"id":1234567890123456789}',
      '{"level":60,"msg":"Gr\\u00f6\\u00dfe \\u003cb\\u003e \\"x\\" C:\\\\new","id":1234567890123456788,"game":{"level":3}}',
      'WARN \x1b[1mslow\x1b[0m call user=ana, took=1.5s {"route":"/api/cart"}',
      // They fill the block, so that its index has a say.
      ...Array(300).fill('DEBUG .'),
    ];
    ({ archive } = await openText(lines.join('\n')));
  });

  test.for([
    ['payment failed', [1, 2]],
    ['"payment failed"', [2]],
    ['“payment failed”', [2]],
    ['PAYM -anabel', [1]],
    ['user=ana', [1, 3, 5]],
    ['user=ana ms>100', [1, 3]],
    ['user = ana ms >= 250 -health', [1]],
    ["user='ana' slow", [5]],
    ['user=ana*', [1, 2, 3, 5]],
    ['user="ana*"', []],
    ['user=* user!=ana', [2]],
    ['req.user=ana', [3]],
    ['roles=b', [2]],
    ['ms=99.50', [2]],
    ['took>900ms', [5]],
    ['route=/api/*', [5]],
    ['id=1234567890123456789', [3]],
    ['id<1234567890123456789', [4]],
    ['level=error', [1]],
    ['level>=WARNING', [1, 4, 5]],
    ['game.level=3', [4]],
    ['tag=shop.*', [1]],
    ['client=app.log health', [3]],
    ['time<2025-12-20T12:30Z', [1]],
    ['health OR level=fatal NOT größe', [3]],
    ['"GRÖßE <b> \\"x\\" C:\\new"', [4]],
    ['"slow call"', [5]],
  ])('%s finds %j', async ([query, keys]) => {
    expect(await search(archive, query)).toEqual(keys);
  });

  test.for([
    ['"payment failed', 'is not closed'],
    ['ms>', 'needs a value'],
    ['ms=>5', 'is no comparison'],
    ['ms>fast', 'needs a number or a date'],
    ['level=loud', '"loud" is no level'],
    ['time>noon', 'is no time'],
    ['a OR', 'needs something after it'],
    ['(a OR b) c', 'parentheses'],
  ])('%s is explained', async ([query, explanation]) => {
    await expect(search(archive, query)).rejects.toMatchObject({
      status: 400,
      message: expect.stringContaining(explanation),
    });
  });
});

test('a click on any field finds its log, and excluding it does not', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'aZ1 .*"\\=<!-“Σİ😀'), maxLength: 6 });
  const value = fc.oneof(
    text,
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0),
    fc.constantFrom(true, null),
  );
  const filler = range(255).map(() => record(0));
  await fc.assert(
    fc.asyncProperty(text.filter(Boolean), value, async (name, given) => {
      const { archive } = await openText(ndjson([record({ [name]: given }), ...filler]));
      expect(await search(archive, writeTerm(name, `${given}`, false))).toEqual([1]);
      expect(await search(archive, writeTerm(name, `${given}`, true))).not.toContain(1);
    }),
    { seed: 17, numRuns: 150 },
  );
});

test('the index hides no hit, through retention and restarts, and spares reading most logs', async (context) => {
  const path = join(tempFolder(context), 'viewer.db');
  const open = () =>
    new Archive(new SqliteTable(path), { maxLogs: 5000, maxBytes: Infinity, maxAgeMs: Infinity });
  const ids = fc.sample(fc.uuid(), { seed: 17, numRuns: 6000, unbiased: true });
  let archive = open();
  for (let from = 0; from < ids.length; from += 600) {
    await openText(ndjson(ids.slice(from, from + 600).map((id) => record({ id }))), { archive });
    if (from % 1800) continue;
    archive.table.close();
    archive = open();
  }
  for (const [index, id] of ids.entries()) {
    const needle = id.slice(index % 20, (index % 20) + 3 + (index % 7));
    if (index % 97 || needle.startsWith('-')) continue;
    const expected = archive.table.between(0, 1e6).filter(({ body }) => body.includes(needle));
    expect(await search(archive, needle)).toEqual(expected.map(({ key }) => key));
  }
  const { between } = archive.table;
  let read = 0;
  archive.table.between = (first, last) => {
    read += last - first + 1;
    return between.call(archive.table, first, last);
  };
  expect(await search(archive, ids[3000])).toEqual([3001]);
  expect(read).toBeLessThan(600);
  archive.table.close();
});

describe('a list', () => {
  const at = (times) => ndjson(times.map((time) => record({ time }, { time })));
  const rowsOf = (view, archive, request) => windowOf(view, archive, { count: 100, columns: [], ...request });

  test('by time takes late logs in, keeps its pinned row, and holds still during a pause', async () => {
    const archive = memoryArchive({ maxLogs: 5 });
    await openText(at([30, 10, 40]), { archive });
    const view = await finished(new View(archive, '{}'));
    const times = async (request) =>
      (await rowsOf(view, archive, { order: 'time', ...request })).rows.map(({ time }) => time);
    expect(await times()).toEqual([10, 30, 40]);
    await openText(at([20, 5]), { archive });
    expect(await times()).toEqual([5, 10, 20, 30, 40]);
    expect(
      await rowsOf(view, archive, { order: 'time', pin: { key: 1, number: 1 }, start: 1, count: 1 }),
    ).toMatchObject({ shift: 2, rows: [{ key: 1 }] });
    expect(await rowsOf(view, archive, { order: 'time', until: 3 })).toMatchObject({ end: 3, waiting: 2 });
    await openText(at([15]), { archive });
    expect(await times()).toEqual([5, 10, 15, 20, 40]);
  });

  test('shows no field twice, and has the values of its columns', async () => {
    const { archive } = await openText(
      '{"level":30,"time":1766188800000,"msg":"hi","req":{"id":1234567890123456789}}',
    );
    const { rows } = await rowsOf(new View(archive, '{}'), archive, { columns: ['req.id', 'absent'] });
    expect(rows).toMatchObject([
      { message: 'hi', preview: 'req={"id":1234567890123456789}', cells: ['1234567890123456789', ''] },
    ]);
  });

  test('has the commonest values counted, without markers', async () => {
    const logs = range(10).map((n) =>
      record({ message: 'hi', user: n < 7 ? 'ana' : 'bo' }, { level: n ? 'info' : 'error' }),
    );
    const { archive } = await openText(ndjson([...logs, record({ user: 'ana' }, { tag: 'loco.marker' })]));
    const facets = await facetsOf(await search(archive, ''), archive);
    expect(facets.map(({ name, values }) => `${name}: ${values.join(' ')}`)).toEqual([
      'level: info,9 error,1',
      'tag: app,10',
      'user: ana,7 bo,3',
    ]);
  });
});
