import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch } from '../support/files.js';
import { appEnv, installApp } from './install.js';
import { linkSqliteDriver } from './sqlite-driver.js';

const app = installApp('test/frameworks/apps/jest');

test("an app's tests pass in Jest, under node and jsdom, with ts-jest and with no transform", async (context) => {
  const collector = await startCollector(context);
  linkSqliteDriver(app);
  const args = ['node_modules/jest/bin/jest.js', '--runInBand', '--no-cache', '--json'];
  const env = { ...appEnv, COLLECTOR: collector.origin };
  const { code, stdout, stderr } = await launch(context, process.execPath, args, { cwd: app, env }).ended;
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout).numPassedTestSuites).toBe(4);
  expect(collector.records.map(({ tag, log }) => `${tag} ${log.text}`).sort()).toEqual([
    'jsdom Grüße',
    'node Grüße',
  ]);
  expect(collector.requests.map(({ headers }) => headers['x-key'])).toEqual(['k', 'k']);
});
