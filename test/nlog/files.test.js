import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { setGlobalContext } from '../../src/index.js';
import { filesIn, tempFolder } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { nlog, run } from './support.js';

const onDay = (day) => +new Date(2025, 11, day, 12);

/** Writes `logs`, each `[message, day, data]`, and returns the files in and around the base folder, `x/app`. */
async function written(
  attributes,
  logs = [['a', 21]],
  { outer = tempFolder({ onTestFinished }), ...options } = {},
) {
  const source = nlog(`<target name="t" type="File" layout="\${message}" lineEnding="None" ${attributes}/>`);
  const { loco } = run(source.replaceAll('OUTER', outer), { basedir: join(outer, 'x/app'), ...options });
  for (const [message, day, data, context] of logs) {
    loco.post('app', { message, data, context }, { time: onDay(day) });
    await loco.flush();
  }
  expect(await loco.stop()).toMatchObject({ delivered: logs.length });
  return filesIn(outer);
}

describe('a path', () => {
  test.for([
    ['${basedir}/${shortdate}.log', 'x/app/2025-12-21.log'],
    ['${basedir}Logs\\a.log', 'x/app/Logs/a.log'],
    ['${basedir}\\..\\${logger}.log', 'x/app.log'],
    ['${var:file}', 'var/2025-12-21/a.log'],
    ['${cached:OUTER/${shortdate}}.log', '2025-12-21.log'],
    ['${replace:inner=${basedir}/${logger}.txt:searchFor=.txt:replaceWith=.log}', 'x/app/app.log'],
    ["${when:when='${var:file2}'=='':inner=OUTER/a:else=b}/${logger}", 'a/app'],
    ['${when:when=level==LogLevel.Info:inner=OUTER/info:else=b}/a', 'info/a'],
    ['${event-properties:folder:whenEmpty=OUTER/any}/a', 'any/a'],
    ['${var:file:trimWhiteSpace=true}', 'var/2025-12-21/a.log'],
    ['${environment:LOCO_NOT_SET:default=OUTER/${level}}/a', 'Info/a'],
    ['${environment:LOCO_NOT_SET}/logs/${logger}', 'x/app/logs/app'],
  ])('%s leads to %s', async ([pattern, path], context) => {
    const outer = tempFolder(context);
    const variables = { file: `${outer}/var/\${shortdate}/a.log` };
    expect(await written(`fileName="${pattern}"`, undefined, { outer, variables })).toEqual({ [path]: 'a' });
  });

  test('has a relative basedir once', async (context) => {
    const outer = tempFolder(context);
    const files = await written('fileName="${basedir}/${logger}"', undefined, {
      outer,
      basedir: relative('.', join(outer, 'base')),
    });
    expect(files).toEqual({ 'base/app': 'a' });
  });

  test("may begin with a folder of the global context, for which no log's context stands in", async (context) => {
    const outer = tempFolder(context);
    setGlobalContext({ folder: join(outer, 'set') });
    context.onTestFinished(() => setGlobalContext({ folder: undefined }));
    const logs = [
      ['a', 21],
      ['b', 21, {}, { folder: join(outer, 'forged') }],
    ];
    const files = await written('fileName="${gdc:folder}/${logger}"', logs, { outer });
    expect(files).toEqual({ 'set/app': 'a', [join('set', outer, 'forged/app')]: 'b' });
  });

  test('may go through a link in its fixed part, also with archives elsewhere', async (context) => {
    const outer = tempFolder(context);
    for (const folder of ['x/app', 'disk']) mkdirSync(join(outer, folder), { recursive: true });
    symlinkSync(join(outer, 'disk'), join(outer, 'x/app/logs'));
    const attributes = 'fileName="logs/${logger}" archiveFileName="old/${logger}.{#}" archiveAboveSize="1"';
    await written(
      attributes,
      [
        ['a', 21],
        ['b', 21],
      ],
      { outer },
    );
    expect([readdirSync(join(outer, 'disk')), readdirSync(join(outer, 'x/app/old'))]).toEqual([
      ['app'],
      ['app.1'],
    ]);
  });

  test('is what its parts say, with either slash, and what a log adds stays in the fixed folder', async () => {
    const slash = fc.constantFrom('/', '\\', '//');
    const start = fc.constantFrom(
      ['', 'x/app/'],
      ['./', 'x/app/'],
      ['${basedir}', 'x/app/'],
      ['${basedir}/', 'x/app/'],
      ['${basedir}\\', 'x/app/'],
      ['..\\', 'x/'],
      ['OUTER/', ''],
      ['${var:folder}/', 'x/app/v/'],
    );
    const fixedPart = fc.constantFrom('a', 'b.c', 'd e', 'x', 'app').map((text) => [text, text]);
    const varyingPart = fc.constantFrom(
      ['${shortdate}', '2025-12-21'],
      ['${logger}', 'app'],
      ['${event-properties:user}', 'USER'],
    );
    const name = fc.array(fc.oneof(fixedPart, varyingPart), { minLength: 1, maxLength: 2 });
    const user = fc.oneof(
      fc.constant('jack'),
      fc.string({ unit: fc.constantFrom('..', '.', '/', '\\', 'a', 'c:'), maxLength: 5 }),
    );
    const paths = fc.tuple(start, fc.array(fc.tuple(name, slash), { maxLength: 3 }), name, user);
    await fc.assert(
      fc.asyncProperty(paths, async ([[begin, base], folders, file, value]) => {
        const parts = [
          ...folders.flatMap(([names, separator]) => [...names, [separator, '/']]),
          ...file,
          ['.log', '.log'],
        ];
        const [pattern, plain] = [0, 1].map((column) => parts.map((part) => part[column]).join(''));
        const variables = { folder: '${basedir}/v' };
        const [path] = Object.keys(
          await written(`fileName="${begin}${pattern}"`, [['a', 21, { user: value }]], { variables }),
        );
        if (value === 'jack' || !plain.includes('USER'))
          expect(path).toBe(posix.join(base, plain.replaceAll('USER', value)));
        else
          expect(
            path.startsWith(base + plain.slice(0, plain.lastIndexOf('/', plain.indexOf('USER')) + 1)),
          ).toBe(true);
      }),
      { seed: 18, numRuns: 200 },
    );
  });
});

describe('archives', () => {
  const names = (files) =>
    Object.fromEntries(Object.entries(files).map(([path, text]) => [path.replace('x/app/', ''), text]));

  test.for([
    ['archiveSuffixFormat="_{1:yyyyMMdd}_{0:00}"', ['a_20251220_00.log', 'a_20251220_01.log']],
    ['archiveSuffixFormat="-{1:dd.MM.yy}"', ['a-20.12.25.log', 'a-20.12.25.1.log']],
    ['archiveNumbering="DateAndSequence"', ['a_20251220_00.log', 'a_20251220_01.log']],
    ['archiveNumbering="Date" archiveFileName="old/{#}.log"', ['old/20251220.log', 'old/20251220.1.log']],
    [
      'archiveNumbering="DateAndSequence" archiveDateFormat="yyyy-MM-dd" archiveFileName="a.{#}.log"',
      ['a.2025-12-20.0.log', 'a.2025-12-20.1.log'],
    ],
  ])('with %s have the date of their logs, and the oldest go', async ([naming, [first, second]]) => {
    const logs = [
      ['0', 18],
      ['1', 19],
      ['2', 20],
      ['3', 20],
      ['4', 20],
      ['5', 21],
    ];
    const files = await written(
      `fileName="a.log" archiveEvery="Day" archiveAboveSize="2" maxArchiveFiles="2" ${naming}`,
      logs,
    );
    expect(names(files)).toEqual({ [first]: '23', [second]: '4', 'a.log': '5' });
  });

  test.for([
    '${shortdate}/${event-properties:user}.log',
    '${event-properties:user}-${date:format=dd-MM-yyyy}.log',
    '${date:format=yyyy}/${date:format=MMM}/${event-properties:user}${date:format=d}.log',
  ])("of %s are the earlier days' files of the same name", async (pattern) => {
    const logs = [
      ['other', 1, { user: 'bo' }],
      ...range(4, 9).map((day) => [`${day}`, day, { user: 'ana' }]),
    ];
    const files = await written(`fileName="${pattern}" maxArchiveFiles="1"`, logs);
    expect(Object.values(files).sort()).toEqual(['11', '12', 'other']);
  });

  test('of a cached date are the files of earlier runs', async (context) => {
    const outer = tempFolder(context);
    const attributes = 'fileName="${cached:${date:format=yyyy-MM-dd_HH-mm-ss}}.log" maxArchiveFiles="1"';
    for (const day of [1, 3, 5])
      await written(
        attributes,
        [
          [`${day}`, day],
          ['+', day + 1],
        ],
        { outer },
      );
    expect(Object.values(filesIn(outer))).toEqual(['3+', '5+']);
  });
});

test.for([
  ['', '[b]'],
  ['writeFooterOnArchivingOnly="true"', '[b'],
])('a footer ends each file (%s)', async ([more, current]) => {
  const files = await written(`fileName="a" header="[" footer="]" archiveEvery="Day" ${more}`, [
    ['a', 20],
    ['b', 21],
  ]);
  expect(files).toEqual({ 'x/app/a_01': '[a]', 'x/app/a': current });
});

test.for([
  ['archiveSuffixFormat="_{2}"', 'warning'],
  ['encoding="utf-16"', 'warning'],
  ['fileAttributes="Archive"', 'warning'],
  ['archiveAboveSize="10MB"', 'error'],
])('%s costs a problem, and not the logs', async ([attribute, severity]) => {
  const problems = [];
  const files = await written(`fileName="a" ${attribute}`, undefined, {
    onProblem: (problem) => problems.push(problem),
  });
  expect([files, problems]).toMatchObject([{ 'x/app/a': 'a' }, [{ severity }]]);
});
