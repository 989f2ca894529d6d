import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

/** Serves `handler` on loopback until the test ends. */
export async function serve({ onTestFinished }, handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

function parse(text, type) {
  if (type === 'application/json') return JSON.parse(text);
  return type === 'application/x-ndjson' ? text.trimEnd().split('\n').map(JSON.parse) : [];
}

/**
 * A collector that records what it acknowledges. `answer` is a status, `[status, headers]`, 'down'
 * (the socket is destroyed), 'hold' (no answer), or a function of the request that gives one of those.
 */
export async function startCollector(context, answer = 200) {
  const collector = {
    answer,
    requests: [],
    records: [],
    get numbers() {
      return collector.records.map((record) => record.log.n);
    },
  };
  const origin = await serve(context, async (incoming, response) => {
    if (collector.answer === 'down') return incoming.socket.destroy();
    const { headers, method, url } = incoming;
    response.setHeader('access-control-allow-origin', headers.origin ?? '*');
    response.setHeader('access-control-allow-credentials', 'true');
    response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '');
    if (method === 'OPTIONS') return response.writeHead(204).end();
    const raw = await buffer(incoming).catch(() => undefined);
    if (!raw) return;
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    const text = body.toString();
    const request = { method, url, headers, body, text, records: parse(text, headers['content-type']) };
    collector.requests.push(request);
    const given = typeof collector.answer === 'function' ? await collector.answer(request) : collector.answer;
    const [status, extraHeaders, answerBody] = [given].flat();
    if (status === 'hold') return;
    if (status === 'down') return incoming.socket.destroy();
    if (status < 300) collector.records.push(...[request.records].flat());
    response.writeHead(status, extraHeaders).end(answerBody);
  });
  return Object.assign(collector, { origin, url: `${origin}/logs` });
}
