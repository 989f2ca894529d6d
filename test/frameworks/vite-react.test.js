import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, until } from '../support/files.js';
import { startAppServer } from './app-server.js';
import { appEnv, installApp } from './install.js';
import { ADDED, openShop, toLine, UNCAUGHT } from './shop.js';

const cwd = installApp('examples/vite-react');
const vite = join(cwd, 'node_modules/vite/bin/vite.js');

async function visit(context, command) {
  const collector = await startCollector(context);
  const env = { ...appEnv, COLLECTOR: collector.origin };
  const args = [vite, command, '--host', '127.0.0.1'];
  const server = await startAppServer(context, process.execPath, args, { cwd, env });
  return { collector, server, shop: await openShop(context, server.origin) };
}

/** Logs leave in order, so a repeat would come before the last one. */
const expectLines = (collector, lines) => until(() => expect(collector.records.map(toLine)).toEqual(lines));

test('in production, each click and error arrives once', async (context) => {
  const build = await launch(context, process.execPath, [vite, 'build'], { cwd, env: appEnv }).ended;
  expect(build).toMatchObject({ code: 0, stderr: '' });
  const { collector, server, shop } = await visit(context, 'preview');
  await shop.add();
  await shop.throwError();
  await shop.add();

  await expectLines(collector, [`${ADDED} 1`, UNCAUGHT, `${ADDED} 2`]);
  expect(shop.complaints).toEqual([]);
  expect(server.stderr).toBe('');
});

test('in development, hot reloads of the module that starts lose and repeat nothing', async (context) => {
  const { collector, server, shop } = await visit(context, 'dev');
  for (let saves = 0; saves < 3; saves++) {
    await shop.add();
    await shop.save(join(cwd, 'src/logging.js'));
  }
  await shop.throwError();
  await shop.add();

  await expectLines(collector, [`${ADDED} 1`, `${ADDED} 2`, `${ADDED} 3`, UNCAUGHT, `${ADDED} 4`]);
  expect(collector.requests.at(-1).url).toBe('/logs?save=3');
  expect(shop.complaints).toEqual([]);
  expect(server.stderr).not.toContain('loco-shipper');
});
