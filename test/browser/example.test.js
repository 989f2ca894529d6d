import { expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { launch, until } from '../support/files.js';

test('the example page counts logs through an outage and a reload, and loads without its server', async (context) => {
  const server = launch(context, process.execPath, ['scripts/start.js'], {
    env: { ...process.env, PORT: '0' },
  });
  const stop = () => server.child.kill('SIGTERM') && server.ended;
  context.onTestFinished(stop);
  const [, url, viewerUrl] = await until(
    () => server.stdout.match(/(http:\S+)\n.*(http:\S+)/) ?? expect.unreachable(server.stderr),
  );
  const tab = await (await startBrowser(context)).newTab();
  const shows = (selector, text) =>
    until(async () => expect(await tab.$eval(selector, (element) => element.textContent)).toContain(text));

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
