import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { build as viteBuild } from 'vite';
import { expect, test } from 'vitest';
import { root } from '../support/files.js';

const bundle = (contents, options) =>
  buildSync({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    write: false,
    format: 'esm',
    metafile: true,
    ...options,
  });

const PRESET = "export { Loco } from 'loco-shipper'; export { browserConfig } from 'loco-shipper/browser';";

test('an app that only sends carries no logger, built-in filter, superjson or other extra', () => {
  const [{ inputs }] = Object.values(bundle(PRESET).metafile.outputs);
  const used = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  expect(used).toContain('dist/src/loco.js');
  expect(
    used.filter((path) => /\/(logger|filters|layouts|viewer|nlog|superjson|sqlite)\//.test(path)),
  ).toEqual([]);
  expect(used.filter((path) => /\/(compress|idle-flush|tally)\.js$/.test(path))).toEqual([]);
});

test('a logger and the captures bring in no queue, delivery or router', () => {
  const app = "export { getLogger, captureConsole, captureErrors, redact } from 'loco-shipper';";
  const [{ inputs }] = Object.values(bundle(app).metafile.outputs);
  const used = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  expect(used).toContain('dist/src/capture/capture.js');
  expect(used.filter((path) => /\/(queue|delivery)\/|\/(pipeline|router)\.js/.test(path))).toEqual([]);
});

test.for(['addContext', 'addSession', 'addTrace'])('%s brings in neither of the other two', (name) => {
  const [{ inputs }] = Object.values(bundle(`export { ${name} } from 'loco-shipper';`).metafile.outputs);
  const used = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  expect(used.filter((path) => /add-(context|session|trace)/.test(path))).toHaveLength(1);
});

test('only an app that imports the protobuf sender carries protobuf', () => {
  const inputsOf = (app) => Object.keys(bundle(app).metafile.inputs).join();
  const codeOf = (app) => bundle(app).outputFiles[0].text;
  const protobuf = "export * from 'loco-shipper/senders/otlp/protobuf';";
  expect(inputsOf(protobuf)).toContain('@bufbuild/protobuf');
  expect(inputsOf(`${PRESET} export * from 'loco-shipper/senders';`)).not.toContain('protobuf');
  // Of the library it takes the reader and writer, and nothing that a content security policy forbids.
  expect(gzipSync(codeOf(protobuf), { level: 9 }).length).toBeLessThanOrEqual(14_000);
  expect(codeOf(protobuf)).not.toMatch(/\b(eval|Function)\(/);
  expect(codeOf(protobuf)).toContain('x-protobuf');
  for (const extension of ['js', 'mjs'])
    expect(readFileSync(join(root, `dist/loco-shipper.min.${extension}`), 'utf8')).not.toContain('protobuf');
});

// Lower this when the bundle shrinks.
test('an app with the browser preset carries at most 32.5 kB, minified and gzipped', () => {
  expect(gzipSync(bundle(PRESET).outputFiles[0].contents, { level: 9 }).length).toBeLessThanOrEqual(32_500);
});

const CLIENT = "export { Loco } from 'loco-shipper/client';";
const CLIENT_WITH_LOGGER = `${CLIENT} export { getLogger, captureConsole, captureErrors } from 'loco-shipper';`;

// Lower these when the bundles shrink.
test.for([
  ['the client', CLIENT, 11_600],
  ['the client with a logger and both captures', CLIENT_WITH_LOGGER, 15_500],
])('%s carries no queue, delivery or router, and stays within its size', ([, app, maxBytes]) => {
  const { metafile, outputFiles } = bundle(app);
  const [{ inputs }] = Object.values(metafile.outputs);
  const used = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  expect(used).toContain('dist/src/client/outbox.js');
  expect(
    used.filter((path) => /\/(queue|delivery|receivers|stores)\/|\/(pipeline|router)\.js/.test(path)),
  ).toEqual([]);
  expect(gzipSync(outputFiles[0].contents, { level: 9 }).length).toBeLessThanOrEqual(maxBytes);
});

const appWith = (label) => `import { getLogger } from 'loco-shipper';
  const log = getLogger('app');
  export function pay(order) {
    ${label} log.trace('tracing {order}', { order });
    ${label} log.debug(() => 'debugging ' + order);
    log.info('informing');
  }
  pay(1);`;

function expectStripped(code) {
  expect(code).toContain('informing');
  expect(code).not.toMatch(/tracing|debugging/);
}

test('Vite removes trace and debug calls as the docs say', async (context) => {
  const folder = join(root, 'test/.samples-vite');
  mkdirSync(folder, { recursive: true });
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const input = join(folder, 'app.js');
  writeFileSync(input, appWith(''));
  const rolldownOptions = { input, treeshake: { manualPureFunctions: ['log.trace', 'log.debug'] } };
  expectStripped(
    (await viteBuild({ configFile: false, logLevel: 'silent', build: { write: false, rolldownOptions } }))
      .output[0].code,
  );
});

test('esbuild removes labelled calls as the docs say', () => {
  expectStripped(bundle(appWith('DEV:'), { dropLabels: ['DEV'] }).outputFiles[0].text);
});
