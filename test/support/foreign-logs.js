// Logs as a collector hands them on: any JSON, under any id, tag and time.
import fc from 'fast-check';
import { makeLogs } from '../../src/testing/index.js';

/** What could end a line, steer a terminal or reverse the text. */
export const CONTROL = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/u;

/** Keys by which the machinery of some library is known. */
export const TELLTALES = [
  ...['$forceUpdate', 'emitsOptions', 'runWithContext', '__v_isVNode', '__v_isRef', '__k', '$$typeof'],
  ...['freeSockets', '_readableState', '_headerSent', 'addContentTypeParser', 'nodeType', 'toJSON'],
];

const KEYS = [
  ...TELLTALES,
  ...['__proto__', 'constructor', 'prototype', 'toString', 'valueOf', 'hasOwnProperty', 'then', 'length'],
  ...['message', 'template', 'data', 'args', 'error', 'context', 'callSite', 'callers', 'file', 'line'],
  ...['err', 'errors', 'name', 'stack', 'cause', 'level', 'time', 'msg', 'tag', 'splat', 'exception', 'pid'],
];
const PIECES = [
  ...['\n', '\r', '\0', '\x1b[2J', '\x9b', '\u2028', '\u202e', '\ud800', '\udc00', '語', ' ', 'a', '.'],
  ...[
    '%s',
    '%c',
    '%d',
    '${level}',
    '{0}',
    '{#}',
    '../',
    '\\',
    '"',
    "'",
    ']',
    '<b>',
    '&',
    ',',
    '=1',
    '__proto__',
  ],
];

const text = fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength: 6 });
const quoted = (strings) => strings.map((each) => JSON.stringify(each));
const key = quoted(
  fc.oneof({ arbitrary: fc.constantFrom(...KEYS), weight: 5 }, { arbitrary: text, weight: 1 }),
);
const scalar = fc.oneof(
  quoted(text),
  fc.constantFrom('null', 'true', '0', '-1.5', '1e999', '18446744073709551615', '""'),
);

/** As text, so that a key may be repeated. */
const objectOf = (value) =>
  fc
    .array(fc.tuple(key, value), { maxLength: 5 })
    .map((members) => `{${members.map((member) => member.join(':'))}}`);

function json(depth) {
  if (!depth) return scalar;
  const inner = json(depth - 1);
  const list = fc.array(inner, { maxLength: 3 }).map((items) => `[${items}]`);
  return fc.oneof(scalar, list, objectOf(inner), objectOf(inner));
}

const time = fc.oneof(
  fc.constantFrom(-8.64e15, -0.5, 0, 8.64e15),
  fc.double({ min: -1e13, max: 1e13, noNaN: true }),
);
const level = fc.constantFrom(undefined, 'debug', 'error');

/** The same `count` logs in every run. Each id begins with the log's index. */
export const foreignLogs = (count) =>
  fc
    .sample(fc.record({ id: text, tag: text, time, level, body: json(3) }), { seed: 16, numRuns: count })
    .map((log, index) => ({ ...log, id: `${index}:${log.id}`, senderName: 'a', smasherName: 'JsonSmasher' }));

/** One log with this body, which is JSON text or else a value. */
export const foreignLog = (body, fields) =>
  makeLogs(1, { body: typeof body === 'string' ? body : JSON.stringify(body), ...fields })[0];
