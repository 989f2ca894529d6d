// What Fluentd and Fluent Bit refuse, or take at the cost of other logs, as tests on the bytes.
import { decode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toMessageGroups } from '../../senders/node/fluent/messages.js';
import { logOf, textLog } from '../support/senders.js';

const SETTINGS = { tagPrefix: '', mode: 'forward', subSecond: true, idKey: false, ack: false };

const bytesOf = (log, settings) => [...toMessageGroups([log], { ...SETTINGS, ...settings })][0][0].bytes;

function unpacked(log, settings) {
  const [tag, [[time, record]]] = decode(bytesOf(log, settings));
  return { tag, time, record };
}

const recordOf = (content) => unpacked(textLog(JSON.stringify(content))).record;
const nested = (depth, inside) => (depth ? { a: nested(depth - 1, inside) } : inside);

test('any JSON is read back as it was by the reference decoder', () => {
  const json = fc
    .jsonValue({ maxDepth: 5, stringUnit: 'grapheme' })
    .map((value) => JSON.stringify({ value }));
  fc.assert(
    fc.property(json, (text) => {
      // That decoder refuses this one key.
      fc.pre(!text.includes('"__proto__"'));
      expect(unpacked(textLog(text)).record).toEqual(JSON.parse(text));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('each form of a number, string, array and map holds up to its limit', () => {
  const around = (bits) => [2 ** bits - 1, 2 ** bits, 2 ** bits + 1];
  const content = {
    numbers: [5, 7, 8, 16, 31, 32, 53, 64]
      .flatMap(around)
      .flatMap((number) => [number, -number, number + 0.5]),
    strings: [5, 8, 16].flatMap(around).flatMap((size) => ['x'.repeat(size), `é${'x'.repeat(size - 2)}`]),
    arrays: [4, 16].flatMap(around).map((size) => Array(size).fill(1)),
    maps: [4, 16].flatMap(around).map((size) => ({ ...Array(size).fill(1) })),
  };
  expect(JSON.stringify(recordOf(content)) === JSON.stringify(content)).toBe(true);
});

test.for([2, 200])('half a surrogate pair after %d letters is mended in values, keys and tags', (length) => {
  const text = `${'x'.repeat(length)}😀`.slice(0, -1);
  const log = logOf({ [text]: [text] }, { tag: text });
  const mended = `${'x'.repeat(length)}\ufffd`;
  expect(unpacked(log)).toMatchObject({ tag: mended, record: { [mended]: [mended] } });
});

test('what lies deeper than 28 levels goes as JSON text', () => {
  expect(recordOf(nested(28, 1))).toEqual(nested(28, 1));
  expect(recordOf(nested(130, 1))).toEqual(nested(28, JSON.stringify(nested(102, 1))));
});

test('a text that is JSON too deep to be written again stays a text', () => {
  const text = '['.repeat(100_000) + ']'.repeat(100_000);
  const { message } = unpacked(textLog(text)).record;
  expect(JSON.stringify(message).replaceAll('"', '')).toBe(text);
});

test('a number that JSON cannot write goes as text', () => {
  expect(unpacked(textLog('{"a":1e999}')).record).toEqual({ a: 'Infinity' });
});

test.for([
  [-5, 0],
  [NaN, 0],
  [(2 ** 32 - 2) * 1000, 2 ** 32 - 3],
  [(2 ** 32 - 1) * 1000, 2 ** 32 - 3],
  [8e15, 2 ** 32 - 3],
])('the time %d becomes %d seconds, which Fluent Bit does not reserve', ([time, seconds]) => {
  const data = Buffer.from(unpacked(logOf({}, { time })).time.data);
  expect([data.readUInt32BE(0), data.readUInt32BE(4)]).toEqual([seconds, 0]);
  expect(unpacked(logOf({}, { time }), { subSecond: false }).time).toBe(seconds);
});

test.for([
  ['', '', 'untagged'],
  ['app', '', 'app'],
  ['', 'a\0b', 'a_b'],
])('the prefix %j and the tag %j make %j', ([tagPrefix, tag, expected]) => {
  expect(unpacked(logOf({}, { tag }), { tagPrefix }).tag).toBe(expected);
});
