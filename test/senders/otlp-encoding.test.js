// What Fluent Bit refuses, or takes at the cost of other logs, as tests on the text of a request.
import { expect, test } from 'vitest';
import { encodeOtlp } from '../../senders/otlp/encode.js';
import { logOf, textLog } from '../support/senders.js';

const encoded = (log, scope) => encodeOtlp([log], {}, scope);
const recordOf = (log) => JSON.parse(encoded(log)).resourceLogs[0].scopeLogs[0].logRecords[0];
const nested = (depth) => (depth ? { a: nested(depth - 1) } : 1);
const depthOf = (json) =>
  typeof json === 'object' ? 1 + Math.max(0, ...Object.values(json).map(depthOf)) : 0;

/** The value at the bottom of `nested`, and how far down that is. */
function innermost(value, depth = 0) {
  return value.kvlistValue ? innermost(value.kvlistValue.values[0].value, depth + 1) : { depth, ...value };
}

test.for([
  [13, { intValue: '1' }],
  [14, { stringValue: '{"a":1}' }],
  [30, { stringValue: JSON.stringify(nested(17)) }],
])('of %d levels, those past 13 go as JSON text', ([depth, value]) => {
  const [asBody, asAttribute] = [logOf(nested(depth)), logOf({ message: 'm', deep: nested(depth) })];
  expect(innermost(recordOf(asBody).body)).toEqual({ depth: 13, ...value });
  expect(innermost(recordOf(asAttribute).attributes[0].value)).toEqual({ depth: 13, ...value });
  expect(depthOf(JSON.parse(encoded(asAttribute)))).toBeLessThan(64);
});

test('a text that is JSON too deep to be written again does not fail its batch', () => {
  expect(recordOf(textLog('['.repeat(100_000) + ']'.repeat(100_000)))).toHaveProperty('body');
});

test.for([
  [-2e30, '-2.0e+30'],
  [1e21, '1.0e+21'],
  [1e-7, '1.0e-7'],
  [1.5e300, '1.5e+300'],
  [10.25, '10.25'],
])('the double %d is written %s', ([value, text]) => {
  expect(encoded(logOf({ value }))).toContain(`{"doubleValue":${text}}`);
});

test('a text that looks like a double or an escape stays as it is', () => {
  const text = '{"doubleValue":1} \\ud83d \\\\ud83d 😀';
  expect(recordOf(logOf({ message: text })).body).toEqual({ stringValue: text });
});

test('half a surrogate pair is mended in values, keys, tags and the scope', () => {
  const half = 'hi 😀'.slice(0, 4);
  const log = logOf({ [half]: `\\\ude00${half}` }, { tag: half });
  for (const text of [encoded(log), encoded(log, { name: half, version: half })])
    expect(text).not.toMatch(/\\ud|\p{Cs}/u);
  expect(recordOf(logOf({ message: half })).body).toEqual({ stringValue: 'hi \ufffd' });
});

test.for([
  [-5, '0'],
  [NaN, '0'],
  [(2 ** 32 - 1) * 1000, '4294967293000000000'],
  [8e15, '4294967293000000000'],
])('the time %d becomes %s, which Fluent Bit does not reserve', ([time, timeUnixNano]) => {
  expect(recordOf(logOf({}, { time }))).toMatchObject({ timeUnixNano, observedTimeUnixNano: timeUnixNano });
});
