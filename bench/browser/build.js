import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

async function minify(file, globalName) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(file)],
    globalName,
    bundle: true,
    minify: true,
    write: false,
    format: 'iife',
    target: 'es2022',
    legalComments: 'none',
    logLevel: 'error',
    define: {
      'process.env.NODE_ENV': '"production"',
      __SENTRY_DEBUG__: 'false',
      __SENTRY_TRACING__: 'false',
    },
  });
  return outputFiles[0].text;
}

/** A contender's scripts by URL path: its adapter, and its worker if `<name>.sw.js` exists. */
export async function bundle(name) {
  const [adapter, worker] = ['js', 'sw.js'].map(
    (ending) => new URL(`contenders/${name}.${ending}`, import.meta.url),
  );
  const files = { '/adapter.js': await minify(adapter, 'adapter') };
  if (existsSync(worker)) files['/sw.js'] = await minify(worker);
  return files;
}
