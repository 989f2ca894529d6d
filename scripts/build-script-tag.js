// Bundles what a page needs into one file with the global `LocoShipper`, and one that is a module.
import { readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const ENTRY_POINTS = ['src', 'config/browser', 'stores', 'senders', 'schedulers'];

/** It would bring superjson, 5 kB that most pages have no use for. */
const LEFT_OUT = ['SuperJsonSmasher'];

const OLDEST_BROWSERS = ['chrome90', 'firefox90', 'safari15'];

async function reexport(folder) {
  const path = `dist/${folder}/index.js`;
  const names = Object.keys(await import(`../${path}`)).filter((name) => !LEFT_OUT.includes(name));
  return `export { ${names} } from './${path}';`;
}

/** esbuild leaves regular expressions as they are, and a page reads a script in the page's own encoding. */
const toAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

function bundle(path, options) {
  const [{ text }] = buildSync({ ...options, bundle: true, minify: true, write: false }).outputFiles;
  writeFileSync(path, toAscii(text));
}

export async function buildScriptTag() {
  const { name, version, license } = JSON.parse(readFileSync('package.json', 'utf8'));
  const options = {
    stdin: { contents: (await Promise.all(ENTRY_POINTS.map(reexport))).join('\n'), resolveDir: '.' },
    target: OLDEST_BROWSERS,
    // A module is always strict, and a classic script must ask for it.
    banner: { js: `/*! ${name} ${version}, ${license} licence */"use strict";` },
  };
  bundle('dist/loco-shipper.min.js', { ...options, format: 'iife', globalName: 'LocoShipper' });
  bundle('dist/loco-shipper.min.mjs', { ...options, format: 'esm' });
}
