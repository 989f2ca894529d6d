import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { serve } from './collector.js';
import { root } from './files.js';

const bundles = new Map();
const HEAD = '<!doctype html><link rel="icon" href="data:,">';
const PAGES = {
  '/': () => '<body><button>Click</button><script src="/app.js"></script>',
  '/client': () => '<body><button>Click</button><script src="/client-app.js"></script>',
  '/frame': (query) => `<script type="module" src="/frame-module.js${query}"></script>`,
};

/** Minifies a script of test/browser/pages together with the built package, as an app's build would. */
function bundle(name) {
  const entryPoints = [join(root, 'test/browser/pages', name)];
  const format = name.includes('module') ? 'esm' : 'iife';
  if (!bundles.has(name))
    bundles.set(
      name,
      build({ entryPoints, format, bundle: true, minify: true, write: false, logLevel: 'error' }),
    );
  return bundles.get(name).then(({ outputFiles }) => outputFiles[0].text);
}

/**
 * Serves the page of a whole pipeline at `/`, that of a client at `/client`, their scripts, and an empty page at any
 * other path. A script finds its own query in `scriptQuery`.
 * @param intercept Sees each request first, and may delay it, add headers or answer it.
 */
export function startSite(context, intercept) {
  return serve(context, async ({ url }, response) => {
    const { pathname: path, search } = new URL(url, 'http://127.0.0.1');
    await intercept?.(path, response);
    if (response.writableEnded) return;
    const answer = (type, body) => response.writeHead(200, { 'content-type': type }).end(body);
    if (path.endsWith('.js'))
      answer('text/javascript', `var scriptQuery = ${JSON.stringify(search)};${await bundle(path)}`);
    else if (path.endsWith('.wasm'))
      answer('application/wasm', readFileSync(join(root, 'node_modules/@sqlite.org/sqlite-wasm/dist', path)));
    else answer('text/html', HEAD + (PAGES[path]?.(search) ?? 'Elsewhere'));
  });
}
