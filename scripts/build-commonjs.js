// Makes dist/cjs/ from the modules in dist/, for loaders that cannot require an ES module, such as Jest's.
// It has one file for each of theirs, so its entry points share one core.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { buildSync, transformSync } from 'esbuild';

const { dirname, join, relative } = posix;

/** The first is ESM only, and the second needs a TextEncoder as it loads. */
const CARRIED = ['superjson', '@msgpack/msgpack'];

/** Reads of the globals that jsdom lacks go through scripts/jsdom/globals.cjs. */
const define = {
  TextEncoder: 'jsdomGlobals.TextEncoder',
  TextDecoder: 'jsdomGlobals.TextDecoder',
  fetch: 'jsdomGlobals.fetch',
  'globalThis.fetch': 'jsdomGlobals.fetch',
};

const read = (path) => readFileSync(path, 'utf8');

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const specifier = (from, to) => `./${relative(dirname(from), to)}`;

const carriedPath = (name) => `dist/cjs/carried/${name.split('/').at(-1)}.js`;

function writeScript(path, code) {
  const globals = `const jsdomGlobals = require("${specifier(path, 'dist/cjs/jsdom/globals.js')}");\n`;
  const linked = code.replace(/require\("([^"]+)"\)/g, (call, name) =>
    CARRIED.includes(name) ? `require("${specifier(path, carriedPath(name))}")` : call,
  );
  write(path, `"use strict";\n${code.includes('jsdomGlobals.') ? globals : ''}${linked}`);
}

export function licenceOf(folder) {
  const { name, version } = JSON.parse(read(`${folder}/package.json`));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `/*! Includes ${name} ${version}.\n${read(`${folder}/${file}`)}*/\n`;
}

/** Bundles a dependency with its own, under the licence of each. */
function carry(name) {
  const { outputFiles, metafile } = buildSync({
    entryPoints: [name],
    bundle: true,
    format: 'cjs',
    target: 'es2022',
    define,
    metafile: true,
    write: false,
  });
  const folders = Object.keys(metafile.inputs).map(
    (path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)[0],
  );
  writeScript(carriedPath(name), [...new Set(folders)].map(licenceOf).join('') + outputFiles[0].text);
}

/**
 * The declarations stand once, as CommonJS, which both kinds of module can import. With two sets, a class
 * that has private members would be two incompatible types in an app that has both kinds.
 */
function moveDeclarations(paths) {
  for (const path of paths) {
    write(`dist/cjs/${path}`, read(`dist/${path}`));
    rmSync(`dist/${path}`);
  }
  for (const { types } of Object.values(JSON.parse(read('package.json')).exports)) {
    if (!types) continue;
    const target = specifier(types.default, types.require).replace(/d\.ts$/, 'js');
    write(types.default, `export * from '${target}';\n`);
  }
}

export function buildCommonJs() {
  const paths = readdirSync('dist', { recursive: true })
    .map((path) => path.replaceAll('\\', '/'))
    // The viewer's server is a program, which nothing requires.
    .filter((path) => !path.startsWith('viewer/server/'));
  for (const path of paths.filter((each) => each.endsWith('.js'))) {
    const { code } = transformSync(read(`dist/${path}`), { format: 'cjs', define });
    writeScript(join('dist/cjs', path), code);
  }
  moveDeclarations(paths.filter((path) => path.endsWith('.d.ts')));
  for (const name of CARRIED) carry(name);
  for (const name of ['globals', 'browser']) cpSync(`scripts/jsdom/${name}.cjs`, `dist/cjs/jsdom/${name}.js`);
  write('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
}
