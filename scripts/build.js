// Compiles the package into dist/, derives the CommonJS and script-tag builds, and bundles the viewer's page.
import { execSync } from 'node:child_process';
import { chmodSync, copyFileSync, rmSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { buildCommonJs, licenceOf } from './build-commonjs.js';
import { buildScriptTag } from './build-script-tag.js';
import { shortenNames } from './shorten-names.js';

rmSync('dist', { recursive: true, force: true });
execSync('npx tsc', { stdio: 'inherit' });
shortenNames();
buildCommonJs();
await buildScriptTag();
chmodSync('dist/viewer/server/cli.js', 0o755);

buildSync({
  entryPoints: ['viewer/page/app.tsx', 'viewer/page/app.css'],
  outdir: 'dist/viewer/page',
  bundle: true,
  minify: true,
  target: 'es2022',
  banner: { js: ['preact', 'anser'].map((name) => licenceOf(`node_modules/${name}`)).join('') },
});
for (const name of ['index.html', 'icon.svg'])
  copyFileSync(`viewer/page/${name}`, `dist/viewer/page/${name}`);
