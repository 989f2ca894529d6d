import { readdirSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { log, persist, sorted, startSession } from '../support/browser.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { seededRandom } from '../support/random.js';

const logPaced = (tabs, count) =>
  Promise.all(
    tabs.map((tab, index) => tab.evaluate((...args) => app.logPaced(...args), count, index * count)),
  );
const closed = (tab) => new Promise((resolve) => tab.once('close', resolve));

async function reload(_session, tabs, count) {
  await logPaced(tabs, count);
  await Promise.all(tabs.map((tab) => tab.goto('about:blank')));
  return tabs;
}

/** Each makes logs, ends their pages, and returns the tabs to go on with. `undefined` is a new tab. */
const SCENARIOS = {
  reload: [1, 1000, reload],
  'three tabs': [3, 300, reload],
  close: [
    1,
    100,
    async (_session, [tab], count) => {
      await log(tab, count);
      await tab.close();
      return [undefined];
    },
  ],
  navigate: [
    1,
    100,
    async (_session, [tab], count) => {
      await Promise.all([
        tab.waitForNavigation(),
        tab.evaluate(
          (n) =>
            void setTimeout(() => {
              app.log(n);
              location.href = '/away';
            }),
          count,
        ),
      ]);
      return [tab];
    },
  ],
  'self-close': [
    1,
    100,
    async (_session, [tab], count) => {
      await Promise.all([
        closed(tab),
        tab.evaluate(
          (n) =>
            void setTimeout(() => {
              app.log(n);
              window.close();
            }),
          count,
        ),
      ]);
      return [undefined];
    },
  ],
  kill: [
    1,
    1000,
    async (session, tabs, count) => {
      await logPaced(tabs, count);
      await sleep(1000);
      await session.crash();
      return [undefined];
    },
  ],
};

describe.concurrent.for(['down', 503, 'offline'])(
  'with the collector %s, nothing is lost or repeated on',
  (outage) => {
    test.for(Object.keys(SCENARIOS))('%s', async (name, context) => {
      const [tabCount, count, disrupt] = SCENARIOS[name];
      const session = await startSession(context);
      const tabs = [];
      while (tabs.length < tabCount) tabs.push(await session.open());
      session.collector.answer = outage === 503 ? 503 : 'down';
      for (const tab of tabs) await tab.setOfflineMode(outage === 'offline');

      const left = await disrupt(session, tabs, count);
      // Lets the keepalive requests meet the outage.
      await sleep(700);
      const reopened = [];
      for (const tab of left) {
        await tab?.setOfflineMode(false);
        reopened.push(await session.load(tab));
      }
      session.collector.answer = 200;
      for (const tab of reopened) await session.start(tab);
      expect(sorted(await session.drained(...reopened))).toEqual(range(tabCount * count));
    });
  },
);

test.concurrent('logs made before the database has opened survive a close', async (context) => {
  const session = await startSession(context);
  session.collector.answer = 503;
  const tab = await session.load();
  const logAndClose = (url) =>
    void setTimeout(() => {
      app.start({ url });
      app.log(100);
      window.close();
    });
  await Promise.all([closed(tab), tab.evaluate(logAndClose, session.collector.url)]);
  await sleep(700);
  session.collector.answer = 200;
  const next = await session.open();
  expect(await session.drained(next)).toEqual(range(100));
  expect(await next.evaluate(() => localStorage.length)).toBe(0);
});

test.concurrent('a batch that was held open at a crash arrives under the same ids', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = 'hold';
  await log(await session.open(), 10);
  await until(() => expect(collector.requests).toHaveLength(1));
  await session.crash();
  collector.answer = 200;
  await session.drained(await session.open());
  expect(collector.records).toEqual(collector.requests[0].records);
});

const wasWiped = (tab) => tab.evaluate(() => app.errors.some((error) => /as corrupt/.test(error)));

test.concurrent('a database that Chromium deletes after a torn write is reported, and made anew', async (context) => {
  const session = await startSession(context);
  function tearLastWrite(profile) {
    const folder = join(profile, 'Default/IndexedDB');
    const journal = join(
      folder,
      readdirSync(folder, { recursive: true }).find((name) => name.endsWith('.log')),
    );
    truncateSync(journal, statSync(journal).size - 1);
  }
  // The first start after the tear appends to it, and the second meets the mixture.
  for (const whileDown of [tearLastWrite, undefined]) {
    const tab = await session.open();
    await log(tab, 100);
    await persist(tab);
    await session.crash(whileDown);
  }
  const tab = await session.open();
  await log(tab, 1, 500);
  await until(async () => expect(await persist(tab)).toEqual({ durable: true }));
  expect(await wasWiped(tab)).toBe(true);
  expect(await session.drained(tab)).toContain(500);
});

const KILLS = process.env.SOAK ? 200 : 3;

test.concurrent(`every persisted log that Chromium keeps arrives after ${KILLS} kills at random moments`, {
  timeout: 60_000 + KILLS * 15_000,
}, async (context) => {
  const session = await startSession(context);
  const random = seededRandom(7);
  const persisted = [];
  // A kill can make Chromium delete the database, with the logs then in it: see docs/guarantees.md.
  const wiped = new Set();
  async function noteWipe(tab, round) {
    if (!(await wasWiped(tab))) return;
    const newestSent = session.collector.numbers.reduce(
      (newest, n) => (n < round * 1e6 ? Math.max(newest, n) : newest),
      -1,
    );
    const unsent = persisted.filter((n) => n > newestSent && n < round * 1e6);
    for (const n of unsent) wiped.add(n);
    console.warn(`Chromium deleted the database after kill ${round}, with ${unsent.length} logs`);
  }
  for (const round of range(KILLS)) {
    const tab = await session.open();
    const before = persisted.length;
    tab.on(
      'console',
      (message) => /^\d+$/.test(message.text()) && persisted.push(...range(20, Number(message.text()))),
    );
    await tab.evaluate((from) => {
      (async () => {
        for (let n = from; ; n += 20) {
          app.log(20, n);
          if ((await app.Loco.persist()).durable) console.log(n);
          await new Promise((resolve) => setTimeout(resolve, 5));
        }
      })();
    }, round * 1e6);
    await until(() => expect(persisted.length).toBeGreaterThan(before));
    await noteWipe(tab, round);
    await sleep(random() * 1200);
    await session.crash();
  }
  const last = await session.open();
  const arrived = new Set(await session.drained(last));
  await noteWipe(last, KILLS);
  expect(persisted.filter((n) => !arrived.has(n) && !wiped.has(n))).toEqual([]);
});
