import { parseXml } from '@rgrove/parse-xml';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { setGlobalContext } from '../../src/index.js';
import { CsvLayout, JsonLayout, Log4jXmlLayout } from '../../src/layouts/index.js';

const meta = { tag: 'app', level: 'error', time: 1234 };
const message = { name: 'message', layout: '${message}' };
const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'<>&"\'\\,\r\n\0]}\ud800\uffff') }),
);

describe('JsonLayout', () => {
  const record = {
    message: 'é/',
    data: { a: { b: { c: 1 } }, Secret: 1, empty: '', message: 'forged' },
    context: { app: 'shop', id: 7 },
  };
  const json = (options, log = record) => new JsonLayout(options).smash(log, meta);
  const empty = { name: 'none', layout: '${exception}' };

  test.for([
    [{ attributes: [message, empty] }, '{"message":"é/"}'],
    [
      { attributes: [message, empty], suppressSpaces: false, escapeUnicode: true },
      '{ "message": "\\u00e9/" }',
    ],
    [{ attributes: [{ name: 'inner', layout: new JsonLayout() }] }, '{}'],
    [
      {
        attributes: [
          { ...message, escapeUnicode: false },
          { ...empty, includeEmptyValue: true },
        ],
        suppressSpaces: true,
        escapeForwardSlash: true,
      },
      '{"message":"é\\/","none":""}',
    ],
    [
      {
        attributes: [
          { name: 'n', layout: '${event-properties:secret}', encode: false },
          { ...message, encode: false },
        ],
        escapeUnicode: false,
      },
      '{"n":1,"message":"é/"}',
    ],
    [{ attributes: [empty] }, '{}'],
    [
      {
        attributes: [
          { name: 'inner', layout: new JsonLayout({ attributes: [empty], renderEmptyObject: false }) },
        ],
        renderEmptyObject: false,
      },
      '',
    ],
    [
      {
        attributes: [
          {
            name: 'inner',
            layout: new JsonLayout({ attributes: [{ name: 'l', layout: '${level}' }], indentJson: true }),
          },
        ],
        indentJson: true,
      },
      '{\n  "inner": {\n    "l": "Error"\n  }\n}',
    ],
  ])('options %# shape its text', ([options, expected]) => {
    expect(json(options)).toBe(expected);
  });

  test.for([
    [
      { includeEventProperties: true, attributes: [message] },
      { message: 'é/', a: { b: '{"c":1}' }, Secret: 1, empty: '' },
    ],
    [
      {
        includeEventProperties: true,
        maxRecursionLimit: 2,
        excludeProperties: ['secret', 'message'],
        excludeEmptyProperties: true,
      },
      { a: { b: { c: 1 } } },
    ],
    [{ includeGdc: true }, { app: 'shop' }],
    [{ includeScopeProperties: true }, { id: 7 }],
  ])('options %# choose its fields', ([options, expected]) => {
    setGlobalContext({ app: 'shop' });
    onTestFinished(() => setGlobalContext({ app: undefined }));
    expect(JSON.parse(json(options))).toEqual(expected);
  });

  test('is valid JSON within the limit, whatever was logged', () => {
    const options = {
      attributes: [message, { name: 'raw', layout: '${message}', encode: false }],
      includeEventProperties: true,
    };
    fc.assert(
      fc.property(
        anyText,
        (text) => JSON.parse(json(options, { message: text, data: { [text]: text } })) !== null,
      ),
      { seed: 7 },
    );
    const huge = json(options, { message: '語'.repeat(1e6), data: { list: Array(1e5).fill('語') } });
    expect([JSON.parse(huge).message.at(-1), Buffer.byteLength(huge) <= 256 * 1024]).toEqual([']', true]);
  });
});

describe('CsvLayout', () => {
  const row = (text, options) =>
    new CsvLayout({ columns: [{ name: 'a,b', layout: '${level}' }, message], ...options }).smash(
      { message: text },
      meta,
    );

  test.for([
    ['plain', {}, 'Error,plain'],
    ['a,"b"\n', {}, 'Error,"a,""b""\n"'],
    ["a,'b", { delimiter: ';', quoting: 'all', quoteChar: "'" }, "'Error';'a,''b'"],
    ['a,b', { quoting: 'nothing' }, 'Error,a,b'],
    ...['=1+1', '+cmd', '-1-1', '@SUM(A1)', '\t=1', ' =1'].map((formula) => [
      formula,
      {},
      `Error,'${formula}`,
    ]),
    ['-1.5', {}, 'Error,-1.5'],
    ['=1+1', { escapeFormulas: false }, 'Error,=1+1'],
  ])('writes %j with %j', ([text, options, expected]) => {
    expect(row(text, options)).toBe(expected);
  });

  test('has a header, and refuses to have no columns', () => {
    expect(new CsvLayout({ columns: [{ name: 'a,b', layout: '' }, message] }).header).toBe('"a,b",message');
    expect(() => new CsvLayout({})).toThrow('columns must be');
  });
});

describe('Log4jXmlLayout', () => {
  const layout = new Log4jXmlLayout({
    appInfo: 'shop',
    includeCallSite: true,
    parameters: { who: '${logger}' },
  });
  const parsed = (log, tag = 'app') => parseXml(layout.smash(log, { ...meta, tag })).root;

  test('writes what Chainsaw reads', () => {
    const event = parsed({
      message: 'a<b',
      data: { n: 1 },
      error: new Error('no'),
      callSite: { file: 'a.js', line: 3, function: 'pay' },
    });
    const [text, throwable, location, properties] = event.children;
    expect([event.name, event.attributes]).toEqual([
      'log4j:event',
      { logger: 'app', level: 'ERROR', timestamp: '1234', thread: '1' },
    ]);
    expect([text.text, throwable.text.split('\n')[0], location.attributes]).toEqual([
      'a<b',
      'Error: no',
      { class: 'app', method: 'pay', file: 'a.js', line: '3' },
    ]);
    expect(properties.children.map(({ attributes }) => attributes.name)).toEqual([
      'n',
      'who',
      'log4japp',
      'log4jmachinename',
    ]);
  });

  test('is well-formed whatever was logged', () => {
    fc.assert(
      fc.property(
        anyText,
        (text) =>
          parsed({ message: text, data: { [text]: text }, error: new Error(text) }, text).name ===
          'log4j:event',
      ),
      { seed: 8 },
    );
    expect(parsed({ message: '<'.repeat(1e6) }).children[0].text).toMatch(/^<+…\[cut\]$/);
  });
});

test('a layout keeps to its maxBytes, be that small or large', () => {
  const log = { message: 'x'.repeat(300_000) };
  const write = (maxBytes) => new JsonLayout({ attributes: [message], maxBytes }).smash(log, meta);
  expect(write(200).length).toBeLessThanOrEqual(200);
  expect(JSON.parse(write(200)).message).toContain('[cut]');
  expect(JSON.parse(write(Infinity))).toEqual(log);
});

test('a small maxBytes never breaks the structure', () => {
  const log = Object.fromEntries([...Array(40).keys()].map((n) => [`field${n}`, 'x'.repeat(30)]));
  const text = new JsonLayout({ includeEventProperties: true, maxBytes: 1024 }).smash(log, meta);
  expect(Buffer.byteLength(text)).toBeLessThanOrEqual(1024);
  expect(JSON.parse(text)).toHaveProperty('field0');
  expect(() => new Log4jXmlLayout({ maxBytes: 64 }).smash(log, meta)).toThrow('maxBytes');
});
