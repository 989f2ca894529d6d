import { once } from 'node:events';
import puppeteer from 'puppeteer-core';
import { expect } from 'vitest';
import { startCollector } from './collector.js';
import { tempFolder, until } from './files.js';
import { startSite } from './site.js';

const chromium = () => ({
  executablePath: process.env.CHROMIUM,
  args: [
    '--disable-gpu',
    '--disable-quic',
    '--disable-component-update',
    '--no-proxy-server',
    // Even headless, each launch would load the address bar's popups, which doubles its CPU time.
    '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup',
    // Retries a failed Background Sync after seconds instead of minutes.
    '--force-fieldtrials=BackgroundSync/Test',
    '--force-fieldtrial-params=BackgroundSync.Test:initial_retry_delay_sec/2/retry_delay_factor/1/max_sync_attempts/30',
    '--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1',
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ],
});

/** A browser with a new profile. `crash` kills it and starts it again on that profile. */
export async function startBrowser(context, launchOptions = chromium()) {
  const userDataDir = tempFolder(context);
  const launch = () => puppeteer.launch({ userDataDir, protocolTimeout: 60_000, ...launchOptions });
  const session = {
    browser: await launch(),
    /** Uncaught errors and unhandled rejections of every tab. */
    pageErrors: [],
    async newTab() {
      const tab = await session.browser.newPage();
      tab.on('pageerror', (error) => session.pageErrors.push(error));
      return tab;
    },
    async crash(whileDown) {
      await kill();
      whileDown?.(userDataDir);
      session.browser = await launch();
    },
  };
  async function kill() {
    const child = session.browser.process();
    if (child.exitCode !== null || child.signalCode) return;
    const exited = once(child, 'exit');
    // The browser leads a process group of its own, so this ends it and its helpers only.
    process.kill(-child.pid, 'SIGKILL');
    await exited;
  }
  context.onTestFinished(async () => {
    await kill();
    expect(session.pageErrors).toEqual([]);
  });
  return session;
}

/** A browser, the test page's site, and a collector on another origin. */
export async function startSession(context, launchOptions) {
  const [site, collector, session] = await Promise.all([
    startSite(context),
    startCollector(context),
    startBrowser(context, launchOptions),
  ]);
  return Object.assign(session, {
    site,
    collector,
    /** Loads the test page. `replace` keeps the history at one entry, which `window.close()` needs. */
    async load(given) {
      const tab = given ?? (await session.newTab());
      await Promise.all([
        tab.waitForNavigation(),
        tab.evaluate((url) => void setTimeout(() => location.replace(url)), `${site}/`),
      ]);
      return tab;
    },
    start: (tab, options) => tab.evaluate((all) => app.start(all), { url: collector.url, ...options }),
    /** A new tab with a started pipeline whose database is open. */
    async open(options) {
      const tab = await session.load();
      await session.start(tab, options);
      await stats(tab);
      return tab;
    },
    /** Waits until nothing is pending, so that any duplicate has arrived too. Returns the logs' numbers. */
    async drained(...tabs) {
      for (const tab of tabs) await until(async () => expect((await stats(tab)).pending).toBe(0));
      return collector.numbers;
    },
  });
}

export const stats = (tab) => tab.evaluate(() => app.Loco.stats());
export const log = (tab, count, from = 0) => tab.evaluate((...args) => app.log(...args), count, from);
export const persist = (tab) => tab.evaluate(() => app.Loco.persist());
export const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
export const closed = (tab) => new Promise((resolve) => tab.once('close', resolve));
export const wasWiped = (tab) => tab.evaluate(() => app.errors.some((error) => /as corrupt/.test(error)));
