import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, until } from '../support/files.js';
import { startAppServer } from './app-server.js';
import { appEnv, installApp } from './install.js';
import { ADDED, openShop, toLine, UNCAUGHT } from './shop.js';

const cwd = installApp('examples/nextjs');
const node22 = join(root, 'test/platforms/node_modules/node22/bin/node');
const next = join(cwd, 'node_modules/next/dist/bin/next');
const RENDERED = 'Rendered on the server';

const NODE_OPTIONS = `--require "${join(root, 'test/frameworks/loopback-only.cjs')}"`;

const optionsFor = (collector) => ({ cwd, env: { ...appEnv, NODE_OPTIONS, COLLECTOR: collector.origin } });

const serve = (context, command, collector) =>
  startAppServer(context, node22, [next, command, '--hostname', '127.0.0.1'], optionsFor(collector));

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
  expect(stdout + stderr).not.toMatch(/loco-shipper|indexedDB|Node\.js API|Edge Runtime/i);
}

test('in production, the logs of the page, the edge and the server arrive once', async (context) => {
  const collector = await startCollector(context);
  const build = await launch(context, node22, [next, 'build'], optionsFor(collector)).ended;
  expect(build.code, build.stdout + build.stderr).toBe(0);
  expectSilence(build);
  const server = await serve(context, 'start', collector);
  const shop = await openShop(context, server.origin);
  await shop.add();
  await shop.throwError();
  await shop.add();

  await expectEachOnce(collector, [1, 2]);
  expect(shop.complaints).toEqual([]);
  expectSilence(server);
});

test('in development, hot reloads of the module that starts lose and repeat nothing', async (context) => {
  const collector = await startCollector(context);
  const server = await serve(context, 'dev', collector);
  const shop = await openShop(context, server.origin);
  for (let saves = 0; saves < 3; saves++) {
    await shop.add();
    await shop.save(join(cwd, 'app/logging.ts'));
  }
  await shop.throwError();
  await shop.add();

  await expectEachOnce(collector, [1, 2, 3, 4]);
  expect(collector.requests.map(({ url }) => url)).toContain('/logs?save=3');
  expect(shop.complaints).toEqual([]);
  expectSilence(server);
});
