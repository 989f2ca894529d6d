import { expect, test } from 'vitest';
import { startSession as startBrowser } from '../support/browser.js';
import { until } from '../support/files.js';

/** A browser whose tabs run `addSession(options)`. Each has a store in memory, so that it sends its own logs. */
async function setUp(context, options) {
  const browser = await startBrowser(context);
  const { collector } = browser;
  let count = 0;
  const start = (tab) =>
    tab.evaluate(
      (url, options) =>
        app.start({ url, store: new app.InMemoryStore(), filters: [app.addSession(options)] }),
      collector.url,
      options,
    );
  const arrived = (n) => collector.records.find(({ log }) => log.n === n).log;
  /** Makes a log, and returns it as it arrived. */
  async function log(tab) {
    const n = count++;
    await tab.evaluate((n) => app.Loco.post('test', { n }), n);
    await tab.evaluate(() => app.Loco.flush());
    return arrived(n);
  }
  return {
    ...browser,
    start,
    arrived,
    log,
    idIn: async (tab) => (await log(tab))['session.id'] ?? expect.unreachable('no session id'),
    async open(given) {
      const tab = await browser.load(given);
      await start(tab);
      return tab;
    },
  };
}

const storedText = (tab) => tab.evaluate(() => JSON.stringify([{ ...sessionStorage }, { ...localStorage }]));

test.for([
  ['sessionStorage', { reloaded: true, otherTab: false, stored: true }],
  ['localStorage', { reloaded: true, otherTab: true, stored: true }],
  ['memory', { reloaded: false, otherTab: false, stored: false }],
])('a session in %s: %j, and purge deletes it', async ([storage, expected], context) => {
  const { open, idIn } = await setUp(context, storage === 'sessionStorage' ? undefined : { storage });
  const tab = await open();
  const id = await idIn(tab);
  expect(await idIn(tab)).toBe(id);
  const stored = (await storedText(tab)).includes(id);
  const reloaded = await idIn(await open(tab));
  const otherTab = await idIn(await open());
  expect({ reloaded: reloaded === id, otherTab: otherTab === id, stored }).toEqual(expected);

  await tab.evaluate(() => app.Loco.purge());
  expect(await storedText(tab)).toBe('[{},{}]');
  expect([id, reloaded, otherTab]).not.toContain(await idIn(tab));
});

test('the URL is that of the log call, without query, fragment or credentials', async (context) => {
  const { newTab, site, start, log, arrived } = await setUp(context);
  const tab = await newTab();
  await tab.goto(`${site.replace('//', '//kim:secret@')}/?token=1#a`);
  await tab.evaluate(() => {
    app.Loco.post('test', { n: 'early' });
    history.pushState(null, '', '/cart/@kim#code=2?x');
  });
  await start(tab);
  expect(await log(tab)).toEqual({
    n: 0,
    'session.id': arrived('early')['session.id'],
    'url.full': `${site}/cart/@kim`,
    'user_agent.original': await tab.evaluate(() => navigator.userAgent),
  });
  expect(arrived('early')['url.full']).toBe(`${site}/`);
});

test('nothing is stored before start, and a purge after stop or before start deletes the id', async (context) => {
  const { load, start, idIn } = await setUp(context);
  const tab = await load();
  await tab.evaluate(() => {
    app.addSession();
    app.Loco.post('test', { n: 'early' });
  });
  expect(await storedText(tab)).toBe('[{},{}]');

  await start(tab);
  await idIn(tab);
  await tab.evaluate(() => app.Loco.stop().then(app.Loco.purge));
  expect(await storedText(tab)).toBe('[{},{}]');

  await start(tab);
  await idIn(tab);
  await load(tab);
  await tab.evaluate(() => app.Loco.purge());
  await start(tab);
  expect(await storedText(tab)).toBe('[{},{}]');
});

test.for([
  [
    'is forbidden',
    () =>
      void Object.defineProperty(window, 'sessionStorage', {
        get() {
          throw new DOMException('denied', 'SecurityError');
        },
      }),
  ],
  [
    'is full',
    () => {
      for (let size = 2 ** 23, key = 0; size >= 1; ) {
        try {
          sessionStorage.setItem(key++, 'x'.repeat(size));
        } catch {
          size /= 2;
        }
      }
    },
  ],
  ['holds rubbish', () => sessionStorage.setItem('loco-session', '{"id":')],
])('there is a session where storage %s', async ([, spoil], context) => {
  const { open, idIn } = await setUp(context);
  const tab = await open();
  await tab.evaluate(spoil);
  const id = await idIn(tab);
  expect(await idIn(tab)).toBe(id);
  await tab.evaluate(() => app.Loco.purge());
  expect(await idIn(tab)).not.toBe(id);
  expect(await tab.evaluate(() => app.errors)).toEqual([]);
});

test('a purge in one tab deletes the id of another on the same store', async (context) => {
  const { load, collector } = await startBrowser(context);
  const tabs = [await load(), await load()];
  const storedIn = (tab) => tab.evaluate(() => sessionStorage.getItem('loco-session'));
  for (const tab of tabs) {
    await tab.evaluate(async (url) => {
      app.start({ url, filters: [app.addSession()] });
      app.log(1);
      await app.Loco.persist();
    }, collector.url);
    expect(await storedIn(tab)).not.toBeNull();
  }
  await tabs[1].evaluate(() => app.Loco.purge());
  await until(async () => expect(await storedIn(tabs[0])).toBeNull());
});

test('a worker has a session and a browser, and no page', async (context) => {
  const { load, collector, arrived } = await setUp(context);
  const tab = await load();
  await tab.evaluate(async (url) => {
    const worker = new Worker('/session-worker.js');
    worker.postMessage(url);
    await new Promise((resolve) => worker.addEventListener('message', resolve));
  }, collector.url);
  expect(arrived(0)).toEqual({
    n: 0,
    'session.id': expect.any(String),
    'user_agent.original': expect.stringContaining('Chrome'),
  });
  expect(arrived(1)).toEqual({ ...arrived(0), n: 1 });
});
