import { expect, test } from 'vitest';
import { log, persist, startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';

test.concurrent('a connection whose transactions all abort is replaced', async (context) => {
  const session = await startSession(context);
  const tab = await session.open({ manual: true });
  await tab.evaluate(() => {
    const { transaction } = IDBDatabase.prototype;
    let broken;
    IDBDatabase.prototype.transaction = function (...args) {
      const tx = transaction.apply(this, args);
      broken ??= this;
      if (this === broken) tx.abort();
      return tx;
    };
  });
  await log(tab, 1);
  await until(async () => expect(await persist(tab)).toEqual({ durable: true }));
  expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({ delivered: 1, durable: true });
});

test.concurrent('durable is false at the quota, and true again with no further log', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  const devTools = await tab.createCDPSession();
  const setQuota = (quotaSize) =>
    devTools.send('Storage.overrideQuotaForOrigin', { origin: session.site, quotaSize });
  // Chromium remembers for a while how much room it last found, so the quota is set before the first look.
  await setQuota(30_000);
  await session.start(tab, { manual: true });
  await log(tab, 1000);
  expect(await persist(tab)).toEqual({ durable: false });
  await until(async () => expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({ pending: 0 }));
  const writeNothing = () => new app.IndexedDbStore().storeAll([]).catch((error) => error.name);
  expect(await tab.evaluate(writeNothing)).toBe('QuotaExceededError');
  await setQuota(undefined);
  await until(async () => expect(await stats(tab)).toMatchObject({ durable: true }), 80_000);
  expect(await tab.evaluate(() => app.withRows((rows) => rows.count()))).toBe(0);
});

test.concurrent('an abort after any one `add` leaks no rejection, and loses no log', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  const counts = await tab.evaluate(async () => {
    const { add } = IDBObjectStore.prototype;
    const logs = app.makeLogs(3, { body: 'x'.repeat(40_000) });
    const ways = [
      (store) => store.storeAll(logs),
      (store, name) => {
        if (!localStorage.length) new app.IndexedDbStore({ name }).spill(logs, 'closed');
        return store.count();
      },
    ];
    const found = [];
    for (const write of ways) {
      for (const fatal of [1, 2, 3]) {
        const name = `${found.length}`;
        const store = new app.IndexedDbStore({ name });
        let adds = 0;
        IDBObjectStore.prototype.add = function (...args) {
          const request = add.apply(this, args);
          if (++adds === fatal) this.transaction.abort();
          return request;
        };
        await write(store, name).catch(() => write(store, name));
        found.push((await store.load(9, 'a')).length);
      }
    }
    return found;
  });
  // The session fails a test whose page has had an unhandled rejection.
  expect(counts).toEqual([3, 3, 3, 3, 3, 3]);
});
