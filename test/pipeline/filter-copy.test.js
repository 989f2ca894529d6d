// The copy that a filter gets: written as the original would be, and safe to change.
import { EventEmitter } from 'node:events';
import { Agent, IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  addContext,
  holdUntilError,
  JsonSmasher,
  matching,
  redact,
  SuperJsonSmasher,
  withContext,
} from '../../src/index.js';
import { JsonLayout, TextLayout } from '../../src/layouts/index.js';
import { bodies, start } from '../support/pipeline.js';

const hidden = new WeakMap();

class Point {
  constructor(value) {
    this.value = value;
  }
}
class Public extends Point {
  toJSON() {
    return { renamed: { value: this.value } };
  }
}
class Private {
  #value;
  constructor(value) {
    this.#value = value;
  }
  toJSON() {
    return { value: this.#value };
  }
}
class Weak {
  constructor(value) {
    hidden.set(this, value);
  }
  toJSON() {
    return { value: hidden.get(this) };
  }
}
class PrivateError extends Error {
  #value;
  left = 'out';
  constructor(value) {
    super('private');
    this.#value = value;
  }
  toJSON() {
    return { value: this.#value };
  }
}
class Tagged extends Public {
  get [Symbol.toStringTag]() {
    return 'Tagged';
  }
}
class Registry extends Map {
  toJSON() {
    return Object.fromEntries(this);
  }
}
class Day extends Date {
  toJSON() {
    return this.toISOString().slice(0, 10);
  }
}
const fail = () => {
  throw new RangeError('no');
};
const far = (source) => runInNewContext(`(value) => (${source})`);

function formData(value) {
  const form = new FormData();
  form.append('field', typeof value);
  form.append('file', new File(['x'], 'x.txt', { lastModified: 1 }));
  return form;
}

/** Each puts a value into another kind of object. */
const WRAPPERS = [
  ...[Point, Public, Tagged, Private, Weak, PrivateError].map((Type) => (value) => new Type(value)),
  ...[
    'new Error("far", { cause: value })',
    'new AggregateError([value], "far")',
    '{ value }',
    '[value]',
    'new Map([[value, value]])',
    'new Set([value])',
    '[new Date(5), /a/g, new Uint8Array(2), value]',
  ].map(far),
  (value) => new Error('near', { cause: value }),
  (value) => Object.assign(new Error('own', { cause: value }), { toJSON: fail }),
  (value) => Object.assign(new DOMException('gone', 'AbortError'), { value }),
  (value) => new Registry([['value', value]]),
  (value) => [new Day(0), value],
  (value) => Object.freeze({ value }),
  (value) => new Proxy({ value }, {}),
  (value) => ({ toJSON: () => value }),
  (value) => ({ value, toJSON: fail }),
  (value) => Object.defineProperty({ value }, 'broken', { get: fail, enumerable: true }),
  (value) => Object.defineProperty({}, '__proto__', { value, enumerable: true }),
  (value) => Object.assign(new Array(3), [value]),
  (value) => Object.assign(new EventEmitter(), { value }),
  (value) => Object.assign(new IncomingMessage(new Socket()), { url: '/a?b', value }),
  (value) => ({ ...new Agent(), value }),
  (value) => new CustomEvent('custom', { detail: value }),
  (value) => [new Request('http://127.0.0.1/a'), new Headers({ a: 'b' }), new URL('a:b'), value],
  formData,
  (value) => {
    const loop = { value, keys: new Map() };
    loop.keys.set(loop, [loop, value]);
    return loop;
  },
];

const anything = fc.anything({
  maxDepth: 2,
  withBigInt: true,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withSparseArray: true,
  withTypedArray: true,
});
const values = fc
  .tuple(anything, fc.array(fc.constantFrom(...WRAPPERS), { maxLength: 3 }))
  .map(([value, wrappers]) => wrappers.reduce((inner, wrap) => wrap(inner), value));

test.for([
  ['JsonSmasher', new JsonSmasher()],
  ['SuperJsonSmasher', new SuperJsonSmasher()],
  ['JsonLayout', new JsonLayout({ includeEventProperties: true })],
  ['TextLayout', new TextLayout('${message} ${all-event-properties} ${exception:format=@,data}')],
])('a filter that changes nothing changes nothing that %s writes', async ([, smasher]) => {
  const unchanged = (entry) => entry;
  const instances = [undefined, [unchanged], [matching('**', unchanged), unchanged]].map((filters) =>
    start({ smasher, filters }),
  );
  for (const value of fc.sample(values, { seed: 4, numRuns: 250 })) {
    const logs = [{ message: 'm', data: { value }, error: value }, Object(value)];
    for (const { loco } of instances) for (const log of logs) loco.post('test', log);
  }
  for (const { loco } of instances) await loco.flush();
  const [plain, ...filtered] = instances.map(({ sender }) => sender.delivered.map(({ body }) => body));
  expect(plain).toHaveLength(500);
  for (const written of filtered) expect(written).toEqual(plain);
});

async function filtered(filters, ...logs) {
  const { loco, sender, errors } = start({ filters });
  for (const log of logs) loco.post('test', log);
  await loco.flush();
  expect(errors).toEqual([]);
  return bodies(sender.delivered);
}

test("a class's toJSON sees what a filter has changed, and the app does not", async () => {
  const user = new Public({ name: 'kim', password: 'secret' });
  const dropPassword = ({ log }) => void delete log.user.value.password;
  expect(await filtered([dropPassword], { user })).toEqual([
    { user: { renamed: { value: { name: 'kim' } } } },
  ]);
  expect(user.value.password).toBe('secret');
});

test("a filter may change another realm's map, and the end of a long chain", async () => {
  const map = runInNewContext('new Map([["a", 1]])');
  const end = { n: 1 };
  let chain = end;
  for (let depth = 0; depth < 50_000; depth++) chain = { next: chain };
  function change({ log }) {
    log.map.clear();
    log.end.n = 2;
  }
  expect(await filtered([change], { chain, map, end })).toMatchObject([{ map: [], end: { n: 2 } }]);
  expect([map.size, end.n]).toEqual([1, 1]);
});

test("a filter may read and change a request, and the app's stays as it is", async () => {
  const request = Object.assign(new IncomingMessage(new Socket()), { url: '/users/7', user: { id: 7 } });
  request.headers.authorization = 'secret';
  function change({ log }) {
    log.userId = log.request.user.id;
    log.request.url = '/users/:id';
    delete log.request.headers.authorization;
  }
  expect(await filtered([change], { request })).toEqual([
    { request: { type: 'IncomingMessage', url: '/users/:id' }, userId: 7 },
  ]);
  expect([request.url, request.headers.authorization]).toEqual(['/users/7', 'secret']);
});

test('a held log has the summary of a request as it was', async () => {
  const request = Object.assign(new IncomingMessage(new Socket()), { url: '/before' });
  const { loco, sender } = start({ filters: [holdUntilError()] });
  loco.post('test', { request }, { level: 'debug' });
  request.url = '/after';
  loco.post('test', {}, { level: 'error' });
  await loco.flush();
  expect(bodies(sender.delivered)[0].request.url).toBe('/before');
});

test('an error stays one for SuperJsonSmasher through redact and a further filter', async () => {
  const filters = [redact({ keys: ['password'] }), (entry) => entry];
  const { loco, sender } = start({ filters, smasher: new SuperJsonSmasher() });
  loco.post('test', { error: new Error('no') });
  await loco.flush();
  expect(SuperJsonSmasher.unsmash(sender.delivered[0].body).error).toBeInstanceOf(Error);
});

test('a held log keeps the context of its call through a filter that builds a new entry', async () => {
  const rebuild = ({ log, tag, time, level }) => ({ log, tag, time, level });
  const { loco, sender } = start({ filters: [holdUntilError(), rebuild, addContext()] });
  withContext({ user: 'a' }, () => loco.post('test', {}, { level: 'debug' }));
  withContext({ user: 'b' }, () => loco.post('test', {}, { level: 'error' }));
  await loco.flush();
  expect(bodies(sender.delivered).map(({ context }) => context.user)).toEqual(['a', 'b']);
});
