import { createCollector } from '../../receivers/http/index.js';
import { HttpSender } from '../../senders/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { range, start } from '../support/pipeline.js';

export const URL_OF_LOGS = 'https://app.example/logs';

let count = 0;
export const record = (log, fields) => ({ id: `id-${count++}`, tag: 'app', time: 1000, log, ...fields });
export const numbered = (length, from) => range(length, from).map((n) => record({ n }));

/** A record whose log is written as `json`. */
export const withLog = (json, fields) => JSON.stringify(record('LOG', fields)).replace('"LOG"', () => json);

/** A collector, by default in front of a scripted sender, and what its `onError` has heard. */
export function startCollector(options) {
  const sender = options?.loco ? undefined : (options?.sender ?? new ScriptedSender());
  const errors = [];
  const collect = createCollector({ sender, onError: (error) => errors.push(error), ...options });
  const submit = (body, headers, context) =>
    collect(
      new Request(URL_OF_LOGS, {
        method: 'POST',
        body: Array.isArray(body) ? JSON.stringify(body) : body,
        headers,
        duplex: 'half',
      }),
      context,
    );
  return { collect, sender, errors, submit, statusOf: async (...args) => (await submit(...args)).status };
}

/** An instance whose HttpSender talks to `collect`. `requests` has the headers and status of each exchange. */
export function startDevice(collect, { http, ...options } = {}) {
  const requests = [];
  const fetch = async (url, init) => {
    const response = await collect(new Request(url, init));
    requests.push({ headers: Object.fromEntries(init.headers), status: response.status });
    return response;
  };
  return { requests, ...start({ sender: new HttpSender({ url: URL_OF_LOGS, fetch, ...http }), ...options }) };
}

/** A sender that answers each batch only when the test does. */
export function heldSender() {
  const calls = [];
  return { calls, send: (logs, { signal }) => new Promise((answer) => calls.push({ logs, signal, answer })) };
}

export const pauseOf = ({ status, headers }) => [status, headers.get('retry-after')];
