import { format } from 'node:util';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { captureConsole, getLogger } from '../../src/index.js';
import { bodies, start } from '../support/pipeline.js';

/** Returns a function that makes one console call and gives its record. */
function capture() {
  const { loco, sender } = start();
  const logger = getLogger('console', { loco });
  return async (values, method = 'log') => {
    const undo = captureConsole({ logger, print: false });
    onTestFinished(undo);
    console[method](...values);
    undo();
    await loco.flush();
    return bodies(sender.delivered.splice(0))[0];
  };
}

const join = (parts) => parts.join('');
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map(join);
const TEXT = ['%', '%%', '%x', ' ', 'a', 'é', '{', '}', '{0}', '{a}', '$&', '\\', "'", '"', '`', '\n'];
const SPECIFIERS = ['%s', '%d', '%i', '%f', '%j', '%o', '%O', '%c'];
const primitive = fc.oneof(
  textOf(...TEXT, '%s'),
  fc.double(),
  fc.integer(),
  fc.bigInt(),
  fc.constantFrom(-0, '', '0x1f', ' 12.5px', '-0', '1e3', true, null, undefined, Symbol('s')),
);

test('the message is what util.format makes of any primitives', async () => {
  const log = capture();
  const first = fc.oneof({ arbitrary: textOf(...TEXT, ...SPECIFIERS, ...SPECIFIERS), weight: 9 }, primitive);
  const property = fc.asyncProperty(first, fc.array(primitive, { maxLength: 5 }), async (head, values) => {
    // Node throws on a BigInt as JSON.
    fc.pre(!(String(head).includes('%j') && values.some((value) => typeof value === 'bigint')));
    expect((await log([head, ...values])).message).toBe(format(head, ...values));
  });
  await fc.assert(property, { seed: 6, numRuns: 2000, examples: [['%d%% done', [50]]] });
});

test('objects read as in util.format under %d, %i, %f and %j, and under %s if they have their own text', async () => {
  const log = capture();
  class Price {
    toString = () => '12.5 EUR';
  }
  const ownText = fc.constantFrom(new Price(), { [Symbol.toPrimitive]: () => 7 }, new Date(0), /a/g, () => 1);
  const json = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom([5], new Date(0), { toJSON: () => 1 }),
  );
  const call = fc.oneof(
    fc.tuple(fc.constantFrom('%d', '%i', '%f'), fc.oneof(json, ownText)),
    fc.tuple(fc.constant('%j'), json),
    fc.tuple(fc.constant('%s'), ownText),
  );
  const property = fc.asyncProperty(call, async (values) => {
    expect((await log(values)).message).toBe(format(...values));
  });
  await fc.assert(property, { seed: 6, numRuns: 400 });
});

const error = new Error('no');
const shipped = expect.objectContaining({ message: 'no' });

test.for([
  [[], { message: '' }],
  [['100%% {a}'], { message: '100%% {a}' }],
  [['user:', 'kim', 3], { message: 'user: kim 3', template: 'user: {0} {1}', args: ['kim', 3] }],
  [['%o!', { a: 1 }], { message: '{"a":1}!', template: '{0}!', args: [{ a: 1 }] }],
  [['ids', [1], { a: 1 }, 2], { message: 'ids [1]', template: 'ids {0}', data: { a: 1 }, args: [[1], 2] }],
  [['failed', error], { message: 'failed', error: shipped }],
  [['%s', error], { message: 'Error: no', template: '{0}', args: ['Error: no'], error: shipped }],
  [[error], { message: 'no', error: shipped }],
  [[{ a: 1 }, 'is {a}'], { message: 'is {a}', data: { a: 1 } }],
  [['%d', Object.create(null)], { message: 'NaN', template: '{0}', args: ['NaN'] }],
])('the record of console.log(...%j) keeps every argument', async ([values, record]) => {
  expect(await capture()(values)).toEqual(record);
});

test('assert formats its message, and trace keeps the stack', async () => {
  const log = capture();
  expect((await log([false, '%d%%', 5, 'left'], 'assert')).message).toBe('Assertion failed: 5% left');
  expect(await log([false], 'assert')).toEqual({ message: 'Assertion failed' });
  const { message, callSite } = await log(['here'], 'trace');
  expect([message, callSite.file, callSite.callers[0].file]).toEqual([
    'here',
    expect.stringContaining('console-text.test.js'),
    expect.stringContaining('console-text.test.js'),
  ]);
});
