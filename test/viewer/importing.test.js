import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stripAnsi } from '../../viewer/ansi.js';
import { toWireJson } from '../../viewer/server/records.js';
import { range } from '../support/pipeline.js';
import { logsIn, memoryArchive, openText } from '../support/viewer.js';

const ISO = '2025-12-20T12:00:00.000Z';

const read = async (text) => (await openText(text)).logs;
const messagesOf = async (text) => (await read(text)).map(({ message }) => stripAnsi(message));

describe('JSON', () => {
  const logs = range(3).map((n) => ({ msg: `log ${n}`, list: [{ n }, '}'] }));
  const lines = logs.map((log) => JSON.stringify(log));

  test.for(
    Object.entries({
      'pretty-printed': logs.map((log) => JSON.stringify(log, null, 2)).join('\n'),
      'in a pretty list': JSON.stringify(logs, null, '\t'),
      'in a list per line': `[${lines[0]},${lines[1]}]\n[]\n[${lines[2]}]\n`,
      'on one line': lines.join(''),
      'with commas': lines.join(',\n'),
      'with CR': lines.join('\r'),
      indented: `  ${lines.join('\n  ')}`,
      'after zeros': `\0\0\0\0${lines.join('\n')}`,
    }),
  )('%s is read, wherever the chunks end', async ([, text]) => {
    for (const chunks of [[text], [...text]]) {
      const { logs: found, report } = await openText(chunks);
      expect([found.map(({ body }) => body), report.problems]).toEqual([lines, []]);
    }
  });

  test.for([lines.join('\n'), JSON.stringify(logs), JSON.stringify(logs, null, 2)])(
    'that is cut off anywhere gives its whole logs, and the rest as text (%#)',
    async (text) => {
      const visible = (all) => all.replace(/[\s,[\]]/g, '');
      for (const length of range(text.length - 8, 8)) {
        const found = (await read(text.slice(0, length))).map(({ body }) =>
          body[0] === '"' ? JSON.parse(body) : body,
        );
        expect(visible(found.join(''))).toBe(visible(text.slice(0, length)));
        expect(found.slice(0, -1)).toEqual(lines.slice(0, found.length - 1));
      }
    },
  );

  test('goes on after a line that is cut off anywhere', async () => {
    for (const length of range(lines[0].length - 2, 2)) {
      const { logs: found, report } = await openText([
        `${lines[0].slice(0, length)}\n${lines[1]}\n${lines[2]}`,
      ]);
      expect(found.slice(1).map(({ body }) => body)).toEqual(lines.slice(1));
      expect(report.problems).toEqual([expect.stringMatching(/^Line 1/)]);
    }
  });

  test('that nests too deep is text', async () => {
    const line = `${'{"a":'.repeat(5000)}1${'}'.repeat(5000)}`;
    expect(await read(line)).toMatchObject([{ body: JSON.stringify(line) }]);
  });
});

test('a gzip file that is cut off gives all that can be unzipped', async () => {
  const zipped = gzipSync(
    range(5000)
      .map((n) => `line ${n}\n`)
      .join(''),
  );
  const { logs, report } = await openText(zipped.subarray(0, -8));
  expect([logs.length, report.problems]).toEqual([5000, [expect.stringContaining('unexpected end')]]);
});

describe('nothing is changed or lost', () => {
  test('of numbers, and of the fields beside a log', async () => {
    const big = '1234567890123456789';
    const exported = async (line) => toWireJson((await read(line))[0]);
    const wire = `{"id":"a","tag":"t","time":1,"log":{"n":${big},"x":1.10},"client":"c","host":{"n":${big}}}`;
    expect(await exported(wire)).toBe(wire);
    expect(await exported(`{"msg": "a", "n": ${big}}`)).toContain(`"log":{"msg":"a","n":${big}}`);
    expect(await exported(`n=${big} zip=007 n=2`)).toContain(`"log":{"n":${big},"zip":"007","n":2}`);
    const docker = await exported(JSON.stringify({ log: `{"n":${big}}\n`, stream: 'stdout', time: ISO }));
    expect(docker).toContain(`"log":{"n":${big}},"client":"app.log","stream":"stdout","_time":"${ISO}"}`);
    expect(await exported(docker)).toBe(docker);
  });

  test.for(['msg', 'message'])('of a record with a %s beside its log, among other records', async (name) => {
    const records = [{}, { [name]: 'hello' }, {}].map((beside, n) =>
      JSON.stringify({ id: `id${n}`, tag: 't', time: 1, log: { n }, ...beside }),
    );
    const { logs, report } = await openText(records.join('\n'));
    expect([logs.map(({ body }) => body), report.problems]).toEqual([['{"n":0}', records[1], '{"n":2}'], []]);
  });

  test('of text in another encoding', async () => {
    expect(await messagesOf(Buffer.from('Gr\xf6\xdfe: 5 \x80', 'latin1'))).toEqual(['Größe: 5 €']);
  });

  test('of any lines', async () => {
    const pieces = [
      '{',
      '}',
      '[',
      ']',
      '"',
      '"a":',
      ',',
      '\n',
      '\n  ',
      '\r',
      'at x',
      'Error: ',
      'k=',
      ' ',
      ISO,
      '{"msg":"m"}',
    ];
    const line = fc.array(
      fc.oneof(
        fc.constantFrom(...pieces),
        fc.integer({ min: 100, max: 999 }).map((n) => `w${n}`),
      ),
      { maxLength: 40, size: 'max' },
    );
    await fc.assert(
      fc.asyncProperty(line, async (parts) => {
        const text = parts.join('');
        const bodies = (await read(text)).map(({ body }) => body).join('\n');
        expect(bodies.match(/w\d{3}/g)).toEqual(text.match(/w\d{3}/g));
      }),
      { seed: 17, numRuns: 1000 },
    );
  });
});

describe('opening again', () => {
  async function added(...files) {
    const archive = memoryArchive();
    const counts = [];
    for (const [name, text] of files) counts.push((await openText(text, { archive, name })).report.added);
    expect(logsIn(archive)).toHaveLength(counts.reduce((sum, count) => sum + count));
    return counts;
  }
  const dated = `${ISO} tick\n`;

  test('adds nothing, though equal lines in one file are several logs', async () => {
    expect(await added(['a.log', 'tick\ntick\n'], ['a.log', 'tick\r\ntick'])).toEqual([2, 0]);
  });

  test('adds what a file has gained, even under the name of its archive', async () => {
    expect(await added(['a.log', dated], ['a.log.1.gz', gzipSync(dated.repeat(3))])).toEqual([1, 2]);
  });

  test('keeps whole a file that only begins like another, and takes a copy for the same', async () => {
    const [one, two] = [`${dated}${ISO} one\n`, `${dated}${ISO} two\n`];
    expect(
      await added(['web-1.log', one], ['web-2.log', two], ['web-2.log', two], ['copy.log', two]),
    ).toEqual([2, 2, 0, 0]);
  });

  test('keeps records that share an id and differ', async () => {
    const text = ['a', 'b', 'a']
      .map((log) => JSON.stringify({ id: 'job', tag: 't', time: 1, log }))
      .join('\n');
    expect(await added(['a.log', text], ['a.log', text])).toEqual([2, 0]);
  });

  test('takes lines without a time in another file for new', async () => {
    expect(await added(['a.log', 'Starting\n'], ['b.log', 'Starting\n'])).toEqual([1, 1]);
  });
});
