import { describe, expect, test } from 'vitest';
import { log, persist, startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const errorsOf = (tab) => tab.evaluate(() => app.errors);

const SABOTAGE = {
  'is absent': () => void Object.defineProperty(globalThis, 'indexedDB', { value: undefined }),
  'throws on access, like localStorage': () => {
    const get = () => {
      throw new DOMException('Denied', 'SecurityError');
    };
    for (const name of ['indexedDB', 'localStorage']) Object.defineProperty(globalThis, name, { get });
  },
  'rejects the open': () => {
    const open = indexedDB.open.bind(indexedDB);
    return app.request(open('loco-shipper', 9)).then((db) => {
      db.close();
      indexedDB.open = (name) => open(name, 1);
    });
  },
  'fails in the upgrade': () => {
    IDBObjectStore.prototype.createIndex = function () {
      this.transaction.abort();
    };
  },
  'holds a database of that name with other content': () =>
    app.request(indexedDB.open('loco-shipper')).then((db) => db.close()),
};

describe.concurrent('logs ship from memory, with one warning, when IndexedDB', () => {
  test.for(Object.keys(SABOTAGE))('%s', async (name, context) => {
    const session = await startSession(context);
    const tab = await session.load();
    const warnings = [];
    tab.on(
      'console',
      (message) => message.text().startsWith('loco-shipper') && warnings.push(message.text()),
    );
    await tab.evaluate(SABOTAGE[name]);
    await session.start(tab, { quiet: true });
    await log(tab, 3);
    expect(await persist(tab)).toEqual({ durable: false });
    expect(await session.drained(tab)).toEqual(range(3));
    expect(await stats(tab)).toMatchObject({ delivered: 3, durable: false });
    expect(warnings).toHaveLength(1);
  });
});

/** Waits for the store to be in use again, and checks that no log was repeated on the way. */
async function expectRecovery(session, tab, sent) {
  let count = sent;
  await until(async () => {
    await log(tab, 1, count++);
    await tab.evaluate(() => app.Loco.flush());
    expect(await stats(tab)).toMatchObject({ durable: true });
  });
  expect(await session.drained(tab)).toEqual(range(count));
}

test.concurrent('an open that fires no event lets logs ship, and is adopted when it ends', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  // A deletion that waits for this connection holds up every later open.
  await tab.evaluate(async () => {
    app.blocker = await app.request(indexedDB.open('loco-shipper'));
    indexedDB.deleteDatabase('loco-shipper');
  });
  await session.start(tab);
  await log(tab, 3);
  await until(() => expect(session.collector.numbers).toEqual(range(3)));
  expect(await stats(tab)).toMatchObject({ durable: false });
  await tab.evaluate(() => app.blocker.close());
  await expectRecovery(session, tab, 3);
});

test.concurrent("another tab's endless write transaction lets logs ship, and none repeats when it ends", async (context) => {
  const session = await startSession(context);
  const hog = await session.load();
  const tab = await session.open();
  await hog.evaluate(async () => {
    const db = await app.request(indexedDB.open('loco-shipper'));
    const rows = db.transaction(['rows', 'meta'], 'readwrite').objectStore('rows');
    (async () => {
      while (!app.released) await app.request(rows.count());
    })();
  });
  await log(tab, 3);
  await until(() => expect(session.collector.numbers).toEqual(range(3)));
  await hog.evaluate(() => Object.assign(app, { released: true }) && 0);
  await expectRecovery(session, tab, 3);
});

test.concurrent.for([
  [
    'its connection is closed from outside',
    (tab) => tab.evaluate(() => app.connections.map((db) => db.close())),
  ],
  [
    'the database is deleted',
    (tab) => tab.evaluate(() => app.request(indexedDB.deleteDatabase('loco-shipper'))),
  ],
  [
    'site data is cleared',
    async (tab, origin) =>
      (await tab.createCDPSession()).send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' }),
  ],
])('the store reopens when %s', async ([, disturb], context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.evaluate(() => {
    const open = indexedDB.open.bind(indexedDB);
    app.connections = [];
    indexedDB.open = (...args) => {
      const request = open(...args);
      request.addEventListener('success', () => app.connections.push(request.result));
      return request;
    };
  });
  await session.start(tab);
  await log(tab, 2);
  await session.drained(tab);
  await disturb(tab, session.site);
  await expectRecovery(session, tab, 2);
});

test.concurrent('at the quota, new logs ship from memory after the backlog, which is deleted', async (context) => {
  const session = await startSession(context);
  session.collector.answer = 503;
  const first = await session.open({ manual: true });
  await log(first, 600);
  await persist(first);
  await session.crash();

  const tab = await session.load();
  await (await tab.createCDPSession()).send('Storage.overrideQuotaForOrigin', {
    origin: session.site,
    quotaSize: 1,
  });
  await session.start(tab, { manual: true });
  await log(tab, 5, 600);
  expect(await persist(tab)).toEqual({ durable: false });
  expect(await errorsOf(tab)).toContainEqual(expect.stringContaining('QuotaExceededError'));
  session.collector.answer = 200;
  await until(async () =>
    expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({ pending: 0, dropped: {} }),
  );
  expect(session.collector.numbers).toEqual(range(605));
  expect(await tab.evaluate(() => app.withRows((rows) => rows.count()))).toBe(0);
});

test.concurrent('beside a later schema and unreadable rows, the readable rows ship and nothing is wiped', async (context) => {
  const session = await startSession(context);
  const other = await session.load();
  const tab = await session.open({ manual: true });
  const strangers = [
    { v: 2, sender: 'HttpSender', packed: 'new' },
    { v: 1, sender: 'HttpSender', entries: '[7]', bodies: '' },
    'junk',
  ];
  await log(tab, 2);
  await persist(tab);
  await other.evaluate(async (values) => {
    const request = indexedDB.open('loco-shipper', 2);
    request.onupgradeneeded = () => request.result.createObjectStore('added');
    app.newer = await app.request(request);
    for (const value of values) await app.withRows((rows) => rows.add(value));
  }, strangers);
  await log(tab, 2, 2);
  expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({
    delivered: 4,
    pending: 0,
    durable: true,
  });
  expect(await tab.evaluate(() => app.withRows((rows) => rows.getAll()))).toEqual(strangers);
  expect(await errorsOf(tab)).toEqual(strangers.map(() => expect.stringContaining('unreadable row')));
});
