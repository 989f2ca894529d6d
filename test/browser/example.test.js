import { expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { launch, until } from '../support/files.js';

async function stopServiceWorker(session) {
  const devtools = await (await session.newTab()).createCDPSession();
  await devtools.send('ServiceWorker.enable');
  await devtools.send('ServiceWorker.stopAllWorkers');
}

async function startExample(context) {
  const server = launch(context, process.execPath, ['scripts/start.js'], {
    env: { ...process.env, PORT: '0' },
  });
  const stop = () => server.child.kill('SIGTERM') && server.ended;
  context.onTestFinished(stop);
  const [, url, viewerUrl] = await until(
    () => server.stdout.match(/(http:\S+)\n.*(http:\S+)/) ?? expect.unreachable(server.stderr),
  );
  const session = await startBrowser(context);
  const tab = await session.newTab();
  const shows = (selector, text) =>
    until(async () => expect(await tab.$eval(selector, (element) => element.textContent)).toContain(text));
  return { url, viewerUrl, stop, session, tab, shows };
}

test('the example page counts logs through an outage and a reload, and loads without its server', async (context) => {
  const { url, viewerUrl, stop, tab, shows } = await startExample(context);
  await tab.goto(url);
  await shows('#status', 'is up');
  await tab.click('#up');
  await shows('#status', 'is down');
  await tab.click('#click');
  await shows('#stored', '1');
  await until(async () => expect(await (await fetch(`${viewerUrl}export.txt`)).text()).toContain('ui.click'));
  await tab.reload();
  await shows('#status', 'is down');
  await shows('#stored', '1');
  await tab.click('#up');
  await shows('#received', 'ui.click');
  await shows('#stored', '0');

  await tab.evaluate(() => navigator.serviceWorker.ready);
  await stop();
  await tab.reload();
  await tab.click('#burst');
  await shows('#stored', '1000');
});

test('its service worker sends the logs, and Background Sync wakes it for those of a closed tab', async (context) => {
  const { url, session, tab, shows } = await startExample(context);
  const collector = async (init) => (await fetch(`${url}collector`, init)).json();
  const switchCollector = (up) => collector({ method: 'PUT', body: JSON.stringify({ up }) });
  const received = async () => (await collector()).latest.map(({ tag }) => tag);
  const pageRequests = [];
  tab.on('request', (request) => pageRequests.push(request.url()));

  await tab.goto(url);
  await tab.click('#error');
  await shows('#received', 'Payment declined');
  expect(pageRequests).toContain(`${url}app.js`);
  expect(pageRequests).not.toContain(`${url}logs`);

  await switchCollector(false);
  await tab.click('#click');
  await until(async () =>
    expect(await tab.evaluate(async () => (await navigator.serviceWorker.ready).sync.getTags())).not.toEqual(
      [],
    ),
  );
  await tab.close();
  await stopServiceWorker(session);
  await switchCollector(true);
  await until(async () => expect(await received()).toEqual(['app.error', 'ui.click']));
});

test('without a service worker, the page sends its logs itself', async (context) => {
  const { url, tab, shows } = await startExample(context);
  await tab.evaluateOnNewDocument(() => delete Navigator.prototype.serviceWorker);
  await tab.goto(url);
  await tab.click('#click');
  await shows('#received', 'ui.click');
  await shows('#sent', '1');
});
