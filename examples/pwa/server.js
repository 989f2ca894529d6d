// Serves the example page and a collector that can be switched off. PORT picks the port,
// and VIEWER_URL names a viewer that the page also logs to.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { createCollector, toNodeHandler } from 'loco-shipper/collector';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const file = (name, type) => ({ type, body: readFileSync(path(name)) });

/** Bundles a script. Returns its files by their paths on this server. */
function bundle(name, constants, options) {
  const define = Object.fromEntries(
    Object.entries(constants).map(([key, value]) => [key, JSON.stringify(value)]),
  );
  const { outputFiles } = buildSync({
    entryPoints: [path(name)],
    outdir: path('.'),
    bundle: true,
    minify: true,
    write: false,
    define,
    ...options,
  });
  return Object.fromEntries(
    outputFiles.map((output) => [
      `/${basename(output.path)}`,
      { type: 'text/javascript', body: output.text },
    ]),
  );
}

const SHELL = {
  '/': file('index.html', 'text/html'),
  '/style.css': file('style.css', 'text/css'),
  '/icon.svg': file('icon.svg', 'image/svg+xml'),
  '/manifest.json': file('manifest.json', 'application/manifest+json'),
  ...bundle('app.js', { VIEWER_URL: process.env.VIEWER_URL ?? '' }, { format: 'esm', splitting: true }),
};
const FILES = { ...SHELL, ...bundle('service-worker.js', { SHELL: Object.keys(SHELL) }) };

const state = { up: true, latest: [] };

/** Stands in for a backend, and keeps the latest logs for the page to show. */
const sender = {
  async send(logs) {
    const records = logs.slice(-8).map(({ time, tag, body }) => ({ time, tag, log: JSON.parse(body) }));
    state.latest = [...state.latest, ...records].slice(-8);
    return 'SUCCESS';
  },
};
const collect = toNodeHandler(createCollector({ sender }));

async function handle(request, response) {
  if (request.url === '/logs') return state.up ? collect(request, response) : response.writeHead(503).end();
  if (request.url === '/collector' && request.method === 'PUT') state.up = (await json(request)).up;
  const found =
    request.url === '/collector'
      ? { type: 'application/json', body: JSON.stringify(state) }
      : FILES[request.url];
  if (!found) return response.writeHead(404).end();
  response.writeHead(200, { 'content-type': found.type, 'cache-control': 'no-cache' }).end(found.body);
}

const server = createServer((request, response) =>
  handle(request, response).catch((error) => response.writeHead(400).end(error.message)),
);
const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
await listen(Number(process.env.PORT ?? 8080)).catch(() => listen(0));
console.log(`The example is at http://127.0.0.1:${server.address().port}/`);
