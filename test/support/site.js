import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { serve } from './collector.js';
import { root } from './files.js';

const bundles = new Map();
const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><body><button>Click</button><script src="/app.js"></script>';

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

/** Serves the test page at `/`, its scripts, and an empty page at any other path. */
export function startSite(context) {
  return serve(context, async ({ url }, response) => {
    const path = url.split('?')[0];
    const answer = (type, body) => response.writeHead(200, { 'content-type': type }).end(body);
    if (path.endsWith('.js')) answer('text/javascript', await bundle(path));
    else if (path.endsWith('.wasm'))
      answer('application/wasm', readFileSync(join(root, 'node_modules/@sqlite.org/sqlite-wasm/dist', path)));
    else answer('text/html', path === '/' ? PAGE : '<!doctype html><link rel="icon" href="data:,">Elsewhere');
  });
}
