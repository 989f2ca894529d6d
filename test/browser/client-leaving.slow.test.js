import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { log, persist, sorted } from '../support/browser.js';
import { clientSessions, errorsOf, flush } from '../support/client.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const startClient = clientSessions();

/** Each makes logs from number 10 on, and ends the page before their timer hands them over. */
const WAYS_TO_LEAVE = {
  async 'closes the tab'(tab, count) {
    await log(tab, count, 10);
    await tab.close({ runBeforeUnload: true });
  },
  'navigates away': (tab, count) =>
    tab.evaluate(
      (n) =>
        void setTimeout(() => {
          app.log(n, 10);
          location.href = 'about:blank';
        }),
      count,
    ),
  'has the tab close itself': (tab, count) =>
    tab.evaluate(
      (n) =>
        void setTimeout(() => {
          app.log(n, 10);
          window.close();
        }),
      count,
    ),
};

async function restAfterLog(session, tab) {
  await log(tab, 1);
  await flush(tab);
  await session.drained(tab);
}

/** A closing page or worker can send 60 KiB, and 1,000 logs are 300 kB. */
describe.concurrent.for([
  ['a service worker', 'service', 1000],
  ['a shared worker with an extended lifetime', 'extended', 1000],
  ['a shared worker that another tab keeps', 'shared', 1000],
  ['a chunk', 'chunk', 100],
])('%s delivers the logs of a visitor who never returns and', ([, kind, count]) => {
  test.for(Object.keys(WAYS_TO_LEAVE))('%s', async (way, context) => {
    const session = await startClient(context, kind);
    if (kind === 'shared') await session.open({ manual: true });
    const tab = await session.open({ manual: true });
    await log(tab, 10);
    await persist(tab);
    await WAYS_TO_LEAVE[way](tab, count);
    await until(() => expect(sorted([...new Set(session.collector.numbers)])).toEqual(range(10 + count)));
  });
});

test.concurrent('a dedicated worker sends while its page is on the way to another', async (context) => {
  const session = await startClient(context, 'dedicated');
  const tab = await session.open({ manual: true });
  await log(tab, 10);
  await persist(tab);
  const arrived = until(() => expect(session.collector.numbers).toEqual(range(11)));
  session.intercept = (path) => path === '/away' && arrived;
  await tab.evaluate(() =>
    setTimeout(() => {
      app.log(1, 10);
      location.href = '/away';
    }),
  );
  await arrived;
});

test.concurrent.for(['dedicated', 'shared', 'service'])(
  'a %s worker sends at once when its page is hidden',
  async (kind, context) => {
    const session = await startClient(context, kind);
    const tab = await session.open({ manual: true });
    await log(tab, 10);
    await (await session.newTab()).bringToFront();
    expect(await session.drained(tab)).toEqual(range(10));
  },
);

test.concurrent.for(['dedicated', 'shared', 'service', 'chunk', 'iframe'])(
  'a page with a %s target comes back from the back/forward cache, and goes on',
  async (kind, context) => {
    const session = await startClient(context, kind);
    const other = await session.open();
    const tab = await session.open();
    // Chromium may evict a page whose own worker is frozen in a transaction, so that one leaves at rest.
    if (kind === 'dedicated') await restAfterLog(session, tab);
    else await tab.evaluate(() => addEventListener('pagehide', () => app.log(1, 0)));
    await tab.evaluate(() => {
      addEventListener('pageshow', (event) => Object.assign(app, { restored: event.persisted }));
    });
    await tab.goto(`${session.site}/away`);
    await log(other, 1, 1);
    await session.drained(other);
    await tab.goBack();
    expect(await tab.evaluate(() => app.restored)).toBe(true);
    await log(tab, 1, 2);
    expect(sorted([...new Set(await session.drained(tab))])).toEqual([0, 1, 2]);
    expect(await errorsOf(tab)).toEqual([]);
  },
);

test.concurrent.for(['dedicated', 'shared', 'service'])(
  'a purge covers the logs of a page in the back/forward cache, with a %s worker',
  async (kind, context) => {
    const session = await startClient(context, kind);
    const other = await session.open({ manual: true });
    const tab = await session.open({ manual: true });
    // A dedicated worker sends for a page that leaves, unless that page has suspended it.
    const suspending = kind === 'dedicated' ? [other, tab] : [other];
    for (const each of suspending) await each.evaluate(() => app.Loco.suspend());
    await persist(other);
    await log(tab, 5);
    await persist(tab);
    await tab.evaluate(() => {
      globalThis.isFirstVisit = true;
      addEventListener('pagehide', () => app.log(5, 5));
    });
    await tab.goto(`${session.site}/away`);
    await other.evaluate(() => app.Loco.purge());
    // A dedicated worker tells by the clock that it was frozen.
    await sleep(1100);
    await tab.goBack();
    // Chromium evicts a page that gets a late message, or whose frozen worker blocks the purge. That must hold then too.
    if (!(await tab.evaluate(() => globalThis.isFirstVisit))) await session.start(tab, { manual: true });
    await persist(tab);
    await log(tab, 1, 5000);
    for (const each of suspending) await each.evaluate(() => app.Loco.resume());
    await persist(other);
    await flush(tab);
    expect(await session.drained(tab)).toEqual([5000]);
  },
);

test.concurrent('a page that is frozen for longer than the timeout raises no alarm', async (context) => {
  const session = await startClient(context, 'dedicated');
  const tab = await session.open();
  // The worker is running, so the timeout need not allow for its start.
  await tab.evaluate(() => app.connect({ timeoutMs: 8000 }));
  await persist(tab);
  session.collector.answer = 'hold';
  await log(tab, 1);
  const browser = await tab.createCDPSession();
  await browser.send('Page.setWebLifecycleState', { state: 'frozen' });
  await sleep(9000);
  await browser.send('Page.setWebLifecycleState', { state: 'active' });
  expect(await persist(tab)).toEqual({ durable: true });
  expect(await errorsOf(tab)).not.toContainEqual(expect.stringMatching(/^connect/));
});

describe.concurrent('a service worker asks for a Background Sync', () => {
  /** Only the sync's own pipeline sends of its own accord, and it needs a profile on disk. */
  async function start(context) {
    const session = await startClient(context, 'service', true);
    return [session, await session.open({ manual: true, sync: true })];
  }

  test('for what was logged offline and never tried', async (context) => {
    const [session, tab] = await start(context);
    await session.setOffline(tab, true);
    await log(tab, 3);
    await persist(tab);
    const tags = () => tab.evaluate(async () => (await navigator.serviceWorker.ready).sync.getTags());
    await until(async () => expect(await tags()).toEqual(['loco-shipper']));
    await session.setOffline(tab, false);
    await until(() => expect(session.collector.numbers).toEqual(range(3)));
  });

  test('at the first failed send', async (context) => {
    const [session, tab] = await start(context);
    session.collector.answer = 503;
    await log(tab, 3);
    await flush(tab);
    session.collector.answer = 200;
    await until(() => expect(session.collector.numbers).toEqual(range(3)));
  });
});

test.concurrent('a worker does not repeat its request in flight for a page that may unload', async (context) => {
  const session = await startClient(context, 'dedicated');
  const { collector } = session;
  collector.answer = 'hold';
  const tab = await session.open({ manual: true });
  await log(tab, 3);
  await tab.evaluate(() => void app.Loco.flush());
  await until(() => expect(collector.requests).toHaveLength(1));
  await tab.evaluate(() => {
    app.log(1, 3);
    dispatchEvent(new Event('beforeunload'));
  });
  await until(() => expect(collector.requests).toHaveLength(2));
  expect(collector.requests[1].records.map((record) => record.log.n)).toEqual([3]);
});
