// Errors with a toJSON, and Node's own machinery. test/platforms/libraries.test.js has those of other libraries.
import { EventEmitter, once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { PassThrough } from 'node:stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import { addFields, getLogger, JsonSmasher, redact, SuperJsonSmasher } from '../../src/index.js';
import { JsonLayout, TextLayout } from '../../src/layouts/index.js';
import { start } from '../support/pipeline.js';

const viaJson = (log) => JSON.parse(new JsonSmasher().smash(log, { tag: 'test', time: 0 }));

class ApiError extends Error {
  name = 'ApiError';
  token = 'SECRET';
  toJSON() {
    return { status: 502 };
  }
}

async function startExchange() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const agent = new Agent();
  const { port } = server.address();
  const headers = { cookie: 'SECRET' };
  const outgoing = request({
    host: '127.0.0.1',
    port,
    path: '/pay?key=SECRET',
    auth: 'a:SECRET',
    headers,
    agent,
  });
  outgoing.on('error', () => {}).end();
  const [incoming, response] = await once(server, 'request');
  const timer = setTimeout(() => {}, 60_000, 'SECRET');
  onTestFinished(() => {
    clearTimeout(timer);
    agent.destroy();
    server.close();
  });
  return { server, agent, outgoing, incoming, response, socket: incoming.socket, timer };
}

describe.for([
  ['JsonSmasher', () => ({})],
  ['SuperJsonSmasher', () => ({ smasher: new SuperJsonSmasher() })],
  ['addFields', () => ({ filters: [addFields({ release: '1' })] })],
  ['redact', () => ({ filters: [redact({ keys: ['unrelated'] })] })],
  ['JsonLayout', () => ({ smasher: new JsonLayout({ includeEventProperties: true }) })],
  ['TextLayout', () => ({ smasher: new TextLayout('${message} ${all-event-properties} ${exception}') })],
])('%s', ([, options]) => {
  /** Logs a value in each place that it can have. */
  async function everywhere(value) {
    const { loco, sender } = start(options());
    const log = getLogger('test', { loco });
    loco.send(value);
    loco.post('test', { list: [new Map([['value', value]])] });
    log.info('data', value);
    log.info('inline {value}', { value });
    log.error(Object.assign(new Error('outer', { cause: value }), { value }));
    await loco.flush();
    expect(sender.delivered).toHaveLength(5);
    return sender.delivered.map(({ body }) => body).join('\n');
  }

  test("leaves out what an error's toJSON does", async () => {
    const written = await everywhere(new ApiError('no'));
    expect(written).toContain('502');
    expect(written).not.toContain('SECRET');
  });

  test('does not walk into servers, agents, requests, responses, sockets or timers', async () => {
    for (const [name, value] of Object.entries(await startExchange())) {
      const written = await everywhere(value);
      expect(written, name).toContain(value.constructor.name);
      expect(written, name).not.toMatch(/SECRET|_events/);
    }
  });
});

test("adds an error's name, message, stack and cause to its toJSON", () => {
  const error = new ApiError('no', { cause: new ApiError('why') });
  const common = { name: 'ApiError', status: 502 };
  expect(viaJson(error)).toEqual({
    ...common,
    message: 'no',
    stack: error.stack,
    cause: { ...common, message: 'why', stack: error.cause.stack },
  });
});

test.for([
  [() => 'text', { value: 'text' }],
  [() => undefined, {}],
  [() => ({ message: 'own words' }), { message: 'own words' }],
  [() => JSON.parse('{'), {}],
])('keeps an error whose toJSON is %s', ([toJSON, expected]) => {
  const error = Object.assign(new Error('no'), { toJSON, token: 'SECRET' });
  expect(viaJson(error)).toEqual({ name: 'Error', message: 'no', stack: error.stack, ...expected });
});

test('says which request, response or socket it was', async () => {
  const { outgoing, incoming, response, socket } = await startExchange();
  const fetched = new Request('http://127.0.0.1/a?key=SECRET#b', { headers: { cookie: 'SECRET' } });
  expect(viaJson({ outgoing, incoming, response, socket, fetched, copy: { ...incoming } })).toEqual({
    outgoing: { type: 'ClientRequest', method: 'GET', path: '/pay', host: '127.0.0.1' },
    incoming: { type: 'IncomingMessage', method: 'GET', url: '/pay' },
    response: { type: 'ServerResponse', statusCode: 200 },
    socket: { type: 'Socket', remoteAddress: '127.0.0.1' },
    fetched: { type: 'Request', method: 'GET', url: 'http://127.0.0.1/a' },
    copy: { type: 'Stream', method: 'GET', url: '/pay' },
  });
  expect(viaJson({ stream: new PassThrough(), process })).toEqual({
    stream: { type: 'PassThrough' },
    process: { type: 'process' },
  });
});

test("writes the app's own objects whole, though they look a little like machinery", () => {
  class Cart extends EventEmitter {
    items = ['pen'];
    close() {}
  }
  class Device {
    firmware = 3;
    connect() {}
    disconnect() {}
  }
  class Call extends EventEmitter {
    parties = ['kim', { name: 'jack' }];
    connect() {}
    disconnect() {}
  }
  class Room extends EventEmitter {
    cart = new Cart();
    connect() {}
    toJSON() {
      return { guests: 2 };
    }
  }
  class SearchLog {
    term = 'pen';
    status = 200;
    get headers() {
      return {};
    }
  }
  class HttpLog {
    url = '/a?b=1';
    status = 200;
    headers = { accept: '*/*' };
    query = 'b=1';
  }
  expect(
    viaJson({
      cart: new Cart(),
      call: new Call(),
      room: new Room(),
      search: new SearchLog(),
      device: new Device(),
      http: new HttpLog(),
    }),
  ).toMatchObject({
    cart: { items: ['pen'] },
    call: { parties: new Call().parties },
    room: { guests: 2 },
    search: { term: 'pen' },
    device: { firmware: 3 },
    http: { ...new HttpLog() },
  });
});

test('writes FormData as pairs, with what its files are', () => {
  const form = new FormData();
  form.append('title', 'a');
  form.append('photo', new File(['abc'], 'a.png', { type: 'image/png' }));
  expect(viaJson({ form }).form).toMatchObject([
    ['title', 'a'],
    ['photo', { name: 'a.png', type: 'image/png', size: 3 }],
  ]);
});

test('keeps the members of an AggregateError that has a toJSON', () => {
  const error = Object.assign(new AggregateError([new Error('member')]), { toJSON: () => ({}) });
  expect(viaJson(error).errors).toMatchObject([{ message: 'member' }]);
});

test.for([Array, Map, Set, Date])('honours the toJSON of a kind of %o, also through redact', async (Base) => {
  class Own extends Base {
    toJSON() {
      return 'chosen';
    }
  }
  for (const filters of [[], [redact({ keys: ['unrelated'] })]]) {
    const { loco, sender } = start({ filters });
    loco.post('test', { value: new Own() });
    await loco.flush();
    expect(sender.delivered[0].body).toBe('{"value":"chosen"}');
  }
});
