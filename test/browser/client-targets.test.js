import { expect, test } from 'vitest';
import { log, persist, stats } from '../support/browser.js';
import { clientSessions, errorsOf, flush, holdBack } from '../support/client.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const startClient = clientSessions();

async function expectDelivered(session, tab, count) {
  expect(await flush(tab)).toEqual({
    accepted: count,
    delivered: count,
    pending: 0,
    dropped: {},
    durable: true,
  });
  expect(session.collector.numbers).toEqual(range(count));
  expect(await errorsOf(tab)).toEqual([]);
}

test.concurrent.for([
  'dedicated',
  'classic',
  'shared',
  'service',
  'controller',
  'promised registration',
  'registration',
  'chunk',
  'iframe',
])('a first visit delivers through a target of the kind %s', async (kind, context) => {
  const session = await startClient(context, kind);
  const tab = await session.load();
  if (kind === 'registration') await tab.evaluate((url) => app.register({ url }), session.collector.url);
  await log(tab, 2);
  await session.start(tab);
  await log(tab, 3, 2);
  expect(await persist(tab)).toEqual({ durable: true });
  await expectDelivered(session, tab, 5);
});

test.concurrent('a worker that awaits something before it serves is found', async (context) => {
  const session = await startClient(context, 'awaiting');
  const release = holdBack(session, '/awaited');
  const tab = await session.load();
  await session.start(tab);
  await log(tab, 5);
  release();
  await expectDelivered(session, tab, 5);
});

test.concurrent('a window takes no logs through its own postMessage', async (context) => {
  const session = await startClient(context, 'chunk');
  const tab = await session.open();
  await tab.evaluate(async () => {
    const run = 'a'.repeat(20);
    const batch = { v: 1, run, first: 0, at: 1, smasher: 'JsonSmasher', logs: ['test', 1, null, '{"n":9}'] };
    postMessage({ loco: 1, run, whole: true, tasks: [{ seq: 1, batch }] }, '*');
    await new Promise((resolve) => addEventListener('message', resolve));
  });
  await log(tab, 1);
  await expectDelivered(session, tab, 1);
});

test.concurrent('a controller that an update replaces hands on to its successor', async (context) => {
  const session = await startClient(context, 'controller');
  const tab = await session.open();
  await session.start(await session.load(tab));
  await log(tab, 1);
  await flush(tab);
  await tab.evaluate((url) => app.register({ url, release: 2 }), session.collector.url);
  await until(async () => expect(await tab.evaluate(() => app.target.state)).toBe('redundant'));
  await log(tab, 1, 1);
  await expectDelivered(session, tab, 2);
});

test.concurrent.for(['shared', 'service'])(
  'tabs that share a %s worker each count their own',
  async (kind, context) => {
    const session = await startClient(context, kind);
    const tabs = [await session.open(), await session.open()];
    await log(tabs[0], 2);
    await persist(tabs[0]);
    await log(tabs[1], 3, 2);
    expect(await session.drained(...tabs)).toEqual(range(5));
    expect(await Promise.all(tabs.map(stats))).toMatchObject([
      { accepted: 2, delivered: 2 },
      { accepted: 3, delivered: 3 },
    ]);
  },
);

test.concurrent('a server that is stopped says so, and the fallback takes over', async (context) => {
  const session = await startClient(context, 'chunk');
  const tab = await session.open({ fallback: 'dedicated' });
  await log(tab, 2);
  await persist(tab);
  await tab.evaluate(async () => (await app.target()).default.stop({ timeoutMs: 60_000 }));
  await log(tab, 1, 2);
  expect(await flush(tab)).toMatchObject({ accepted: 3, delivered: 3 });
  expect(session.collector.numbers).toEqual(range(3));
  expect(await errorsOf(tab)).toEqual([expect.stringContaining('It has been stopped')]);
});

test.concurrent('a worker tries again at once when its page comes online', async (context) => {
  const session = await startClient(context, 'shared');
  session.collector.answer = 503;
  const tab = await session.open({ retryMs: 600_000 });
  await log(tab, 3);
  await until(async () => expect(await errorsOf(tab)).toEqual([expect.stringContaining('503')]));
  session.collector.answer = 200;
  await until(async () => {
    await tab.evaluate(() => dispatchEvent(new Event('online')));
    expect(session.collector.numbers).toEqual(range(3));
  });
});
