// A real page against the real collector, which is on another origin.
import { expect, test } from 'vitest';
import { createCollector, toNodeHandler } from '../../receivers/http/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { log, persist, shareBrowser, stats } from '../support/browser.js';
import { serve } from '../support/collector.js';
import { until } from '../support/files.js';
import { bodies, numbers, range } from '../support/pipeline.js';

const startSession = shareBrowser();
const flush = (tab) => tab.evaluate(() => app.Loco.flush());

/** Starts a collector that lists the session's site. `answers` has the method, encoding and status of each request. */
async function start(context, options) {
  const session = await startSession(context);
  const backend = new ScriptedSender('backend');
  const answers = [];
  const collect = createCollector({ sender: backend, origins: [session.site], onError() {}, ...options });
  const handler = toNodeHandler(async (request) => {
    const response = await collect(request);
    const parts = [request.method, request.headers.get('content-encoding'), response.status];
    answers.push(parts.filter(Boolean).join(' '));
    return response;
  });
  const url = `${await serve(context, handler)}/logs`;
  return { session, backend, answers, url, open: (more) => session.open({ url, manual: true, ...more }) };
}

test('a page of a listed origin delivers, and takes up the invitation to gzip and larger batches', async (context) => {
  const { backend, answers, open } = await start(context);
  const tab = await open();
  await log(tab, 3000);
  await flush(tab);
  await until(() => expect(numbers(backend.delivered)).toEqual(range(3000)));
  expect(answers).toEqual(['OPTIONS 204', 'POST 204', 'OPTIONS 204', 'POST gzip 204']);
});

test('a page of an origin that is not listed keeps its logs until it is', async (context) => {
  let isListed = false;
  const { backend, answers, open } = await start(context, { origins: () => isListed });
  const tab = await open();
  await log(tab, 10);
  expect(await flush(tab)).toMatchObject({ pending: 10, delivered: 0 });
  expect([...new Set(answers)]).toEqual(['OPTIONS 403']);

  isListed = true;
  expect(await flush(tab)).toMatchObject({ pending: 0, delivered: 10 });
  expect(numbers(backend.delivered)).toEqual(range(10));
});

test('a page that is not listed cannot get logs in by a request that needs no preflight', async (context) => {
  const { backend, answers, url, open } = await start(context, { origins: [] });
  const body = JSON.stringify([{ id: 'a', tag: 'test', time: 1, log: {} }]);
  const post = (to, body) => fetch(to, { method: 'POST', mode: 'no-cors', body }).then(() => {});
  await (await open()).evaluate(post, url, body);
  expect([answers, backend.delivered]).toEqual([['POST 403'], []]);
});

test('a page reads the 401, and keeps its logs until its token is right', async (context) => {
  const authorize = ({ headers }) => headers.get('authorization') === 'Bearer right';
  const { session, backend, url } = await start(context, { authorize });
  const tab = await session.load();
  await tab.evaluate((url) => {
    app.token = 'wrong';
    app.start({ url, manual: true, headers: () => ({ authorization: `Bearer ${app.token}` }) });
  }, url);
  await log(tab, 10);
  expect(await flush(tab)).toMatchObject({ pending: 10, delivered: 0 });
  expect(await tab.evaluate(() => app.errors)).toContainEqual(expect.stringMatching(/401.*not authorized/));

  await tab.evaluate(() => void Object.assign(app, { token: 'right' }));
  expect(await flush(tab)).toMatchObject({ pending: 0, delivered: 10 });
  expect(numbers(backend.delivered)).toEqual(range(10));
});

test("a listed page's cookie reaches the hooks", async (context) => {
  const enrich = ({ headers }) => ({ cookie: headers.get('cookie') });
  const { backend, open } = await start(context, { enrich });
  const tab = await open({ credentials: 'include' });
  await tab.browserContext().setCookie({ name: 'user', value: 'ada', domain: '127.0.0.1' });
  await log(tab, 1);
  expect(await flush(tab)).toMatchObject({ delivered: 1 });
  expect(bodies(backend.delivered)).toMatchObject([{ cookie: 'user=ada' }]);
});

test('a page reads a refusal for size, and drops only the log to blame', async (context) => {
  const { backend, open } = await start(context, { maxBodyBytes: 10_000 });
  const tab = await open();
  await log(tab, 100);
  await tab.evaluate(() => app.Loco.post('large', { text: 'x'.repeat(200_000) }));
  await log(tab, 100, 100);
  await until(async () => expect((await flush(tab)).pending).toBe(0));
  expect((await stats(tab)).dropped).toEqual({ rejected: 1 });
  expect(numbers(backend.delivered)).toEqual(range(200));
});

test.for([
  ['has sent before', 5],
  ['has yet to make its preflight', 0],
])('the last logs arrive from a closing page that %s', async ([, sent], context) => {
  const { backend, open } = await start(context, {
    authorize: ({ headers }) => headers.has('authorization'),
  });
  const tab = await open({ headers: { authorization: 'Bearer right' } });
  await log(tab, sent);
  await flush(tab);
  await log(tab, 10, sent);
  await persist(tab);
  await log(tab, 10, sent + 10);
  await tab.close();
  await until(() => expect(numbers(backend.delivered)).toEqual(range(sent + 20)));
});
