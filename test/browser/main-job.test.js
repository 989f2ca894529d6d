import { expect, test } from 'vitest';
import { log, persist, startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';

test('a click is stored, survives a reload while the server is down, and arrives once it is back', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = 'down';
  const tab = await session.open();
  expect(await tab.evaluate(() => app.ClickLog.name)).not.toBe('ClickLog');
  await tab.click('button');
  await until(async () => expect(await tab.evaluate(() => app.withRows((rows) => rows.count()))).toBe(1));

  await tab.reload();
  await session.start(tab);
  await until(async () =>
    expect(await tab.evaluate(() => app.errors)).toContain('send: TypeError: Failed to fetch'),
  );
  expect(await stats(tab)).toEqual({ accepted: 0, delivered: 0, pending: 1, dropped: {}, durable: true });

  collector.answer = 200;
  await session.drained(tab);
  expect(collector.records).toEqual([
    { id: expect.any(String), tag: 'ui.click', time: expect.any(Number), log: { n: 0 } },
  ]);
});

test('IndexedDbStore passes the store contract', async (context) => {
  const tab = await (await startSession(context)).load();
  const passed = await tab.evaluate(async () => {
    const runs = [];
    const features = ['storeAll', 'count', 'claim', 'limits', 'missing', 'reopen'];
    app.testStore((_, run) => runs.push(run), {
      features,
      create: (limits) => new app.IndexedDbStore({ name: crypto.randomUUID(), ...limits }),
    });
    for (const run of runs) await run();
    return runs.length;
  });
  expect(passed).toBeGreaterThan(10);
});

test('SqliteStore on OPFS in a worker passes the contract, and its logs outlast a crash', async (context) => {
  const session = await startSession(context);
  const inWorker = async (message) =>
    (await session.load()).evaluate(
      (data) =>
        new Promise((resolve) => {
          const worker = new Worker('/sqlite-module-worker.js', { type: 'module' });
          worker.onmessage = (event) => resolve(event.data);
          worker.postMessage(data);
        }),
      { url: session.collector.url, ...message },
    );
  expect(await inWorker({ job: 'contract' })).toSatisfy((passed) => passed > 10);
  await session.crash();
  session.collector.answer = 503;
  expect(await inWorker({ job: 'ship', count: 3 })).toMatchObject({ pending: 3, durable: true });
  await session.crash();
  session.collector.answer = 200;
  await inWorker({ job: 'ship', count: 0 });
  expect(session.collector.numbers).toEqual([0, 1, 2]);
});

test('DOM objects are written briefly, without their content', async (context) => {
  const tab = await (await startSession(context)).load();
  const body = await tab.evaluate(() => {
    document.body.innerHTML = '<input id="pin" class="a b" value="secret">';
    const input = document.querySelector('input');
    const event = new MouseEvent('click', { clientX: 7, view: window });
    input.dispatchEvent(event);
    const file = new File(['abc'], 'a.txt');
    return new app.JsonSmasher().smash(
      { input, event, window, document, file, nodes: document.body.children },
      {},
    );
  });
  expect(JSON.parse(body)).toMatchObject({
    input: '<input#pin.a.b>',
    event: { type: 'click', clientX: 7, target: '<input#pin.a.b>', view: '[Window]' },
    window: '[Window]',
    document: '<#document>',
    file: { name: 'a.txt', size: 3 },
    nodes: ['<input#pin.a.b>'],
  });
  expect(body).not.toContain('secret');
});

test('a redirect to a page that says 200 is no delivery', async (context) => {
  const session = await startSession(context);
  session.collector.answer = ({ url }) => (url === '/logs' ? [302, { location: '/login' }] : 200);
  const tab = await session.open();
  await log(tab, 1);
  expect(await tab.evaluate(() => app.Loco.flush())).toMatchObject({ pending: 1, delivered: 0 });
});

test('an in-memory config creates no browser storage', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.evaluate((url) => app.start({ url, store: new app.InMemoryStore() }), session.collector.url);
  await log(tab, 1);
  expect(await persist(tab)).toEqual({ durable: false });
  await tab.evaluate(() => {
    app.log(1);
    location.reload();
  });
  await tab.waitForFunction(
    () => globalThis.app && performance.getEntriesByType('navigation')[0].type === 'reload',
  );
  const created = await tab.evaluate(async () => [
    await indexedDB.databases(),
    localStorage.length,
    sessionStorage.length,
    document.cookie,
  ]);
  expect(created).toEqual([[], 0, 0, '']);
});

test('start, stop and start in one tick ship each log once', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.evaluate((url) => {
    app.start({ url });
    app.log(2);
    app.Loco.stop();
    app.start({ url });
    app.log(2, 2);
  }, session.collector.url);
  await until(() => expect(session.collector.numbers.length).toBeGreaterThanOrEqual(4));
  expect((await session.drained(tab)).sort()).toEqual([0, 1, 2, 3]);
});

test('navigator.onLine stuck at false does not stop sending', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.evaluate(() => void Object.defineProperty(navigator, 'onLine', { value: false }));
  await session.start(tab);
  await log(tab, 1);
  expect(await session.drained(tab)).toEqual([0]);
});

test('coming online ends a long backoff, and what was logged offline arrives first', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.setOfflineMode(true);
  await tab.evaluate(
    (url) => app.start({ url, scheduler: new app.ImmediateSendingScheduler({ retry: () => 3_600_000 }) }),
    session.collector.url,
  );
  await log(tab, 1);
  await tab.waitForFunction(() => app.errors.length);
  await tab.setOfflineMode(false);
  await log(tab, 1, 1);
  expect(await session.drained(tab)).toEqual([0, 1]);
});
