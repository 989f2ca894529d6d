// The errors and objects of real HTTP clients, servers, database drivers and UI frameworks, as they are logged.
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import Hapi from '@hapi/hapi';
import axios from 'axios';
import Fastify from 'fastify';
import got from 'got';
import { Hono } from 'hono';
import Redis from 'ioredis';
import { JSDOM } from 'jsdom';
import Koa from 'koa';
import ky from 'ky';
import mongoose from 'mongoose';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { h as preactElement, render as renderPreact } from 'preact';
import { DataTypes, Sequelize } from 'sequelize';
import superagent from 'superagent';
import { expect, onTestFinished, test, vi } from 'vitest';
import { getLogger, redact } from '../../src/index.js';
import { bodies, start } from '../support/pipeline.js';

const host = '127.0.0.1';
const MAX_BYTES = 5000;
const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

/** Returns a function that logs a value with and without a filter's copy, and gives what arrived. */
function startLogging(filters = []) {
  const runs = [filters, [(entry) => entry, ...filters]].map((each) => start({ filters: each }));
  return async (value) => {
    for (const { loco } of runs) getLogger('test', { loco }).info('logged', { value });
    for (const { loco } of runs) await loco.flush();
    const [plain, copied] = runs.map(({ sender }) => bodies(sender.delivered).at(-1).data.value);
    expect(copied).toEqual(plain);
    expect(JSON.stringify(plain)).not.toMatch(/SECRET|U0VDUkVU/);
    expect(JSON.stringify(plain).length).toBeLessThan(MAX_BYTES);
    return plain;
  };
}

async function listen(server) {
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://${host}:${server.address().port}`;
}

const headers = { authorization: 'Bearer SECRET' };
const json = { password: 'SECRET' };

test.for([
  ['axios', (url) => axios.post(url, json, { auth: { username: 'kim', password: 'SECRET' } })],
  ['axios with an agent', (url, httpAgent) => axios.post(url, json, { headers, httpAgent })],
  ['got', (url, http) => got.post(url, { json, username: 'kim', password: 'SECRET', agent: { http } })],
  ['ky', (url) => ky.post(url, { json, headers })],
  ['superagent', (url, agent) => superagent.post(url).agent(agent).set(headers).send(json)],
])("%s's error holds no secret, and nothing of another request in flight", async ([, request]) => {
  const server = createServer(({ url }, response) => url === '/fails' && response.writeHead(500).end());
  const url = await listen(server);
  const agent = new Agent({ keepAlive: true });
  for (const httpAgent of [undefined, agent]) {
    axios.post(`${url}/hangs`, 'SECRET', { headers: { other: 'SECRET' }, httpAgent }).catch(() => {});
    await once(server, 'request');
  }
  const log = startLogging([redact({ keys: ['password', 'authorization'] })]);
  const error = await failureOf(request(`${url}/fails`, agent));
  const written = await log(error);
  expect(written.stack).toMatch(/\n +at /);
  expect(JSON.stringify(written)).toContain('500');
  await log(error.response);
});

test("a filter can still take something out of axios's error", async () => {
  const url = await listen(createServer((_, response) => response.writeHead(401).end()));
  const error = await failureOf(axios.get(url, { headers }));
  const log = startLogging([({ log }) => void delete log.data.value.config.headers.authorization]);
  expect(await log(error)).toMatchObject({ status: 401, config: { url } });
  expect(error.config.headers.authorization).toBe('Bearer SECRET');
});

test.for([
  [
    'Fastify',
    async (handle) => {
      const app = Fastify().decorate('key', 'SECRET');
      app.get('/cart', (request, reply) => handle(request, reply, app));
      onTestFinished(() => app.close());
      return app.listen({ host, port: 0 });
    },
  ],
  [
    'Koa',
    (handle) => {
      const app = new Koa({ keys: ['SECRET'] });
      app.use((context) => handle(context, context.request, context.response, app));
      return listen(createServer(app.callback()));
    },
  ],
  [
    'hapi',
    async (handle) => {
      const app = Hapi.server({ host, app: { key: 'SECRET' } });
      app.route({ method: 'GET', path: '/cart', handler: (request, tools) => handle(request, tools, app) });
      await app.start();
      onTestFinished(() => app.stop());
      return app.info.uri;
    },
  ],
  [
    'Hono',
    (handle) => {
      const app = new Hono().get('/cart', (context) =>
        context.text(handle(context.req.raw, context.req, context)),
      );
      const answer = async ({ url, headers }, response) => {
        await app.fetch(new Request(`http://${host}${url}`, { headers }), { KEY: 'SECRET' });
        response.end();
      };
      return listen(createServer(answer));
    },
  ],
])("%s's request is summarized without redaction, and so is all around it", async ([, serve]) => {
  let objects;
  const url = await serve((...given) => {
    objects = given;
    return 'ok';
  });
  await (await fetch(`${url}/cart?key=SECRET`, { headers })).text();
  const log = startLogging();
  const request = await log(objects[0]);
  expect([request.method.toUpperCase(), request.path ?? request.url]).toEqual([
    'GET',
    expect.stringMatching(/\/cart$/),
  ]);
  for (const object of objects.slice(1)) await log(object);
});

/** A server that hangs up, so that each driver fails in its own way. */
async function brokenDatabase() {
  const server = createServer().on('connection', (socket) => socket.destroy());
  const { port } = new URL(await listen(server));
  return { host, port: Number(port), user: 'kim', password: 'SECRET', database: 'shop' };
}

test.for([
  ['pg', (options) => new pg.Pool(options), (pool) => pool.query('select 1')],
  ['mysql2', (options) => mysql.createPool(options), (pool) => pool.query('select 1')],
  [
    'ioredis',
    (options) => new Redis({ ...options, lazyConnect: true, retryStrategy: null }).on('error', () => {}),
    (redis) => redis.connect(),
  ],
  [
    'Mongoose',
    () => mongoose.createConnection(),
    (connection, { port }) =>
      connection.openUri(`mongodb://kim:SECRET@${host}:${port}/shop`, { serverSelectionTimeoutMS: 100 }),
  ],
  [
    'Sequelize',
    (options) => new Sequelize('shop', 'kim', 'SECRET', { ...options, dialect: 'postgres' }),
    (sequelize) => sequelize.authenticate(),
  ],
])("%s's connection and error hold no password, without redaction", async ([, connect, query]) => {
  const options = await brokenDatabase();
  const log = startLogging();
  const connection = connect(options);
  const error = await failureOf(query(connection, options));
  expect(await log(error)).toMatchObject({ message: error.message, stack: error.stack });
  expect(await log(connection)).toHaveProperty('type');
});

test("an ORM's rows and validation errors are written as data", async () => {
  const log = startLogging();
  const sequelize = new Sequelize('shop', 'kim', 'SECRET', { dialect: 'postgres', host });
  const Row = sequelize.define('Row', {
    url: DataTypes.STRING,
    headers: DataTypes.JSON,
    name: { type: DataTypes.STRING, allowNull: false },
  });
  const Document = mongoose.model(
    'Document',
    new mongoose.Schema({ url: String, headers: Object, name: { type: String, required: true } }),
  );
  for (const Model of [Row, Document]) {
    const fields = { name: 'pen', url: '/a?b', headers: { accept: '*/*' } };
    expect(await log(new Model(fields))).toMatchObject(fields);
    expect(JSON.stringify((await log(await failureOf(new Model({}).validate()))).errors)).toContain('name');
  }
});

function openPage() {
  const { window } = new JSDOM();
  for (const name of ['window', 'document', 'navigator', 'Element', 'SVGElement'])
    vi.stubGlobal(name, window[name]);
  onTestFinished(() => vi.unstubAllGlobals());
  return window.document.createElement('main');
}

test("Vue's nodes, components and refs are short, and raise no warning", async () => {
  const container = openPage();
  const { computed, createApp, getCurrentInstance, h, reactive } = await import('vue');
  const warn = vi.spyOn(console, 'warn');
  const cart = reactive({ items: new Map([['pen', 2]]) });
  const size = computed(() => cart.items.size);
  let vnode;
  let instance;
  const app = createApp({
    name: 'Shop',
    data: () => ({ token: 'SECRET' }),
    render() {
      instance = getCurrentInstance();
      vnode = h('div', size.value);
      return vnode;
    },
  }).provide('key', 'SECRET');
  const component = app.mount(container);
  expect(await startLogging()({ vnode, instance, component, app, cart, size })).toEqual({
    vnode: { type: 'VNode', name: 'div' },
    instance: { type: 'VueComponent', name: 'Shop' },
    component: { type: 'VueComponent' },
    app: { type: 'VueApp' },
    cart: { items: [['pen', 2]] },
    size: { value: 1 },
  });
  expect(warn).not.toHaveBeenCalled();
});

test("React's and Preact's elements do not lead to the components above them", async () => {
  const container = openPage();
  const { createElement } = await import('react');
  const { renderToString } = await import('react-dom/server');
  const elements = {};
  const remember = (name, create) => () => {
    elements[name] = create('p');
    return elements[name];
  };
  renderToString(createElement(remember('react', createElement), { token: 'SECRET' }));
  renderPreact(preactElement(remember('preact', preactElement), { token: 'SECRET' }), container);
  expect(await startLogging()(elements)).toEqual({
    react: { type: 'ReactElement', name: 'p' },
    preact: { type: 'VNode', name: 'p' },
  });
});
