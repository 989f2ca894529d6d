import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { SuperJSON } from 'superjson';
import { describe, expect, test } from 'vitest';
import { JsonSmasher, SuperJsonSmasher } from '../../src/index.js';

const meta = { tag: 'test', time: 0 };
const viaJson = (log, options) => JSON.parse(new JsonSmasher(options).smash(log, meta));
const viaSuperJson = (log, options) =>
  SuperJsonSmasher.unsmash(new SuperJsonSmasher(options).smash(log, meta));
const anything = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withTypedArray: true,
  withSparseArray: true,
  withBoxedValues: true,
  withUnicodeString: true,
  withObjectString: true,
});

describe.for([
  ['JsonSmasher', JsonSmasher, viaJson],
  ['SuperJsonSmasher', SuperJsonSmasher, viaSuperJson],
])('%s', ([, Smasher, via]) => {
  const sizeOf = (log, options) => Buffer.byteLength(new Smasher(options).smash(log, meta));

  test('marks a cycle, and writes a shared object twice', () => {
    const shared = { n: 1 };
    const log = { a: shared, b: shared };
    log.self = [log];
    expect(via(log)).toEqual({ a: shared, b: shared, self: ['[Circular]'] });
  });

  test('keeps two logs apart when a getter of one logs the other', () => {
    const smasher = new Smasher({ maxDepth: 3 });
    const shared = {
      get inner() {
        return smasher.smash(plain, meta);
      },
    };
    const plain = { a: { b: { c: 1 } } };
    expect(smasher.smash({ shared }, meta)).toBe(
      smasher.smash({ shared: { inner: smasher.smash(plain, meta) } }, meta),
    );
  });

  test('survives getters, toJSON methods and proxies that throw', () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const log = {
      fine: 1,
      get getter() {
        throw new Error('no');
      },
      json: {
        toJSON() {
          throw Object.create(null);
        },
      },
      proxy,
    };
    expect(via(log)).toEqual({
      fine: 1,
      getter: '[Threw: Error: no]',
      json: '[Threw]',
      proxy: expect.stringContaining('revoked'),
    });
  });

  test('keeps keys named like parts of a prototype, and changes none', () => {
    const text =
      '{"constructor":{"prototype":{"x":1}},"__proto__":{"polluted":true},"~constructor":2,"~error":true}';
    expect(JSON.stringify(via(JSON.parse(text)))).toBe(text);
    expect({}.polluted).toBeUndefined();
  });

  test('keeps all of a nested AggregateError', () => {
    const cause = new RangeError('middle', { cause: new Error('root') });
    const error = Object.assign(new AggregateError([new TypeError('member')], 'many', { cause }), {
      code: 'E_MANY',
    });
    const got = via({ a: { b: error } }).a.b;
    expect([got.name, got.message, got.stack, got.code]).toEqual([
      'AggregateError',
      'many',
      error.stack,
      'E_MANY',
    ]);
    expect([got.cause.name, got.cause.cause.message, got.errors[0].name]).toEqual([
      'RangeError',
      'root',
      'TypeError',
    ]);
  });

  test('knows errors and objects of another realm', () => {
    const got = via(runInNewContext('({ error: new Error("far"), list: [{ n: 1 }] })'));
    expect([got.error.message, got.list]).toEqual(['far', [{ n: 1 }]]);
  });

  test('stops at the depth limit', () => {
    let log = {};
    for (let depth = 0; depth < 100_000; depth++) log = { log };
    expect(via(log, { maxDepth: 2 })).toEqual({ log: { log: '[Too deep]' } });
    expect(JSON.stringify(via(log)).match(/log/g)).toHaveLength(32);
  });

  test('cuts only the longest string, between characters, to fit in UTF-8', () => {
    const log = { huge: '🚂'.repeat(1_000_000), after: 'kept' };
    expect(via(log)).toEqual({ huge: expect.stringMatching(/^(🚂)+…\[cut\]$/u), after: 'kept' });
    expect(sizeOf(log)).toBeLessThanOrEqual(256 * 1024);
    expect(sizeOf(log)).toBeGreaterThan(240 * 1024);
  });

  test('bounds huge lists, wide objects and doubling graphs', () => {
    let graph = {};
    for (let depth = 0; depth < 31; depth++) graph = { a: graph, b: graph };
    const wide = Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`key${n}`, n]));
    for (const big of [
      new Array(1e9),
      new Set(Array(50_000).keys()),
      new Map(Object.entries(wide)),
      wide,
      graph,
      new Uint8Array(1e7),
    ]) {
      expect(sizeOf({ big }, { maxBytes: 10_000 })).toBeLessThanOrEqual(10_000);
    }
    expect(via({ list: new Array(1e6).fill(1), after: 'kept' }, { maxBytes: 1000 }).after).toBe('kept');
  });

  test("runs editors in order on a copy, and leaves the app's object alone", () => {
    const log = { user: { name: 'jack', password: 'secret' } };
    const editors = [(copy) => delete copy.user.password, (copy, { tag }) => ({ ...copy, tag })];
    expect(via(log, editors)).toEqual({ user: { name: 'jack' }, tag: 'test' });
    expect(log.user.password).toBe('secret');
  });

  test('writes nothing of a log whose editor threw', () => {
    expect(via({ password: 'secret' }, { editors: [(copy) => copy.a.b] })).toEqual({
      editorError: expect.stringContaining('TypeError'),
    });
  });

  test('quotes nothing of the log in that error, and takes no asynchronous editor', () => {
    expect(via({ password: 'secret' }, [(copy) => JSON.parse(copy.password)])).toEqual({
      editorError: 'SyntaxError',
    });
    expect(via({}, [() => Promise.reject(new Error('no'))])).toEqual({ editorError: 'TypeError' });
  });

  test('writes well-formed JSON within its limit, whatever it is given', () => {
    const property = fc.property(anything, fc.integer({ min: 64, max: 600 }), (value, maxBytes) => {
      const body = new Smasher({ maxBytes }).smash({ value }, meta);
      JSON.parse(body);
      expect(Buffer.byteLength(body)).toBeLessThanOrEqual(maxBytes);
      expect(body.isWellFormed()).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });

  test('refuses bad options', () => {
    expect(() => new Smasher({ maxBytes: 1 })).toThrow('maxBytes must be');
    expect(() => new Smasher(['name'])).toThrow('editors must be');
  });
});

describe('JsonSmasher', () => {
  test.for([
    [10n ** 20n, '100000000000000000000'],
    [
      [NaN, -Infinity, undefined],
      ['NaN', '-Infinity', null],
    ],
    [new Map([['a', 1n]]), [['a', '1']]],
    [new Set([1, 2]), [1, 2]],
    [new Date(0), '1970-01-01T00:00:00.000Z'],
    [new Date(NaN), null],
    [/a/g, '/a/g'],
    [new URL('https://example.com/a'), 'https://example.com/a'],
    [Buffer.from('hi!').subarray(1), { type: 'Uint8Array', byteLength: 2, base64: 'aSE=' }],
    [new ArrayBuffer(1), { type: 'ArrayBuffer', byteLength: 1, base64: 'AA==' }],
    [function pay() {}, '[Function pay]'],
    [Symbol('s'), 'Symbol(s)'],
    [Promise.resolve(), '[Promise]'],
    [new WeakMap(), '[WeakMap]'],
    [new Headers({ a: 'b' }), [['a', 'b']]],
    [
      new DOMException('gone', 'AbortError'),
      expect.objectContaining({ name: 'AbortError', message: 'gone' }),
    ],
  ])('writes value %# readably', ([value, expected]) => {
    expect(viaJson({ value })).toEqual({ value: expected });
  });

  test('agrees with JSON.stringify on plain data', () => {
    const property = fc.property(fc.jsonValue({ maxDepth: 8 }), (value) => {
      expect(new JsonSmasher().smash({ value }, meta)).toBe(JSON.stringify({ value }));
    });
    fc.assert(property, { seed: 2, numRuns: 400 });
  });
});

describe('SuperJsonSmasher', () => {
  class Order {
    at = new Date(5);
    total = 2n ** 70n;
    note = undefined;
    lines = new Map([[{ id: 1 }, new Set([new Date(7), NaN, [1]])]]);
  }

  test('restores rich values inside class instances', () => {
    expect(viaSuperJson({ order: new Order() })).toStrictEqual({ order: { ...new Order() } });
  });

  test('restores an error as an Error', () => {
    expect(viaSuperJson(Object.assign(new Error('no'), { at: new Date(1) }))).toSatisfy(
      (error) => error instanceof Error && +error.at === 1,
    );
  });

  test('takes a parsed body without changing it, and superjson itself reads that too', () => {
    const body = new SuperJsonSmasher().smash(new Order(), meta);
    const parsed = JSON.parse(body);
    expect(SuperJsonSmasher.unsmash(parsed)).toEqual(SuperJSON.parse(body));
    expect(parsed).toEqual(JSON.parse(body));
    expect(() => SuperJsonSmasher.unsmash('{"a":1}')).toThrow('not a body of SuperJsonSmasher');
  });

  test('round-trips generated values', () => {
    const values = fc.anything({
      withBigInt: true,
      withMap: true,
      withSet: true,
      withUnicodeString: true,
      maxDepth: 4,
    });
    fc.assert(
      fc.property(values, (value) => void expect(viaSuperJson({ value })).toEqual({ value })),
      { seed: 3, numRuns: 400 },
    );
  });
});
