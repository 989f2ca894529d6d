import { describe, expect, test } from 'vitest';
import { log, persist, sorted, stats } from '../support/browser.js';
import { clientSessions, errorsOf, flush, holdBack } from '../support/client.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

const startClient = clientSessions();

/** The fallback's script is `/logs-module.js`, and these tests spoil only `/logs.js`. */
const notFound = (path, response) => path === '/logs.js' && response.writeHead(404).end();
const forbidWorkers = (_, response) => response.setHeader('content-security-policy', "worker-src 'none'");

const heard = (tab, cause) => until(async () => expect((await errorsOf(tab))[0]).toMatch(cause));

describe.concurrent('the cause is heard and the fallback takes over from', () => {
  test.for([
    ['a dedicated worker that gets a 404', 'classic', /did not load/, notFound],
    ['a service worker that gets a 404', 'promised registration', /404/, notFound],
    ['a dedicated worker that CSP blocks', 'dedicated', /Content-Security-Policy blocks/, forbidWorkers],
    ['a service worker that CSP blocks', 'promised registration', /Content.Security.Policy/, forbidWorkers],
    ['a worker of another origin', 'cross-origin', /SecurityError.*cannot be accessed from origin/],
  ])('%s', async ([, kind, cause, intercept], context) => {
    const session = await startClient(context, kind);
    session.intercept = intercept;
    const tab = await session.load();
    await log(tab, 5);
    await session.start(tab, { fallback: 'chunk' });
    await log(tab, 5, 5);
    expect(await flush(tab)).toMatchObject({ accepted: 10, delivered: 10, durable: true });
    expect(session.collector.numbers).toEqual(range(10));
    expect(await errorsOf(tab)).toEqual([expect.stringMatching(cause)]);
  });

  // Chromium fires no event for up to one in fifty shared workers that fail to load. Then only the timeout tells.
  test.for([
    ['gets a 404', 'classic shared', /did not load/, notFound],
    ['CSP blocks', 'shared', /Content-Security-Policy blocks/, forbidWorkers],
  ])('a shared worker that %s', async ([, kind, cause, intercept], context) => {
    const session = await startClient(context, kind);
    session.intercept = intercept;
    const tab = await session.load();
    await session.start(tab, { fallback: 'chunk', timeoutMs: 15_000 });
    await log(tab, 10);
    expect(await flush(tab)).toMatchObject({ accepted: 10, delivered: 10, durable: true });
    expect(session.collector.numbers).toEqual(range(10));
    const hadErrorEvent = await tab.evaluate(() => app.hadErrorEvent);
    expect(await errorsOf(tab)).toEqual([expect.stringMatching(hadErrorEvent ? cause : /did not answer/)]);
  });

  test.for([
    ['dedicated', 'no store', /store/],
    ['dedicated', 'no url', /url/],
    ['shared', 'no store', /store/],
    ['shared', 'no url, in a function', /url/],
    ['service', 'no store', /store/],
    ['promised registration', 'no url, in a function', /url/],
  ])('a %s target whose config has %s', async ([kind, mistake, cause], context) => {
    const session = await startClient(context, kind);
    const tab = await session.load();
    await session.start(tab, { fallback: 'chunk', mistake });
    await log(tab, 10);
    expect(await flush(tab)).toMatchObject({ accepted: 10, delivered: 10, durable: true });
    expect(session.collector.numbers).toEqual(range(10));
    expect(await errorsOf(tab)).toEqual([expect.stringMatching(cause)]);
    // A dedicated worker's uncaught error is the page's too.
    tab.removeAllListeners('pageerror');
    for (const error of session.pageErrors.splice(0)) expect(error.message).toMatch(cause);
  });
});

test.concurrent.for([undefined, 'chunk'])(
  'a worker that is slow to start is reported and costs nothing, with the fallback %s',
  async (fallback, context) => {
    const session = await startClient(context, 'classic');
    const release = holdBack(session, '/logs.js');
    const tab = await session.load();
    await session.start(tab, { fallback, timeoutMs: 500 });
    await log(tab, 10);
    await heard(tab, /did not answer within 500 ms/);
    if (fallback) await until(() => expect(session.collector.numbers).toEqual(range(10)));
    release();
    await log(tab, 1, 10);
    await until(async () => expect(await stats(tab)).toMatchObject({ accepted: 11, delivered: 11 }));
    expect(session.collector.numbers).toEqual(range(11));
  },
);

/** With a short timeout, a busy machine may have the page give up on its worker before that has started. */
async function openWatchful(session, options) {
  const tab = await session.load();
  await session.start(tab, { timeoutMs: 1000, ...options });
  await until(async () => expect(await persist(tab)).toEqual({ durable: true }));
  return tab;
}

test.concurrent.for([0, 5])(
  'the fallback sends what a terminated worker had stored, and %d later logs',
  async (later, context) => {
    const session = await startClient(context, 'dedicated');
    session.collector.answer = 503;
    const tab = await openWatchful(session, { fallback: 'chunk' });
    await log(tab, 10);
    await persist(tab);
    await tab.evaluate(() => app.target.terminate());
    await log(tab, later, 10);
    await until(async () =>
      expect(await errorsOf(tab)).toContainEqual(
        expect.stringMatching(/did not answer.*fallback takes over/),
      ),
    );
    session.collector.answer = 200;
    await until(() => expect(sorted(session.collector.numbers)).toEqual(range(10 + later)));
  },
);

describe.concurrent('a service worker that the browser stops', () => {
  async function stopWorker(tab) {
    const browser = await tab.createCDPSession();
    await browser.send('ServiceWorker.enable');
    await browser.send('ServiceWorker.stopAllWorkers');
  }

  async function start(context, options) {
    const session = await startClient(context, 'service');
    return [session, await openWatchful(session, options)];
  }

  test('while idle is started again by the next log, and the counts go on', async (context) => {
    const [session, tab] = await start(context);
    await log(tab, 5);
    await until(async () => expect(await stats(tab)).toMatchObject({ delivered: 5 }));
    await until(async () => expect(await tab.evaluate(() => app.countRows())).toBe(0));
    await stopWorker(tab);
    await log(tab, 5, 5);
    await until(async () => expect(await stats(tab)).toMatchObject({ accepted: 10, delivered: 10 }));
    expect(session.collector.numbers).toEqual(range(10));
  });

  test('in the middle of a send is started again, though the page logs no more', async (context) => {
    const [session, tab] = await start(context);
    const { collector } = session;
    collector.answer = 'hold';
    await log(tab, 10);
    await until(() => expect(collector.requests).not.toEqual([]));
    await stopWorker(tab);
    collector.answer = 200;
    await until(() => expect(collector.records).toEqual(collector.requests[0].records));
  });

  test('before it has committed gets those logs again', async (context) => {
    const [session, tab] = await start(context, { manual: true });
    await tab.evaluate(() => app.lockRows());
    await log(tab, 10);
    await tab.evaluate(() => void app.Loco.persist());
    await stopWorker(tab);
    await tab.evaluate(() => app.unlockRows());
    await until(async () => expect(await flush(tab)).toMatchObject({ accepted: 10, delivered: 10 }));
    expect(session.collector.numbers).toEqual(range(10));
  });
});
