import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startSession } from '../support/browser.js';
import { tempFolder, until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { record } from '../support/viewer.js';
import { numbered, openViewer } from '../support/viewer-page.js';

const PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==';

test.concurrent("an empty viewer says how to connect, and then shows another site's logs, offline ones too", async (context) => {
  const { session, viewer, tab, shows, requests } = await openViewer(context, '--token', 'open');
  await shows('.empty', `url: '${viewer.url}'`);
  const page = await session.load();
  await page.setOfflineMode(true);
  await page.evaluate((url) => {
    app.start({ defaultSender: new app.ViewerSender({ url, token: 'open', client: 'Shop', gzip: true }) });
    app.getLogger('cart').info('made offline');
  }, viewer.url);
  await page.waitForFunction(() => app.errors.length);
  await page.setOfflineMode(false);
  await session.drained(page);
  expect(
    await page.evaluate(
      (url) =>
        fetch(`${url}/export.ndjson?token=open`).then(
          () => 'read',
          () => 'refused',
        ),
      viewer.url,
    ),
  ).toBe('refused');
  await tab.bringToFront();
  await shows('.row', 'made offline');
  await shows('.sidebar', 'Shop (Chrome on');
  expect([tab.url(), requests.filter((url) => !url.startsWith(viewer.url))]).toEqual([`${viewer.url}/`, []]);
});

test.concurrent('the list follows, pauses, scrolls and takes keys, with few rows in the page', async (context) => {
  const { viewer, tab, texts, shows } = await openViewer(context);
  await viewer.post(numbered(20_000));
  await shows('.row:last-child', 'log 19999');
  expect((await texts('.row')).length).toBeLessThan(40);

  await tab.keyboard.press('p');
  await shows('footer', 'Paused');
  await viewer.post(numbered(5, 20_000));
  await shows('footer', 'Paused, 5 new');
  await shows('.row:last-child', 'log 19999');
  await tab.keyboard.press('p');
  await shows('.row:last-child', 'log 20004');

  await tab.$eval('.scroller', (element) => element.scrollTo(0, 24 * 5000));
  await shows('.row:first-child', 'log 5000');
  await viewer.post(numbered(500, 20_005));
  await shows('#shown', '20,505');
  await shows('.row:first-child', 'log 5000');

  await tab.keyboard.press('Home');
  await shows('.details .message', 'log 0');
  await tab.keyboard.press('ArrowDown');
  await shows('.details .message', 'log 1');
  await shows('[aria-selected=true] .gap', '+1.0s');
  for (const key of ['Escape', 'End', 'm']) await tab.keyboard.press(key);
  await shows('.row:last-child', 'Marker');
  expect(await texts('.details')).toEqual([]);
});

test.concurrent('the list goes on following when its height changes', async (context) => {
  const { viewer, tab, shows } = await openViewer(context);
  await tab.evaluate(() => {
    const { style } = document.querySelector('.list');
    (function flicker() {
      style.paddingTop = style.paddingTop ? '' : '40px';
      requestAnimationFrame(flicker);
    })();
  });
  for (const round of range(10)) {
    await viewer.post(numbered(200, round * 200));
    await shows('.row:last-child', `log ${round * 200 + 199}`);
  }
});

test.concurrent('a scroll ends following though the height changes in the same frame', async (context) => {
  const { viewer, tab, shows } = await openViewer(context);
  await viewer.post(numbered(200));
  await shows('.row:last-child', 'log 199');
  await tab.$eval('.scroller', (scroller) => {
    scroller.parentElement.style.paddingTop = '40px';
    scroller.scrollTo(0, 24 * 50);
  });
  await shows('.row:first-child', 'log 50');
});

test.concurrent('filters narrow the list, the histogram zooms, and saved filters and colours outlast a reload', async (context) => {
  const { viewer, tab, shows, press } = await openViewer(context);
  await viewer.post(numbered(1200));
  await shows('.axis', 'up to');
  const { x, y, width } = await (await tab.$('.histogram svg')).boundingBox();
  await tab.mouse.move(x + 1, y + 10);
  await tab.mouse.down();
  await tab.mouse.move(x + width / 4 - 1, y + 10);
  await tab.mouse.up();
  await shows('#shown', '300 shown');
  await press('Zoom out');
  await press('error');
  await shows('#shown', '120 shown');
  await press('.*');
  await tab.type('#search', '^log 1.0$');
  await shows('#shown', '10 shown');
  await tab.type('[name=name]', 'Hundreds\n');
  await tab.type('[name=pattern]', '150\n');
  await tab.type('#search', '(');
  await shows('.problem', 'Invalid regular expression');

  await tab.reload();
  await press('Hundreds');
  await shows('#shown', '10 shown');
  await shows('.coloured', 'log 150');
  await tab.type('#tag', 'other');
  await shows('.empty', 'No log fits');
});

test.concurrent('details show stacks, call sites, pictures and bytes, and markup stays text', async (context) => {
  const { viewer, tab, shows } = await openViewer(context);
  const markup = '<img id="injected" src=x>';
  const data = {
    [markup]: markup,
    shot: { type: 'image/png', byteLength: 70, base64: PNG },
    raw: { type: 'image/svg+xml', byteLength: 3, base64: 'aGkh' },
  };
  const log = {
    message: markup,
    data,
    error: { name: 'Error', message: 'no', stack: 'pay@a.js:1:1' },
    callSite: { function: 'pay', file: 'a.js', line: 3 },
  };
  await viewer.post([record(log, { tag: markup, client: markup })]);
  await tab.locator('.row[role]').click();
  await until(async () => expect(await tab.$('.details')).not.toBeNull());
  await shows('.stack', 'Error: no\npay@a.js');
  await shows('.details dl', 'pay a.js:3');
  await shows('.dump', '0000  68 69 21');
  await shows('.tree', markup);
  await until(async () =>
    expect(await tab.$$eval('.details img', (images) => images.map((image) => image.naturalWidth))).toEqual([
      1,
    ]),
  );
  expect(await tab.$('#injected')).toBeNull();
});

test.concurrent('nothing moves under the pointer when the histogram, a client or a problem comes late', async (context) => {
  const { viewer, tab, shows } = await openViewer(context);
  await tab.evaluate(() => {
    const realFetch = fetch;
    window.fetch = async (url, init) => {
      if (url.startsWith('api/overview') && !window.releaseOverview)
        await new Promise((resolve) => Object.assign(window, { releaseOverview: resolve }));
      return realFetch(url, init);
    };
  });
  await tab.waitForFunction(() => window.releaseOverview);
  await viewer.post([record('first', { client: 'Shop' })]);
  await shows('.row', 'first');
  const places = () =>
    tab.$$eval('.row, .scroller, input', (elements) =>
      elements.map((element) => element.getBoundingClientRect().toJSON()),
    );
  const placesAtFirst = await places();

  await tab.evaluate(() => window.releaseOverview());
  await shows('.axis', 'up to');
  await shows('.sidebar', 'Shop');
  expect(await places()).toEqual(placesAtFirst);

  await viewer.run.kill();
  await shows('.problem', 'not running');
  expect(await places()).toEqual(placesAtFirst);
});

test.concurrent('a file opens, the workbench answers, and a phone gets no sideways scroll in either theme', async (context) => {
  const { viewer, tab, shows, press } = await openViewer(context);
  await viewer.post([record('from an app', { client: 'Shop' }), record('from another', { client: 'Blog' })]);
  await tab.locator('.sidebar ::-p-text(Shop)').click();
  await shows('#shown', '1 shown');
  const path = join(tempFolder(context), 'report.ndjson');
  writeFileSync(path, `${JSON.stringify(record('from a file'))}\nbroken`);
  await (await tab.waitForSelector('[type=file]')).uploadFile(path);
  await shows('.notice', 'Line 2');
  await shows('.row', 'from a file');

  await tab.setViewport({ width: 360, height: 700 });
  const looks = [];
  for (const value of ['light', 'dark']) {
    await tab.emulateMediaFeatures([{ name: 'prefers-color-scheme', value }]);
    looks.push(
      await tab.evaluate(() => [
        getComputedStyle(document.body).backgroundColor,
        document.documentElement.scrollWidth,
      ]),
    );
  }
  expect(looks).toEqual([
    ['rgb(255, 255, 255)', 360],
    ['rgb(17, 21, 23)', 360],
  ]);

  await press('Workbench');
  await shows('.results .warn', 'WARN Order 7 is paid');
  await tab.locator('textarea').fill('<nlog>\n<targets><target name="e" type="EventLog"/></targets></nlog>');
  await shows('.problems', 'Line 2: The EventLog target');
});

test.concurrent('the in-page console lists, filters and resizes logs as text, with the stats, and goes on stop', async (context) => {
  const tab = await (await startSession(context)).load();
  await tab.evaluate(() => {
    app.start({ senders: [[new app.OverlaySender({ maxLogs: 3 }), ['**']]] });
    for (const level of ['info', 'debug', 'warn']) app.getLogger('app')[level](`<b>${level}</b>`);
    app.getLogger('app').error('Failed', new Error('<b>error</b>'));
  });
  const visible = () =>
    tab.$$eval('loco-overlay >>> details:not([hidden])', (rows) =>
      rows.map((row) => row.textContent.split(' ').at(-1)),
    );
  await tab.locator('loco-overlay >>> .toggle.alarm').click();
  expect(await visible()).toEqual(['<b>debug</b>', '<b>warn</b>', '<b>error</b>']);
  await tab.select('loco-overlay >>> select', 'warn');
  await tab.type('loco-overlay >>> input', 'ERR');
  expect(await visible()).toEqual(['<b>error</b>']);
  await tab.click('loco-overlay >>> [title="Larger text"]');
  expect(await tab.$eval('loco-overlay >>> .logs', (list) => list.style.fontSize)).toBe('13px');
  await until(async () =>
    expect(await tab.$eval('loco-overlay >>> .stats', (stats) => stats.textContent)).toBe(
      '0 pending · 4 delivered · 0 dropped · durable',
    ),
  );
  await tab.evaluate(() => app.Loco.stop());
  expect(await tab.$('loco-overlay')).toBeNull();
});
