import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, until } from '../support/files.js';
import { startAppServer } from './app-server.js';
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

const cwd = installApp('examples/vite-react');
const vite = join(cwd, 'node_modules/vite/bin/vite.js');
const logging = join(cwd, 'src/logging.js');
const CLIENT = withPatience(readFileSync(join(root, 'examples/vite-react/src/logging.js'), 'utf8'));

async function serve(context, command) {
  const collector = await startCollector(context);
  const env = { ...appEnv, COLLECTOR: collector.origin };
  const args = [vite, command, '--host', '127.0.0.1'];
  const server = await startAppServer(context, process.execPath, args, { cwd, env });
  return { collector, server };
}

/** Logs leave in order, so a repeat would come before the last one. */
const expectLines = (collector, lines) => until(() => expect(collector.records.map(toLine)).toEqual(lines));

async function buildAndServe(context) {
  const run = await launch(context, process.execPath, [vite, 'build'], { cwd, env: appEnv }).ended;
  expect(run).toMatchObject({ code: 0, stderr: '' });
  return serve(context, 'preview');
}

/** Expects each click and error to arrive once. Returns the shop. */
async function shopInProduction(context, { collector, server }, options) {
  collector.records.length = 0;
  const shop = await openShop(context, server.origin, options);
  await shop.add();
  await shop.throwError();
  await shop.add();

  await expectLines(collector, [`${ADDED} 1`, UNCAUGHT, `${ADDED} 2`]);
  expect(server.stderr).toBe('');
  return shop;
}

/** Expects three hot reloads to lose and repeat nothing. Returns the shop. */
async function shopInDevelopment(context, { collector, server }, options) {
  collector.records.length = 0;
  const shop = await openShop(context, server.origin, options);
  for (let saves = 0; saves < 3; saves++) {
    await shop.add();
    await shop.save(logging);
  }
  await shop.resume();
  await shop.throwError();
  await shop.add();

  await expectLines(collector, [`${ADDED} 1`, `${ADDED} 2`, `${ADDED} 3`, UNCAUGHT, `${ADDED} 4`]);
  await shop.close();
  return shop;
}

describe('with a worker', () => {
  test('in production, each click and error arrives once, and only a fallback brings the pipeline into the page', async (context) => {
    writeFileSync(logging, CLIENT);
    const site = await buildAndServe(context);
    const shop = await shopInProduction(context, site);
    expect(shop.complaints).toEqual([]);
    expect(await shop.pipelineInPage()).toEqual([]);

    const strictShop = await shopInProduction(context, site, { allowsWorkers: false });
    expectFallbackWarning(strictShop);
    expect(await strictShop.pipelineInPage()).toEqual(PIPELINE_TEXTS);
  });

  test('in development, hot reloads of the module that connects lose and repeat nothing', async (context) => {
    writeFileSync(logging, withSuspension(CLIENT));
    const site = await serve(context, 'dev');
    expect((await shopInDevelopment(context, site)).complaints).toEqual([]);
    expect(site.collector.records.at(-1).tag).toBe('save3');
    expect(site.server.stderr).not.toContain('loco-shipper');

    expectFallbackWarning(await shopInDevelopment(context, site, { allowsWorkers: false }));
  });
});

describe('with the whole pipeline in the page', () => {
  beforeAll(() => writeFileSync(logging, WHOLE_PIPELINE));

  test('in production, each click and error arrives once', async (context) => {
    const site = await buildAndServe(context);
    expect((await shopInProduction(context, site)).complaints).toEqual([]);
  });

  test('in development, hot reloads of the module that starts lose and repeat nothing', async (context) => {
    const site = await serve(context, 'dev');
    const shop = await shopInDevelopment(context, site);
    expect(shop.complaints).toEqual([]);
    expect(shop.posts.at(-1)).toBe(`${site.server.origin}/logs?save=3`);
    expect(site.server.stderr).not.toContain('loco-shipper');
  });
});
