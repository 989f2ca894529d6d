import { execFile } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { build as viteBuild } from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, until } from '../support/files.js';

const folder = mkdtempSync(join(tmpdir(), 'loco-install-'));
const checkout = join(folder, 'checkout');
// To build a git dependency, npm installs its dev dependencies and then throws them away. That may compile
// SQLite, which takes minutes if it is optimized.
const env = { ...process.env, CFLAGS: '-O0', CXXFLAGS: '-O0' };
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env });
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entryPoints = Object.keys(manifest.exports)
  .filter((path) => manifest.exports[path].types)
  .map((path) => join('loco-shipper', path));
const anywhere = entryPoints.filter((entry) => !entry.endsWith('/node'));

// A copy of the working tree, so that the build which packing runs cannot disturb other tests.
beforeAll(async () => {
  const { stdout } = await run(root, 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of stdout.trim().split('\n'))
    if (existsSync(join(root, file))) cpSync(join(root, file), join(checkout, file));
  await run(checkout, 'git', 'init');
  await run(checkout, 'git', 'add', '.');
  await run(
    checkout,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-m',
    'Copy',
  );
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const SOURCES = {
  async tarball() {
    symlinkSync(join(root, 'node_modules'), join(checkout, 'node_modules'), 'junction');
    await run(checkout, 'npm', 'pack', '--pack-destination', folder);
    return join(folder, `loco-shipper-${manifest.version}.tgz`);
  },
  git: async () => `git+${pathToFileURL(checkout)}`,
};

describe.for(Object.keys(SOURCES))('installed from %s', (source) => {
  const app = join(folder, source);
  const write = (name, text) => writeFileSync(join(app, name), text);

  beforeAll(async () => {
    mkdirSync(app);
    write('package.json', '{}');
    await run(app, 'npm', 'install', '--prefer-offline', await SOURCES[source]());
  }, 480_000);

  test.for([
    ['import', 'main.mjs', (names, from) => `import ${names} from '${from}';`],
    ['require', 'main.cjs', (names, from) => `const ${names} = require('${from}');`],
  ])('it ships a log with %s', async ([, file, load], context) => {
    const collector = await startCollector(context);
    write(
      file,
      `${load('{ Loco }', 'loco-shipper')} ${load('{ nodeConfig }', 'loco-shipper/node')}
      Loco.start(nodeConfig({ url: '${collector.url}' }));
      Loco.post('test', { n: 7 });`,
    );
    const { stderr } = await run(app, process.execPath, file);
    expect(collector.numbers).toEqual([7]);
    expect(stderr.includes('npm install better-sqlite3')).toBe(!process.getBuiltinModule('node:sqlite'));
  });

  test('its viewer serves the page, from memory if there is no SQLite driver', async (context) => {
    const viewer = launch(context, join(app, 'node_modules/.bin/loco-viewer'), [
      '--port',
      '0',
      '--data',
      join(app, 'data'),
    ]);
    const [url] = await until(() => viewer.stdout.match(/http\S+/) ?? expect.unreachable(viewer.stderr));
    expect((await fetch(`${url}app.js`)).status).toBe(200);
    expect(viewer.stderr.includes('in memory only')).toBe(!process.getBuiltinModule('node:sqlite'));
  });

  test('importing it adds no global, listener or timer', async () => {
    write(
      'quiet.mjs',
      `const state = () => [Reflect.ownKeys(globalThis).length, process.eventNames().length].join();
      const before = state();
      for (const name of ['setTimeout', 'setInterval', 'queueMicrotask']) globalThis[name] = () => console.log(name);
      for (const entry of ${JSON.stringify(anywhere)}) await import(entry);
      console.log(state() === before);`,
    );
    expect((await run(app, process.execPath, 'quiet.mjs')).stdout).toBe('true\n');
  });

  test('esbuild and Vite bundle it for a browser with no polyfill', async () => {
    write(
      'page.js',
      anywhere
        .map((entry, index) => `import * as m${index} from '${entry}'; console.log(m${index});`)
        .join('\n'),
    );
    write('index.html', '<script type="module" src="/page.js"></script>');
    expect(
      buildSync({ entryPoints: [join(app, 'page.js')], bundle: true, write: false, platform: 'browser' })
        .warnings,
    ).toEqual([]);
    const { output } = await viteBuild({
      root: app,
      configFile: false,
      logLevel: 'silent',
      build: { write: false, minify: false },
    });
    expect(output[0].code).toContain('IndexedDbStore');
    expect(output[0].code).not.toContain('browser-external');
  });
});
