import { describe, expect, test } from 'vitest';
import { log, persist, startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';

/** A page with a manual scheduler and a collector that is down, beside a settings page in another tab. */
async function setUp(context, beforeStart = () => {}, options = {}) {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = 503;
  const settings = await session.open({ manual: true });
  const tab = await session.load();
  await tab.evaluate(() =>
    addEventListener('pageshow', (event) => Object.assign(app, { restored: event.persisted })),
  );
  await tab.evaluate(beforeStart, collector.url);
  if (options) await session.start(tab, { manual: true, ...options });
  await stats(tab);
  const away = `${session.site}/away`;
  const requested = (from = 0) =>
    collector.requests.slice(from).flatMap(({ records }) => records.map((record) => record.log.n));

  /** Chromium passes changes of localStorage from tab to tab a little later. */
  const tabsAgree = () =>
    until(async () => {
      const keysIn = (page) => page.evaluate(() => Object.keys(localStorage).sort());
      expect(await keysIn(tab)).toEqual(await keysIn(settings));
    });

  return {
    session,
    collector,
    tab,
    settings,
    requested,

    async purge() {
      await tabsAgree();
      await settings.evaluate(() => app.Loco.purge());
      await tabsAgree();
    },

    /** Puts the page into the back/forward cache, and waits for its last request. */
    async leave() {
      await tab.goto(away);
      await until(() => expect(requested()).toContain(0));
    },

    /** Goes back, logs a 1 and leaves again. Returns what has been requested since. */
    async returnAndLeave(whileBack) {
      const before = collector.requests.length;
      await tab.goBack();
      expect(await tab.evaluate(() => app.restored)).toBe(true);
      await whileBack?.();
      await log(tab, 1, 1);
      await tab.goto(away);
      await until(() => expect(requested(before)).toContain(1));
      return requested(before);
    },
  };
}

describe.concurrent('a page that was in the back/forward cache during a purge sends only its new logs', () => {
  test.for([
    ['a stored log', persist, () => {}],
    ['a log that it wrote as it left', () => {}, () => {}],
    ['localStorage cleared too', persist, () => localStorage.clear()],
    ["another page's log in its place", persist, () => app.log(1, 2) ?? app.Loco.persist()],
  ])('with %s', async ([, beforeLeaving, afterPurge], context) => {
    const { tab, settings, leave, purge, returnAndLeave } = await setUp(context);
    await log(tab, 1);
    await beforeLeaving(tab);
    await leave();
    await purge();
    await settings.evaluate(afterPurge);
    expect(await returnAndLeave()).toEqual([1]);
  });

  test('with the settings page in its own tab', async (context) => {
    const { session, tab, requested, returnAndLeave } = await setUp(context);
    await log(tab, 1);
    await tab.goto(`${session.site}/?settings`);
    await until(() => expect(requested()).toContain(0));
    await session.start(tab, { manual: true });
    await tab.evaluate(() => app.Loco.purge());
    expect(await returnAndLeave()).toEqual([1]);
  });

  test('with more logs than it keeps in memory', async (context) => {
    const { session, tab, purge, returnAndLeave } = await setUp(context);
    await log(tab, 3000, 2);
    await persist(tab);
    await tab.goto(`${session.site}/away`);
    await purge();
    expect((await returnAndLeave()).filter((n) => n < 2)).toEqual([1]);
  });

  test('with localStorage full', async (context) => {
    const { tab, leave, purge, returnAndLeave } = await setUp(context, () => {
      for (let size = 2 ** 22; size; size >>= 1) {
        try {
          localStorage.setItem(size, 'x'.repeat(size));
        } catch {
          // The next piece is smaller.
        }
      }
    });
    await log(tab, 1);
    await persist(tab);
    await leave();
    await purge();
    expect(await returnAndLeave()).toEqual([1]);
  });

  test('with a log that the store had refused', async (context) => {
    const { tab, leave, purge, returnAndLeave } = await setUp(context, () => {
      IDBObjectStore.prototype.add = () => JSON.parse('{');
    });
    await log(tab, 1);
    await leave();
    await purge();
    expect(await returnAndLeave()).toEqual([1]);
  });

  test("even from a listener of the app's that hears of the return first", async (context) => {
    const { session, tab, collector, requested, leave, purge } = await setUp(context, () =>
      document.addEventListener('resume', () => app.log(1, 1)),
    );
    await log(tab, 1);
    await leave();
    await purge();
    const before = collector.requests.length;
    await tab.goBack();
    await tab.goto(`${session.site}/away`);
    await until(() => expect(requested(before)).toContain(1));
    expect(requested(before)).not.toContain(0);
  });

  test('with a batch that its sender means to try again, and a log that a filter holds', async (context) => {
    const start = () => {
      const sender = {
        async send(logs, { signal }) {
          app.signal ??= signal;
          if (signal === app.signal) await new Promise((resolve) => addEventListener('pageshow', resolve));
          signal.throwIfAborted();
          app.sent = [...(app.sent ?? []), ...logs.map(({ body }) => JSON.parse(body).n)];
          return 'SUCCESS';
        },
      };
      app.Loco.start({
        store: new app.IndexedDbStore(),
        smasher: new app.JsonSmasher(),
        scheduler: new app.ManualSendingScheduler(),
        senders: [],
        filters: [app.holdUntilError()],
        extra: { defaultSender: sender, internist: { onError() {} } },
      });
    };
    const { session, tab, purge } = await setUp(context, start, null);
    await tab.evaluate(() => {
      app.log(1);
      app.Loco.send({ level: 'debug', n: 2 });
      app.Loco.flush();
    });
    await tab.waitForFunction(() => app.signal);
    await tab.goto(`${session.site}/away`);
    await purge();
    await tab.goBack();
    await tab.evaluate(() => app.Loco.send({ level: 'error', n: 1 }));
    await until(async () =>
      expect(await tab.evaluate(() => app.Loco.flush().then(() => app.sent))).toContain(1),
    );
    expect(await tab.evaluate(() => app.sent)).toEqual([1]);
  });
});

test.concurrent('without a purge, a page that returns and leaves sends its old log first', async (context) => {
  const { tab, leave, returnAndLeave } = await setUp(context);
  await log(tab, 1);
  await leave();
  // A page has one last request at a time.
  const hearOfFailure = () => until(async () => expect(await tab.evaluate(() => app.errors)).not.toEqual([]));
  expect(await returnAndLeave(hearOfFailure)).toEqual([0, 1]);
});

test.concurrent('clearing localStorage costs a page in the back/forward cache no log', async (context) => {
  const { session, collector, tab, settings, leave } = await setUp(context);
  await log(tab, 1);
  await leave();
  await settings.evaluate(() => localStorage.clear());
  await tab.goBack();
  collector.answer = 200;
  await until(async () => expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({ pending: 0 }));
  expect(await session.drained(tab)).toContain(0);
});

test.concurrent('a purge reaches the log that a frozen page had not got to write', async (context) => {
  const { session, collector, tab, settings } = await setUp(context, () => {}, null);
  const purge = () => settings.evaluate(() => app.Loco.purge());
  // The page freezes in this task, so its database does not open before the thaw.
  await tab.evaluate((url) => {
    addEventListener(
      'freeze',
      () => {
        app.start({ url, manual: true });
        app.log(1);
      },
      true,
    );
  }, collector.url);
  const devTools = await tab.createCDPSession();
  await devTools.send('Page.setWebLifecycleState', { state: 'frozen' });
  await until(async () => expect(await purge()).toMatchObject({ dropped: { purged: 1 } }));
  await devTools.send('Page.setWebLifecycleState', { state: 'active' });
  collector.answer = 200;
  await log(tab, 1, 1);
  await until(async () => expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({ pending: 0 }));
  expect(await session.drained(tab)).toEqual([1]);
});

test.concurrent('time in the back/forward cache is not held against the store', async (context) => {
  const { tab, leave } = await setUp(context, () => addEventListener('freeze', () => app.Loco.stats(), true));
  await log(tab, 1);
  await leave();
  // Longer than the store's deadline.
  await new Promise((resolve) => setTimeout(resolve, 3200));
  await tab.goBack();
  expect(await stats(tab)).toMatchObject({ pending: 1, durable: true });
  expect(
    await tab.evaluate(() => [app.restored, app.errors.filter((error) => /^store/.test(error))]),
  ).toEqual([true, []]);
});
