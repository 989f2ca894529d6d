import { expect, test } from 'vitest';
import { closed, log, persist, sorted } from '../support/browser.js';
import { clientSessions, errorsOf, flush, holdBack, spillsOf } from '../support/client.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const startClient = clientSessions();

/** Leaves `count` logs in a spill, from a page whose worker never starts. Returns a tab that has seen the spill. */
async function spill(session, count, options) {
  const release = holdBack(session, '/logs-module.js');
  const tab = await session.load();
  await session.start(tab, options);
  await log(tab, count);
  await session.load(tab);
  release();
  return tab;
}

const spilledRun = (tab) => tab.evaluate(() => JSON.parse(Object.values(localStorage)[0]).run);

test.concurrent('logs of a page that closes itself before its worker has started come back', async (context) => {
  const session = await startClient(context, 'dedicated');
  const release = holdBack(session, '/logs-module.js');
  const tab = await session.load();
  await session.start(tab);
  const logAndClose = () =>
    void setTimeout(() => {
      app.log(100);
      window.close();
    });
  await Promise.all([closed(tab), tab.evaluate(logAndClose)]);
  release();
  const next = await session.open();
  expect(await session.drained(next)).toEqual(range(100));
  expect(await spillsOf(next)).toEqual([]);
});

test.concurrent.for(['dedicated', 'shared', 'chunk'])(
  'three tabs that take one spill at once deliver it once and under its ids, each with a %s target',
  async (kind, context) => {
    const session = await startClient(context, kind);
    const tabs = [await spill(session, 100), await session.load(), await session.load()];
    const run = await spilledRun(tabs[0]);
    for (const tab of tabs) await until(async () => expect(await spillsOf(tab)).toHaveLength(1));
    const release = holdBack(session, '/logs-module.js');
    for (const tab of tabs) await session.start(tab);
    release();
    for (const tab of tabs) await persist(tab);
    expect(await session.drained(...tabs)).toEqual(range(100));
    expect(session.collector.records.map(({ id }) => id)).toEqual(
      range(100).map((n) => `${run}-${n.toString(36).padStart(7, '0')}00`),
    );
    expect(await spillsOf(tabs[0])).toEqual([]);
  },
);

test.concurrent.for([
  ['committed', 503],
  ['delivered', 200],
])('logs that a worker has %s and not confirmed are not repeated', async ([, status], context) => {
  const session = await startClient(context, 'dedicated');
  const { collector } = session;
  collector.answer = status;
  const tab = await session.open();
  const worker = await session.inspectWorker(tab);
  await worker.send('Runtime.evaluate', { expression: 'postMessage = () => {}' });
  await log(tab, 10);
  await until(() => expect(collector.requests).not.toEqual([]));
  const [{ records }] = collector.requests;
  if (status === 200) await until(async () => expect(await tab.evaluate(() => app.countRows())).toBe(0));
  await tab.evaluate(() => app.target.terminate());
  await session.load(tab);
  expect(await spillsOf(tab)).toHaveLength(1);
  collector.answer = 200;
  await session.start(tab);
  await persist(tab);
  await session.drained(tab);
  expect(collector.records).toEqual(records);
  expect(await spillsOf(tab)).toEqual([]);
});

test.concurrent('a client takes over the spill of a whole pipeline in the page', async (context) => {
  const session = await startClient(context, 'dedicated');
  const tab = await session.newTab();
  await tab.goto(`${session.site}/`);
  await tab.evaluate(() => {
    // With a database that never opens, the spill is the only copy.
    indexedDB.open = () => ({});
    app.start({ url: '/elsewhere', fetch: () => new Promise(() => {}) });
    app.log(100);
  });
  await session.load(tab);
  expect(await spillsOf(tab)).toEqual([expect.stringContaining(':spill:')]);
  await session.start(tab);
  await persist(tab);
  expect(await session.drained(tab)).toEqual(range(100));
  expect(await spillsOf(tab)).toEqual([]);
});

test.concurrent('with the spill off, a page leaves nothing in localStorage', async (context) => {
  const session = await startClient(context, 'dedicated');
  const tab = await spill(session, 100, { spill: false });
  expect(await tab.evaluate(() => localStorage.length)).toBe(0);
});

test.concurrent('a purge covers the spill of an earlier visit', async (context) => {
  const session = await startClient(context, 'dedicated');
  const tab = await spill(session, 100);
  const release = holdBack(session, '/logs-module.js');
  await session.start(tab);
  await tab.evaluate(() => void app.Loco.purge());
  // Only the note of the purge, until the worker has done it.
  expect(await spillsOf(tab)).toEqual(['loco-shipper:outbox:"loco-shipper":']);
  release();
  await log(tab, 1, 100);
  expect(await session.drained(tab)).toEqual([100]);
});

test.concurrent.for(['dedicated', 'shared', 'service'])(
  'a purge covers what another tab has stored or not yet handed to its %s worker',
  async (kind, context) => {
    const session = await startClient(context, kind);
    const tab = await session.open({ manual: true });
    const other = await session.open({ manual: true });
    await log(other, 5);
    await persist(other);
    await other.evaluate(() => {
      // The timer that hands a batch over never fires.
      const { setTimeout } = globalThis;
      globalThis.setTimeout = () => 0;
      app.log(5, 5);
      globalThis.setTimeout = setTimeout;
    });
    await tab.evaluate(() => app.Loco.purge());
    await until(async () => expect(await other.evaluate(() => app.hasHeardOfPurge)).toBe(true));
    await persist(other);
    await log(other, 1, 10);
    await flush(other);
    expect(sorted(await session.drained(tab, other))).toEqual([10]);
    expect(await errorsOf(other)).toEqual([]);
  },
);
