import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCollector, startSite } from '../servers.js';
import { launch } from './chromium.js';

/** The longest wait for delivery. */
export const CAP_MS = 40_000;

/** Runs `script` with a fresh profile, site and collector, and removes them afterwards. */
export async function withSession(files, script) {
  const run = randomBytes(3).toString('hex');
  const profile = await mkdtemp(join(tmpdir(), 'bench-'));
  const [site, collector] = await Promise.all([startSite(files), startCollector(run)]);
  let browser;
  let sent = 0;

  const session = {
    collector,
    async launch() {
      browser = await launch(profile);
    },
    kill: () => browser.kill(),
    setOffline: (offline) => browser.context.setOffline(offline),

    /** Loads the page, in a new tab by default. `replace` keeps history at one entry, which `window.close()` needs. */
    async load(tab) {
      tab ??= await browser.context.newPage();
      if (tab.url() === `${site.url}/`) return tab;
      await tab.evaluate((url) => void setTimeout(() => location.replace(url)), site.url);
      await tab.waitForURL(`${site.url}/`);
      return tab;
    },
    init: (tab) => tab.evaluate(async (url) => void (await adapter.init(url)), collector.url),

    /** A new tab with the SDK started and settled, and `count` events ready to log. */
    async open(count) {
      const tab = await session.load();
      await session.init(tab);
      await tab.evaluate((args) => bench.prepare(...args), [run, sent, count]);
      sent += count;
      await sleep(700);
      return tab;
    },

    /** Waits until all is delivered, the cap passes, or no request has come for `quietMs`. */
    async drain(quietMs = Infinity) {
      const start = Date.now();
      const quiet = () => Date.now() - Math.max(start, collector.lastRequestAt) > quietMs;
      while (collector.seen.size < sent && Date.now() - start < CAP_MS && !quiet()) await sleep(20);
    },

    tally: (since) => ({
      sent,
      delivered: collector.seen.size,
      lost: sent - collector.seen.size,
      duplicates: collector.duplicates,
      requests: collector.requests,
      lastDeliveryMs: collector.lastNewAt ? collector.lastNewAt - since : null,
    }),
  };

  try {
    await session.launch();
    return await script(session);
  } finally {
    await browser?.kill();
    site.close();
    collector.close();
    await rm(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}
