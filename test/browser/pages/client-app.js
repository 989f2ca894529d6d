import { Loco } from 'loco-shipper/client';
import { makeLogs } from './make-logs.js';

const register = (query) => navigator.serviceWorker.register(`/logs.js${query}`);

function afterRegistering(query, target) {
  register(query);
  return target;
}

async function portToFrame(query) {
  const frame = Object.assign(document.createElement('iframe'), { src: `/frame${query}` });
  await new Promise((resolve) => document.body.appendChild(frame).addEventListener('load', resolve));
  const { port1, port2 } = new MessageChannel();
  frame.contentWindow.postMessage('logs', location.origin, [port2]);
  return port1;
}

const TARGETS = {
  dedicated: (query) => new Worker(`/logs-module.js${query}`, { type: 'module' }),
  classic: (query) => new Worker(`/logs.js${query}`),
  awaiting: (query) => new Worker(`/awaiting-module.js${query}`, { type: 'module' }),
  'cross-origin': () => () => new Worker(`http://localhost:${location.port}/logs.js`),
  'classic shared': (query) => new SharedWorker(`/logs.js${query}`),
  shared: (query) => new SharedWorker(`/logs-module.js${query}`, { type: 'module' }),
  extended: (query) =>
    new SharedWorker(`/logs-module.js${query}`, { type: 'module', extendedLifetime: true }),
  service: (query) => afterRegistering(query, navigator.serviceWorker),
  controller: (query) => afterRegistering(query, navigator.serviceWorker.controller),
  'promised registration': register,
  registration: () => app.registration,
  chunk: (query) => () => import(`${location.origin}/logs-module.js${query}`),
  iframe: portToFrame,
};

const purgeWatcher = Object.assign((entry) => entry, {
  clear() {
    app.hasHeardOfPurge = true;
  },
});

const resultOf = (request) =>
  new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));

/** Waits for the worker to make the database. Opening it first would make an empty one in its place. */
async function openRows(mode) {
  while (!(await indexedDB.databases()).some(({ name, version }) => name === 'loco-shipper' && version))
    await new Promise((resolve) => setTimeout(resolve, 10));
  const db = await resultOf(indexedDB.open('loco-shipper'));
  return db.transaction('rows', mode).objectStore('rows');
}

const toQuery = (config) => `?${new URLSearchParams({ config: JSON.stringify(config) })}`;

globalThis.app = {
  ...makeLogs(Loco),
  Loco,
  errors: [],

  async register(config) {
    app.registration = await register(toQuery(config));
  },

  async countRows() {
    return resultOf((await openRows('readonly')).count());
  },

  /** Holds up every write until `unlockRows`. */
  async lockRows() {
    const rows = await openRows('readwrite');
    let isLocked = true;
    app.unlockRows = () => {
      isLocked = false;
    };
    await resultOf(rows.count());
    (async () => {
      while (isLocked) await resultOf(rows.count());
    })();
  },

  /** `kind` and `fallback` name targets, and the rest goes to `connect` or to logs.js. */
  start({ kind, fallback, spill, timeoutMs, ...config }) {
    app.target = TARGETS[kind](toQuery(config));
    app.target?.addEventListener?.('error', () => {
      app.hadErrorEvent = true;
    });
    app.connect({ spill, timeoutMs, fallback: fallback && TARGETS[fallback](toQuery({ url: config.url })) });
  },

  /** Unless a test is about the timeout, a busy machine must not reach it. */
  connect({ timeoutMs = 120_000, ...options }) {
    Loco.connect(app.target, {
      ...options,
      timeoutMs,
      filters: [purgeWatcher],
      internist: { onError: (error, { stage }) => app.errors.push(`${stage}: ${error.message}`) },
    });
  },
};
