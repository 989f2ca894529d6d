import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { serve, startCollector } from '../support/collector.js';
import { until } from '../support/files.js';
import { installApp } from './install.js';

const folder = installApp('test/frameworks/apps/angular');

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><app-cart></app-cart><script src="/main.js"></script>';

/** zone.js cannot follow a native `await`, so Angular's CLI has esbuild turn these into promises. */
const LOWERED = { 'async-await': false, 'async-generator': false, 'for-await': false };

/** The app and Angular are always lowered. `supported` is for the library. */
async function bundle(supported) {
  const shared = { absWorkingDir: folder, bundle: true, logLevel: 'error' };
  await build({
    ...shared,
    entryPoints: ['main.js'],
    outfile: 'lowered.js',
    format: 'esm',
    external: ['loco-shipper'],
    supported: LOWERED,
    // In development, Angular reads each binding twice.
    define: { ngDevMode: 'false' },
  });
  const { outputFiles } = await build({ ...shared, entryPoints: ['lowered.js'], supported, write: false });
  return outputFiles[0].text;
}

describe.for([
  ['lowered', LOWERED],
  ['not lowered', {}],
])('with async functions %s', ([, supported]) => {
  let script;

  async function openApp(context, answer) {
    script ??= await bundle(supported);
    const site = await serve(context, ({ url }, response) =>
      url === '/missing.js'
        ? response.writeHead(404).end()
        : response
            .setHeader('content-type', url === '/' ? 'text/html' : 'text/javascript')
            .end(url === '/' ? PAGE : script),
    );
    const collector = await startCollector(context, answer);
    const tab = await (await startBrowser(context)).newTab();
    await tab.goto(site);
    await tab.evaluate(() => ready);
    const state = () => tab.evaluate(() => app.state());
    const drained = () =>
      until(async () => expect((await tab.evaluate(() => app.Loco.flush())).pending).toBe(0));
    return { tab, collector, state, drained };
  }

  test('a log call in a template getter causes no further change detection', async (context) => {
    const { tab, collector, state, drained } = await openApp(context, 200);
    await tab.evaluate((url) => app.start(url), collector.url);
    await tab.evaluate(() => app.inside(() => {}));
    await until(() => expect(collector.records).not.toEqual([]));
    await drained();
    expect(await state()).toEqual({ checks: 1, inZone: [], isStable: true });
    expect(collector.records.map(({ log }) => log.message)).toEqual(['Total read']);
  });

  test('whatever is called in the zone leaves nothing there, also with the collector at 503', async (context) => {
    const { tab, collector, state, drained } = await openApp(context, 503);
    await tab.evaluate((url) => app.inside(() => app.start(url)), collector.url);
    await tab.evaluate(() =>
      app.inside(() => {
        app.log.error('Failed');
        console.warn('Captured');
        for (const tag of ['repeated', 'repeated', 'overlay']) app.Loco.post(tag, {});
        app.Loco.post('dropped', {});
        app.Loco.post('faulty', {});
        app.Loco.send(null);
        app.Loco.persist();
        app.Loco.flush();
      }),
    );
    await until(() => expect(collector.requests.length).toBeGreaterThanOrEqual(2));
    await tab.waitForSelector('loco-overlay');
    await tab.evaluate(() => {
      dispatchEvent(new ErrorEvent('error', { message: 'Thrown' }));
      dispatchEvent(new Event('online'));
    });
    expect(await state()).toEqual({ checks: 2, inZone: [], isStable: true });

    collector.answer = 200;
    await drained();
    expect(collector.records.map(({ log }) => log.message)).toEqual(
      expect.arrayContaining(['Failed', 'Captured', 'Uncaught error: Thrown']),
    );
    await tab.evaluate(() =>
      app.inside(() => {
        app.Loco.suspend();
        app.log.error('While suspended');
      }),
    );
    await tab.evaluate(() => app.Loco.persist());
    await tab.evaluate(() => app.inside(() => app.Loco.resume()));
    await until(() => expect(collector.records.map(({ log }) => log.message)).toContain('While suspended'));
    await tab.evaluate(() =>
      app.inside(() => {
        app.Loco.reconfigure({ minLevel: 'info' });
        app.Loco.stats();
        app.Loco.purge();
        globalThis.stopped = app.Loco.stop();
      }),
    );
    await tab.evaluate(() => stopped);
    expect(await state()).toEqual({ checks: 5, inZone: [], isStable: true });
  });

  test('an error that Angular catches arrives once, through the captured console', async (context) => {
    const { tab, collector, drained } = await openApp(context, 200);
    await tab.evaluate((url) => app.start(url), collector.url);
    await tab.evaluate(() => app.inside(() => setTimeout(app.fail)));
    const errors = () => collector.records.filter(({ level }) => level === 'error');
    await until(() => expect(errors()).not.toEqual([]));
    await drained();
    expect(errors().map(({ log }) => log.error.message)).toEqual(['Out of stock']);
  });

  test("the code after the app's own await is back in the zone", async (context) => {
    const { tab, collector, state } = await openApp(context, 200);
    await tab.evaluate((url) => app.inside(() => app.start(url)), collector.url);
    for (const method of ['flush', 'persist', 'stats', 'purge', 'stop'])
      expect(await tab.evaluate((name) => app.isInZoneAfter(name), method), method).toBe(true);
    expect((await state()).inZone).toContain('Promise.then');
  });

  test('a client leaves nothing in the zone either, and its promises come back to it', async (context) => {
    const { tab, collector, state } = await openApp(context, 200);
    const messages = () => collector.records.map(({ log }) => log.message);
    await tab.evaluate((url) => app.inside(() => app.connect(url)), collector.url);
    await until(() => expect(messages()).toContain('Total read'));
    await tab.evaluate(() =>
      app.inside(() => {
        app.log.info('Handed over by a timer');
        app.log.error('Handed over at once');
        for (const tag of ['repeated', 'repeated', 'faulty']) app.Client.post(tag, {});
        app.Client.send(null);
        for (const method of ['suspend', 'resume', 'persist', 'stats', 'flush']) app.Client[method]();
      }),
    );
    await until(() => expect(messages()).toContain('Handed over at once'));
    await tab.evaluate(() =>
      app.inside(() => {
        app.Client.purge();
        globalThis.stopped = app.Client.stop();
      }),
    );
    await tab.evaluate(() => stopped);
    expect(await state()).toEqual({ checks: 3, inZone: [], isStable: true });

    await tab.evaluate((url) => app.connect(url), collector.url);
    for (const method of ['flush', 'persist', 'stats', 'purge', 'stop'])
      expect(await tab.evaluate((name) => app.isInZoneAfter(name, app.Client), method), method).toBe(true);
  });
});
