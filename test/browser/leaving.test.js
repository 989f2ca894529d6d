import { describe, expect, test } from 'vitest';
import { log, persist, startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const distinct = (records) => [...new Map(records.map((record) => [record.id, record.log.n])).values()];

describe.concurrent('a visitor who never returns', () => {
  test.for([
    ['closes the tab', (tab) => tab.close()],
    ['navigates away', (tab) => tab.goto('about:blank')],
    [
      'has the tab close itself',
      (tab) =>
        tab.evaluate(
          () =>
            void setTimeout(() => {
              app.log(1, 20);
              window.close();
            }),
        ),
    ],
  ])('and %s still delivers the last logs, stored or not', async ([, leave], context) => {
    const session = await startSession(context);
    const tab = await session.open({ manual: true, gzip: true });
    await log(tab, 10);
    await persist(tab);
    await log(tab, 10, 10);
    await leave(tab);
    await until(() => expect(session.collector.numbers.slice(0, 20)).toEqual(range(20)));
  });

  test('and only hides the page delivers them too, and just once', async (context) => {
    const session = await startSession(context);
    const tab = await session.open({ manual: true });
    await log(tab, 10);
    await (await session.newTab()).bringToFront();
    expect(await session.drained(tab)).toEqual(range(10));
  });
});

test.concurrent('an unconfirmed last send is repeated under the same ids', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = 'hold';
  const tab = await session.open({ manual: true });
  await log(tab, 5);
  await tab.close();
  await until(() => expect(collector.requests).not.toEqual([]));
  collector.answer = 200;
  const next = await session.open();
  await session.drained(next);
  expect(collector.records).toEqual(collector.requests[0].records);
});

test.concurrent.for([0, 40_000])(
  'hiding with 200 kB queued, %d bytes of keepalive taken and a 503 deletes nothing',
  async (taken, context) => {
    const session = await startSession(context);
    const { collector } = session;
    collector.answer = ({ url }) => (url === '/other' ? 'hold' : 503);
    const tab = await session.open({ manual: true });
    await tab.evaluate(
      (url, size) => void fetch(url, { method: 'POST', keepalive: true, body: 'x'.repeat(size) }),
      `${collector.origin}/other`,
      taken,
    );
    await log(tab, 1000);
    await (await session.newTab()).bringToFront();
    await until(async () =>
      expect(await tab.evaluate(() => app.errors)).toEqual([
        expect.stringMatching(taken ? /Failed to fetch/ : /503/),
      ]),
    );
    expect(await stats(tab)).toMatchObject({ pending: 1000, dropped: {} });
    collector.answer = 200;
    await tab.evaluate(() => app.Loco.flush());
    expect(collector.numbers).toEqual(range(1000));
  },
);

test.concurrent.for([200, 503])(
  "logs from a click that navigates and from the app's own listeners arrive, on %d",
  async (status, context) => {
    const session = await startSession(context);
    session.collector.answer = status;
    const tab = await session.open({ gzip: true });
    await tab.evaluate(() => {
      document.querySelector('button').addEventListener('click', () => location.assign('/away'));
      addEventListener('beforeunload', () => app.log(1, 1));
      addEventListener('pagehide', () => app.log(1, 2));
    });
    await Promise.all([tab.waitForNavigation(), tab.click('button')]);
    await until(() => expect(session.collector.requests).not.toEqual([]));
    await tab.close();
    session.collector.answer = 200;
    await session.drained(await session.open());
    expect(distinct(session.collector.records)).toEqual([0, 1, 2]);
  },
);

test.concurrent('a cancelled unload sends nothing twice and leaves no spill', async (context) => {
  const session = await startSession(context);
  const tab = await session.open();
  const dismissed = new Promise((resolve) => tab.on('dialog', (dialog) => resolve(dialog.dismiss())));
  await tab.evaluate(() => {
    addEventListener('beforeunload', (event) => event.preventDefault());
    document.querySelector('button').addEventListener('click', () => location.assign('/away'));
  });
  await Promise.all([tab.click('button'), dismissed]);
  expect(await session.drained(tab)).toEqual([0]);
  expect(await tab.evaluate(() => localStorage.length)).toBe(0);
});

test.concurrent.for([
  ['at rest', () => {}],
  ['in a transaction', () => addEventListener('freeze', () => app.Loco.stats(), true)],
  ['just before one', () => document.addEventListener('freeze', () => app.Loco.stats())],
])(
  'a page that froze %s comes back from the back/forward cache, though another tab has logged meanwhile',
  async ([, prepare], context) => {
    const session = await startSession(context);
    const other = await session.open();
    const tab = await session.open();
    await tab.evaluate(prepare);
    await log(tab, 1);
    await tab.evaluate(() =>
      addEventListener('pageshow', (event) => Object.assign(app, { restored: event.persisted })),
    );
    await tab.goto(`${session.site}/away`);
    await log(other, 1, 1);
    await session.drained(other);
    await tab.goBack();
    expect(await tab.evaluate(() => app.restored)).toBe(true);
    await log(tab, 1, 2);
    await session.drained(tab);
    expect(distinct(session.collector.records).sort()).toEqual([0, 1, 2]);
    expect(await tab.evaluate(() => app.errors)).toEqual([]);
  },
);

describe.concurrent('Background Sync', () => {
  async function openWithWorker(session, options) {
    const tab = await session.open(options);
    await tab.evaluate(async (url) => {
      await navigator.serviceWorker.register(`/service-worker.js?url=${url}`);
      await navigator.serviceWorker.ready;
    }, session.collector.url);
    return tab;
  }

  test('drains the store once the collector is back, after the last tab has closed', async (context) => {
    const session = await startSession(context);
    const { collector } = session;
    collector.answer = 503;
    const tab = await openWithWorker(session, { url: `${collector.origin}/from-page` });
    await log(tab, 1200);
    await until(() => expect(collector.requests.map(({ url }) => url)).toContain('/logs'));
    await tab.close();
    collector.answer = ({ url }) => (url === '/logs' ? 200 : 503);
    await until(() => expect(collector.numbers).toEqual(range(1200)));
  });

  test('drains what was logged offline and never tried', async (context) => {
    const session = await startSession(context);
    session.collector.answer = ({ url }) => (url === '/logs' ? 200 : 503);
    const tab = await openWithWorker(session, { url: `${session.collector.origin}/from-page`, manual: true });
    await tab.setOfflineMode(true);
    await log(tab, 3);
    await until(() => expect(session.collector.numbers).toEqual(range(3)));
  });

  test('does no harm where it is missing', async (context) => {
    const session = await startSession(context);
    const tab = await openWithWorker(session, { manual: true });
    await tab.evaluate(() => delete ServiceWorkerRegistration.prototype.sync);
    await log(tab, 3);
    await (await session.newTab()).bringToFront();
    expect(await session.drained(tab)).toEqual(range(3));
  });
});
