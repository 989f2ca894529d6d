import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { createEvents } from './events.js';

async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** The always-up origin of the page. Any unknown path is an empty page. */
export function startSite(files) {
  const page = readFileSync(new URL('browser/page.js', import.meta.url));
  const scripts = { ...files, '/page.js': `const createEvents = ${createEvents};\n${page}` };
  const app = '<script src="/adapter.js"></script><script src="/page.js"></script>';
  return listen(({ url }, res) => {
    res.setHeader('content-type', scripts[url] ? 'text/javascript' : 'text/html');
    res.end(scripts[url] ?? `<!doctype html><link rel="icon" href="data:,">${url === '/' ? app : ''}`);
  });
}

/** Undoes gzip and `data=<base64>` form encoding; markers survive JSON and URL escaping as they are. */
function decode(body) {
  if (body[0] === 0x1f && body[1] === 0x8b) return decode(gunzipSync(body));
  const text = body.toString();
  const data = text.startsWith('data=') && new URLSearchParams(text).get('data');
  return data && /^[\w+/=]+$/.test(data) ? decode(Buffer.from(data, 'base64')) : text;
}

/** Counts the markers of `run` in every request it acknowledges. `mode` is 'up', 'down' or '503'. */
export async function startCollector(run, { invites = false } = {}) {
  const marker = new RegExp(`mk-${run}-(\\d+)-`, 'g');
  const state = { mode: 'up', seen: new Set(), duplicates: 0, requests: 0, lastNewAt: 0, lastRequestAt: 0 };
  const server = await listen(async (req, res) => {
    if (state.mode === 'down') return req.socket.destroy();
    res.setHeader('access-control-allow-origin', req.headers.origin ?? '*');
    res.setHeader('access-control-allow-credentials', 'true');
    res.setHeader('access-control-allow-headers', req.headers['access-control-request-headers'] ?? '');
    res.setHeader('access-control-max-age', '600');
    if (req.method === 'OPTIONS') return res.writeHead(204).end();
    const text = await buffer(req)
      .then(decode)
      .catch(() => null);
    if (text === null) return res.writeHead(400).end();
    if (state.mode !== 'up') return res.writeHead(503).end();
    state.requests++;
    state.lastRequestAt = Date.now();
    for (const [, n] of text.matchAll(marker)) {
      if (state.seen.has(n)) state.duplicates++;
      else state.lastNewAt = Date.now();
      state.seen.add(n);
    }
    if (invites) res.setHeader('accept-encoding', 'gzip').setHeader('loco-bulk-size', '3000');
    // One answer suits all: Mixpanel reads `status`, Amplitude reads `code`.
    res.writeHead(200, { 'content-type': 'application/json' }).end('{"status":1,"code":200}');
  });
  return Object.assign(state, server);
}
