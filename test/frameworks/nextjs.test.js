import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, until } from '../support/files.js';
import { otherNode } from '../support/runtimes.js';
import { startAppServer } from './app-server.js';
import { checkCollector } from './collector-checks.js';
import { appEnv, installApp } from './install.js';
import {
  ADDED,
  expectFallbackWarning,
  openShop,
  PIPELINE_TEXTS,
  toLine,
  UNCAUGHT,
  WHOLE_PIPELINE,
  withPatience,
  withSuspension,
} from './shop.js';

const cwd = installApp('examples/nextjs');
const node22 = otherNode('22');
const next = join(cwd, 'node_modules/next/dist/bin/next');
const RENDERED = 'Rendered on the server';

const NODE_OPTIONS = `--require "${join(root, 'test/frameworks/loopback-only.cjs')}"`;

const clientLogging = join(cwd, 'app/logging.ts');
const wholeLogging = join(cwd, 'app/whole/logging.ts');

// A second page, /whole, runs the whole pipeline. So one build does for both, and for the routes under /checked.
beforeAll(() => {
  for (const name of ['page.tsx', 'shop.tsx']) cpSync(join(cwd, 'app', name), join(cwd, 'app/whole', name));
  cpSync(join(root, 'test/frameworks/apps/nextjs-routes'), join(cwd, 'app/checked'), { recursive: true });
  cpSync(join(root, 'test/frameworks/apps/collector/options.ts'), join(cwd, 'app/checked/options.ts'));
  writeFileSync(wholeLogging, WHOLE_PIPELINE);
  writeFileSync(clientLogging, withPatience(readFileSync(clientLogging, 'utf8')));
});

// What a killed server has not yet deleted from its queue would go to the next one's collector.
function emptyQueue() {
  for (const name of readdirSync(cwd)) if (name.startsWith('loco-shipper.db')) rmSync(join(cwd, name));
}

const optionsFor = (collector) => ({ cwd, env: { ...appEnv, NODE_OPTIONS, COLLECTOR: collector.origin } });

function serve(context, command, collector) {
  emptyQueue();
  return startAppServer(context, node22, [next, command, '--hostname', '127.0.0.1'], optionsFor(collector));
}

/** Waits for the logs of `clicks` on "Add to cart" and of one error, from the page, the edge and the server. */
async function expectEachOnce(collector, clicks) {
  const ofClick = (items) => [
    `${ADDED} ${items}`,
    'edge.request',
    `order.changed ${items}`,
    `Saved the order ${items}`,
  ];
  const expected = [RENDERED, UNCAUGHT, ...clicks.flatMap(ofClick)];
  await until(() => expect(collector.records.map(toLine).sort()).toEqual(expected.sort()));

  const contextOf = (line) => collector.records.find((record) => toLine(record) === line).log.context;
  expect(contextOf(RENDERED)).toEqual({ service: 'shop' });
  for (const items of clicks)
    expect(contextOf(`Saved the order ${items}`)).toEqual({ service: 'shop', path: '/api/orders' });
}

function expectSilence({ stdout, stderr }) {
  // Next says these of any route that runs at the edge.
  const printed = (stdout + stderr).replace(
    /(The Edge Runtime is deprecated|Using edge runtime on a page).*/g,
    '',
  );
  expect(printed).not.toMatch(/loco-shipper|indexedDB|Node\.js API|Edge Runtime/i);
}

let building;

async function buildAndServe(context, collector) {
  building ??= launch(context, node22, [next, 'build'], optionsFor(collector)).ended;
  const build = await building;
  expect(build.code, build.stdout + build.stderr).toBe(0);
  expectSilence(build);
  return serve(context, 'start', collector);
}

test('in production, the logs of the page, the edge and the server arrive once', async (context) => {
  const collector = await startCollector(context);
  const server = await buildAndServe(context, collector);

  async function visit(path, options) {
    collector.records.length = 0;
    const shop = await openShop(context, server.origin + path, options);
    await shop.add();
    await shop.throwError();
    await shop.add();
    await expectEachOnce(collector, [1, 2]);
    return shop;
  }

  const withWorker = await visit('/');
  expect(withWorker.complaints).toEqual([]);
  expect(await withWorker.pipelineInPage()).toEqual([]);

  const withFallback = await visit('/', { allowsWorkers: false });
  expectFallbackWarning(withFallback);
  expect(await withFallback.pipelineInPage()).toEqual(PIPELINE_TEXTS);

  expect((await visit('/whole')).complaints).toEqual([]);
  expectSilence(server);
});

describe.for([
  ['with a sender', 'sender'],
  ['with the instance of instrumentation.ts', 'loco', { isDurable: true }],
  ['in the edge runtime', 'edge'],
])('a collector as a route handler, %s', ([, name, traits]) => {
  checkCollector(buildAndServe, { path: `/checked/127.0.0.1/${name}`, ...traits });
});

// After the tests of the other build, which this one replaces.
test('builds with webpack, which checks the types of routes more strictly', async (context) => {
  const options = optionsFor(await startCollector(context));
  const build = await launch(context, node22, [next, 'build', '--webpack'], options).ended;
  expect(build.code, build.stdout + build.stderr).toBe(0);
  expectSilence(build);
});

test('in development, hot reloads of the module that connects or starts lose and repeat nothing', async (context) => {
  const collector = await startCollector(context);
  writeFileSync(clientLogging, withSuspension(readFileSync(clientLogging, 'utf8')));
  const server = await serve(context, 'dev', collector);

  async function visit(path, logging, options) {
    collector.records.length = 0;
    const shop = await openShop(context, server.origin + path, options);
    for (let saves = 0; saves < 3; saves++) {
      await shop.add();
      await shop.save(logging);
    }
    await shop.resume();
    await shop.throwError();
    await shop.add();
    await expectEachOnce(collector, [1, 2, 3, 4]);
    await shop.close();
    return shop;
  }

  expect((await visit('/', clientLogging)).complaints).toEqual([]);
  expect(collector.records.map(({ tag }) => tag)).toContain('save3');

  const whole = await visit('/whole', wholeLogging);
  expect(whole.complaints).toEqual([]);
  expect(whole.posts).toContain(`${server.origin}/logs?save=3`);
  expectSilence(server);

  // Last, since Next prints the page's warnings too.
  expectFallbackWarning(await visit('/', clientLogging, { allowsWorkers: false }));
});
