import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { closed, log, sorted, startSession } from '../support/browser.js';
import { range } from '../support/pipeline.js';

const logPaced = (tabs, count) =>
  Promise.all(
    tabs.map((tab, index) => tab.evaluate((...args) => app.logPaced(...args), count, index * count)),
  );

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
      await session.beforeKill?.(tabs[0]);
      await session.crash();
      return [undefined];
    },
  ],
};

/**
 * Tests every scenario under each of `outages`: 'down', 503 or 'offline'.
 * @param start Starts a session, given the test's context and whether the browser will be killed.
 */
export function testLossUnder(outages, start = (context) => startSession(context)) {
  describe.concurrent.for(outages)('with the collector %s, nothing is lost or repeated on', (outage) => {
    test.for(Object.keys(SCENARIOS))('%s', async (name, context) => {
      const [tabCount, count, disrupt] = SCENARIOS[name];
      const session = await start(context, name === 'kill');
      const tabs = [];
      while (tabs.length < tabCount) tabs.push(await session.open());
      session.collector.answer = outage === 503 ? 503 : 'down';
      for (const tab of tabs) await session.setOffline(tab, outage === 'offline');

      const left = await disrupt(session, tabs, count);
      // Lets the keepalive requests meet the outage.
      await sleep(700);
      const reopened = [];
      for (const tab of left) {
        if (tab) await session.setOffline(tab, false);
        reopened.push(await session.load(tab));
      }
      session.collector.answer = 200;
      await session.afterOutage?.();
      for (const tab of reopened) await session.start(tab);
      expect(sorted(await session.drained(...reopened))).toEqual(range(tabCount * count));
    });
  });
}
