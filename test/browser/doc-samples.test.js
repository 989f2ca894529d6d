// Runs the README's first samples, and the js and html samples of two pages. The other ts samples are compiled by
// test/package/docs.test.js.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { compileFunction } from 'node:vm';
import { buildSync } from 'esbuild';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { serve, startCollector } from '../support/collector.js';
import { root, runScript, until } from '../support/files.js';

const samples = ['client', 'frameworks'].flatMap((page) =>
  [...readFileSync(join(root, `docs/${page}.md`), 'utf8').matchAll(/^```(\w*)\n(.*?)^```/gms)].map(
    ([, language, code]) => ({ page, language, code }),
  ),
);

const sampleWith = (page, text) =>
  samples.find((sample) => sample.page === page && sample.code.includes(text)).code;

const FALLBACK = sampleWith('client', 'fallback:');
const LOGGING = sampleWith('frameworks', '// logging.js');
const VUE = sampleWith('frameworks', 'app.config.errorHandler');
const SVELTEKIT = sampleWith('frameworks', '// src/hooks.server.js');
const JEST = sampleWith('frameworks', 'recordLogs');
const SCRIPT_TAG = sampleWith('frameworks', '<script');

/** A folder inside the package, where its own name resolves. */
function folderWith({ onTestFinished }, files) {
  const folder = mkdtempSync(join(root, 'test/.samples-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** The files that Vite builds from `app` and the worker's module, by their names. */
async function buildWithWorker(context, app) {
  const folder = folderWith(context, {
    'index.html': '<script type="module" src="/app.js"></script>',
    'app.js': app,
    'logs.js': sampleWith('frameworks', '// logs.js'),
  });
  const { output } = await build({
    root: folder,
    configFile: false,
    logLevel: 'silent',
    build: { write: false },
  });
  return Object.fromEntries(output.map(({ fileName, code, source }) => [fileName, code ?? source]));
}

/** Opens the `index.html` of `files` in Chromium. Returns an array that gets the logs sent to `/logs`. */
async function visit(context, files) {
  const records = [];
  const site = await serve(context, async (request, response) => {
    const name = request.url.slice(1);
    if (name === 'logs') records.push(...(await json(request)));
    const type = extname(name) === '.js' ? 'text/javascript' : 'text/html';
    response.writeHead(200, { 'content-type': type }).end(files[name]);
  });
  const tab = await (await startBrowser(context)).newTab();
  await tab.goto(`${site}/index.html`);
  return records;
}

test('this file runs every sample that is neither TypeScript nor a shell command', () => {
  const others = samples.filter(({ language }) => !['ts', 'sh'].includes(language));
  expect(others.map(({ code }) => code)).toEqual([FALLBACK, LOGGING, VUE, SVELTEKIT, JEST, SCRIPT_TAG]);
});

test('the fallback takes over where there are no workers', async (context) => {
  const app = `delete globalThis.Worker; ${FALLBACK} Loco.post('ui.click', { button: 'buy' });`;
  const records = await visit(context, await buildWithWorker(context, app));
  await until(() => expect(records).toMatchObject([{ tag: 'ui.click', log: { button: 'buy' } }]));
});

test("Vite's logging module sends what Vue's error handler is given", async (context) => {
  const app = `${LOGGING}
    const app = { config: {} };
    ${VUE}
    app.config.errorHandler(new Error('No cart'), null, 'render');`;
  const records = await visit(context, await buildWithWorker(context, app));
  const log = { message: 'Failed in render', error: { message: 'No cart' } };
  await until(() => expect(records).toMatchObject([{ tag: 'shop', level: 'error', log }]));
});

test('the script tag sends a page view', async (context) => {
  const records = await visit(context, {
    'index.html': SCRIPT_TAG,
    'loco-shipper.min.js': readFileSync(join(root, 'dist/loco-shipper.min.js')),
  });
  await until(() => expect(records).toMatchObject([{ tag: 'page.view', log: { path: '/index.html' } }]));
});

test("SvelteKit's hooks log an error with the path of its request", async (context) => {
  const collector = await startCollector(context);
  const hooks = SVELTEKIT.replace(/url: '.*?'/, `url: '${collector.url}'`);
  expect(hooks).not.toContain('https:');
  const script = `${hooks}
    init();
    await handle({
      event: { url: { pathname: '/cart' } },
      resolve: async () => handleError({ error: new Error('No cart') }),
    });
    await Loco.stop();`;
  expect(await runScript(context, script, { cwd: folderWith(context, {}) }).ended).toMatchObject({ code: 0 });
  const log = { message: 'Request failed', error: { message: 'No cart' }, context: { path: '/cart' } };
  expect(collector.records).toMatchObject([{ tag: 'kit', level: 'error', log }]);
});

test('the Jest test passes', (context) => {
  const require = createRequire(import.meta.url);
  context.onTestFinished(() => require('loco-shipper').Loco.stop());
  expect.assertions(1);
  compileFunction(JEST, ['require', 'test', 'expect'])(require, (_, body) => body(), expect);
});

test("the README's click is printed by its collector", async (context) => {
  const readme = readFileSync(join(root, 'README.md'), 'utf8');
  const [app, route] = [...readme.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
  const { outputFiles } = buildSync({
    stdin: { contents: app, loader: 'ts', resolveDir: root },
    bundle: true,
    minify: true,
    write: false,
  });
  const folder = folderWith(context, { 'app.js': outputFiles[0].text });
  const script = `${route}
    import express from 'express';
    import { toNodeHandler } from 'loco-shipper/collector';
    const server = express()
      .post('/logs', toNodeHandler(POST))
      .get('/', (_, response) => response.send('<script src="app.js"></script>'))
      .use(express.static('.'))
      .listen(0, '127.0.0.1', () => console.log(server.address().port));`;
  const server = runScript(context, script, { cwd: folder });
  const port = await until(() => server.stdout.match(/^\d+/)[0]);
  const tab = await (await startBrowser(context)).newTab();
  await tab.goto(`http://127.0.0.1:${port}`);
  await until(() => expect(server.stdout).toMatch(/ui\.click.*jack/));
});
