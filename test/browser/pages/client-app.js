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
  'cross-origin': () => () => new Worker(`${app.otherOrigin}/logs.js`),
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

const toQuery = (config) => `?${new URLSearchParams({ config: JSON.stringify(config) })}`;

globalThis.app = {
  ...makeLogs(Loco),
  Loco,
  errors: [],
  drops: [],

  async register(config) {
    app.registration = await register(toQuery(config));
  },

  /** `kind` and `fallback` name targets. Unless a test is about the timeout, a busy machine must not reach it. */
  start({ kind, fallback, spill, timeoutMs = 120_000, url, manual, sync, mistake }) {
    app.target = TARGETS[kind](toQuery({ url, manual, sync, mistake }));
    Loco.connect(app.target, {
      spill,
      timeoutMs,
      fallback: fallback && TARGETS[fallback](toQuery({ url })),
      internist: {
        onError: (error, { stage }) => app.errors.push(`${stage}: ${error.message}`),
        onDrop: ({ reason, count }) => app.drops.push([reason, count]),
      },
    });
  },
};
