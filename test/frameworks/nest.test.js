import { beforeAll, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, until } from '../support/files.js';
import { appEnv, installApp } from './install.js';
import { linkSqliteDriver } from './sqlite-driver.js';

const app = installApp('test/frameworks/apps/nest');
beforeAll(() => linkSqliteDriver(app));

test.for([
  ['commonjs', 'node10', []],
  ['node16', 'node16', ['--no-experimental-require-module']],
])('NestJS compiles as %s, and its shutdown logs arrive', async ([module, resolution, flags], context) => {
  const collector = await startCollector(context);
  const node = (...args) =>
    launch(context, process.execPath, args, { cwd: app, env: { ...appEnv, COLLECTOR: collector.url } });
  const tsc = node('node_modules/typescript/bin/tsc', '--module', module, '--moduleResolution', resolution);
  expect(await tsc.ended).toMatchObject({ code: 0, stdout: '' });

  const server = node(...flags, 'dist/main.js');
  const [url] = await until(() => server.stdout.match(/http\S+/) ?? expect.unreachable(server.stderr));
  expect((await fetch(url)).status).toBe(200);
  server.child.kill('SIGTERM');
  expect(await server.ended).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  expect(collector.records.map(({ log }) => log.message)).toEqual(['Listed', 'Closed by SIGTERM']);
});
