import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, tempFolder, until } from '../support/files.js';
import { appEnv, installApp } from './install.js';

const folder = installApp('test/frameworks/apps/react-native');

const BUILD_TIMEOUT_MS = 300_000;

beforeAll(() => {
  const flags = ['--platform', 'android', '--out', 'bundle.js', '--minify', 'false'];
  return promisify(execFile)('npx', ['metro', 'build', 'index.js', ...flags], { cwd: folder, env: appEnv });
}, BUILD_TIMEOUT_MS);

/** Starts the app. It reports once after a flush, and again when all is delivered and it has stopped. */
function openApp(context, options) {
  const run = launch(context, process.execPath, ['device.js', JSON.stringify(options)], { cwd: folder });
  async function report(index) {
    await until(() => expect(run.stderr || run.stdout.split('\n').length > index + 1).toBeTruthy());
    expect(run.stderr).toBe('');
    return JSON.parse(run.stdout.split('\n')[index]);
  }
  return { kill: run.kill, afterFlush: () => report(0), afterStop: () => report(1) };
}

const messagesIn = ({ records }) => records.map(({ log }) => log.message);

test('delivers from memory, after a 503', async (context) => {
  const collector = await startCollector(context, 503);
  const app = openApp(context, { url: collector.url, count: 2 });
  expect(await app.afterFlush()).toMatchObject({
    product: 'ReactNative',
    present: [],
    guid: expect.stringMatching(/^[\da-f]{32}$/),
    flushed: { delivered: 0, pending: 2, durable: false },
  });
  collector.answer = 200;
  expect((await app.afterStop()).stopped).toMatchObject({ delivered: 2, pending: 0, dropped: {} });
  expect(messagesIn(collector)).toEqual(['Paid 0 € 🛒', 'Paid 1 € 🛒']);
  expect(collector.records[0].log).toMatchObject({
    context: { screen: 'cart' },
    data: { token: '[Redacted]' },
  });
});

test("delivers from the app's own store what a killed run had left after a 503", async (context) => {
  const collector = await startCollector(context, 503);
  const options = { url: collector.url, isDurable: true, folder: tempFolder(context) };
  const first = openApp(context, { ...options, count: 2 });
  expect((await first.afterFlush()).flushed).toMatchObject({ pending: 2, durable: true });
  await first.kill();

  collector.answer = 200;
  const second = openApp(context, { ...options, count: 1 });
  expect(await second.afterStop()).toMatchObject({ stopped: { delivered: 3, pending: 0 }, errors: [] });
  expect(messagesIn(collector)).toEqual(['Paid 0 € 🛒', 'Paid 1 € 🛒', 'Paid 0 € 🛒']);
  expect(new Set(collector.records.map(({ id }) => id)).size).toBe(3);
});

test('a request that gets no answer is given up with its reason, and made again', async (context) => {
  const collector = await startCollector(context, 'hold');
  const app = openApp(context, { url: collector.url, count: 1, timeoutMs: 2000 });
  await app.afterFlush();
  collector.answer = 200;
  const { stopped, errors } = await app.afterStop();
  expect(stopped).toMatchObject({ delivered: 1, pending: 0 });
  expect(errors).toContain('No answer within 2000 ms');
});

test('a redirect to a page that says 200 is no delivery', async (context) => {
  const collector = await startCollector(context, ({ url }) =>
    url === '/logs' ? [302, { location: '/login' }] : 200,
  );
  const app = openApp(context, { url: collector.url, count: 1 });
  expect((await app.afterFlush()).flushed).toMatchObject({ delivered: 0, pending: 1 });
});
