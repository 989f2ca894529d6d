import { once } from 'node:events';
import puppeteer from 'puppeteer-core';
import { afterAll, expect } from 'vitest';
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

function withTabs(browser) {
  const session = {
    browser,
    /** Uncaught errors and unhandled rejections of every tab. */
    pageErrors: [],
    async newTab() {
      const tab = await session.browser.newPage();
      tab.on('pageerror', (error) => session.pageErrors.push(error));
      return tab;
    },
  };
  return session;
}

/** A browser with a new profile. `crash` kills it and starts it again on that profile. */
export async function startBrowser(context, launchOptions = chromium()) {
  const userDataDir = tempFolder(context);
  const launch = () => puppeteer.launch({ userDataDir, protocolTimeout: 60_000, ...launchOptions });
  const session = withTabs(await launch());
  session.crash = async (whileDown) => {
    await kill();
    whileDown?.(userDataDir);
    session.browser = await launch();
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
export const startSession = (context, launchOptions) =>
  withSite(context, startBrowser(context, launchOptions));

/**
 * Returns a `startSession` whose tests share one browser, which is several times as quick. Each has windows and an
 * origin of its own, and none can `crash`.
 */
export function shareBrowser() {
  let launched;
  afterAll(async () => (await launched)?.close());
  async function startWindows(context) {
    launched ??= puppeteer.launch({ protocolTimeout: 60_000, ...chromium() });
    const browser = await (await launched).createBrowserContext();
    const session = withTabs(browser);
    context.onTestFinished(async () => {
      await browser.close();
      expect(session.pageErrors).toEqual([]);
    });
    return session;
  }
  return (context) => withSite(context, startWindows(context));
}

async function withSite(context, starting) {
  const [site, collector, session] = await Promise.all([
    startSite(context, (...request) => session.intercept?.(...request)),
    startCollector(context),
    starting,
  ]);
  return Object.assign(session, {
    site,
    collector,
    path: '/',
    setOffline: (tab, isOffline) => tab.setOfflineMode(isOffline),
    /** Loads the test page. `replace` keeps the history at one entry, which `window.close()` needs. */
    async load(given) {
      const tab = given ?? (await session.newTab());
      await Promise.all([
        tab.waitForNavigation(),
        tab.evaluate((url) => void setTimeout(() => location.replace(url)), site + session.path),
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
