import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { log, persist, sorted, startSession, stats } from '../support/browser.js';
import { errorsOf } from '../support/client.js';
import { until } from '../support/files.js';
import { onPath } from '../support/find-chromium.js';
import { range } from '../support/pipeline.js';
import { startWebKitSession } from './webkit.js';

const startFirefoxSession = (context) =>
  startSession(context, {
    browser: 'firefox',
    executablePath: process.env.FIREFOX ?? onPath('firefox-esr', 'firefox'),
    extraPrefsFirefox: {
      'toolkit.telemetry.enabled': false,
      'datareporting.policy.dataSubmissionEnabled': false,
      // Every name resolves to loopback, so the browser's own services reach nothing.
      'network.dns.forceResolve': '127.0.0.1',
    },
  });

/** With a `kind` of target in the session, the page is a client's. */
async function open(session, given) {
  const { site, collector, kind } = session;
  const tab = given ?? (await session.newTab());
  await tab.goto(`${site}/${kind ? 'client' : ''}`);
  await tab.evaluate((options) => app.start(options), { url: collector.url, ...(kind && { kind }) });
  await stats(tab);
  return tab;
}

/** Ends the outage, once requests of closed pages have met it, and returns all that arrives. */
async function recover({ collector }, ...tabs) {
  await sleep(700);
  collector.answer = 200;
  for (const tab of tabs)
    await until(async () =>
      expect(await tab.evaluate(() => app.Loco.flush({ timeoutMs: 5000 }))).toMatchObject({
        pending: 0,
        durable: true,
      }),
    );
  return sorted(collector.numbers);
}

describe.for([
  ['Firefox', startFirefoxSession],
  ['WebKit', startWebKitSession],
])('%s', ([, start]) => {
  async function startInOutage(context) {
    const session = await start(context);
    session.collector.answer = 503;
    return session;
  }

  test('a click survives a reload while the server is down', async (context) => {
    const session = await startInOutage(context);
    const tab = await open(session);
    await tab.click('button');
    await until(() => expect(session.collector.requests).not.toEqual([]));
    expect(await recover(session, await open(session, tab))).toEqual([0]);
    expect(session.collector.records[0].tag).toBe('ui.click');
  });

  test('logs made just before a reload arrive once', async (context) => {
    const session = await startInOutage(context);
    const tab = await open(session);
    await log(tab, 1000);
    expect(await recover(session, await open(session, tab))).toEqual(range(1000));
  });

  test('logs made just before a close arrive once', async (context) => {
    const session = await startInOutage(context);
    const tab = await open(session);
    await log(tab, 100);
    await tab.close();
    expect(await recover(session, await open(session))).toEqual(range(100));
  });

  test('logs of three tabs arrive once', async (context) => {
    const session = await startInOutage(context);
    const tabs = [await open(session), await open(session), await open(session)];
    for (const [index, tab] of tabs.entries()) await log(tab, 300, index * 300);
    for (const tab of tabs) await open(session, tab);
    expect(await recover(session, ...tabs)).toEqual(range(900));
  });

  test.for(['dedicated', 'chunk'])(
    'logs of a client with a %s target arrive once after a reload and a close',
    async (kind, context) => {
      const session = Object.assign(await startInOutage(context), { kind });
      const tab = await open(session);
      await log(tab, 1000);
      await open(session, tab);
      await log(tab, 100, 1000);
      await tab.close();
      const next = await open(session);
      expect(await recover(session, next)).toEqual(range(1100));
      expect(await errorsOf(next)).not.toContainEqual(expect.stringMatching(/^connect/));
    },
  );
});

test('Firefox keeps persisted logs through a kill', async (context) => {
  const session = await startFirefoxSession(context);
  session.collector.answer = 503;
  const tab = await open(session);
  await log(tab, 100);
  await persist(tab);
  await session.crash();
  expect(await recover(session, await open(session))).toEqual(range(100));
});

test.for(['a write begins', 'one call commits and another waits'])(
  'WebKit can still use the database after it has ended a worker just as %s',
  async (moment, context) => {
    const session = await startWebKitSession(context);
    session.collector.answer = 503;
    const tab = await open(session);
    await log(tab, 100);
    await persist(tab);
    await tab.goto(`${session.site}/elsewhere`);
    await tab.evaluate(async (given) => {
      const worker = new Worker('/stalling-worker.js');
      worker.postMessage(given);
      await new Promise((resolve) => worker.addEventListener('message', resolve));
      // The harm needs the browser to start a transaction that the worker does not hear of.
      await new Promise((resolve) => setTimeout(resolve, 300));
      worker.terminate();
    }, moment);
    expect(await recover(session, await open(session, tab))).toEqual(range(100));
  },
);
