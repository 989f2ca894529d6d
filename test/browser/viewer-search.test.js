import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder, until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { record } from '../support/viewer.js';
import { numbered, openViewer } from '../support/viewer-page.js';

const DAY_MS = 86_400_000;

const topOf = (tab, selector) =>
  tab.$eval(selector, (element) => Math.round(element.getBoundingClientRect().top));

async function clearSearch(tab) {
  await tab.$eval('#search', (box) => box.select());
  await tab.keyboard.press('Backspace');
}

test.concurrent('a hit is highlighted, shows the logs around it, and keeps its place when the search is cleared', async (context) => {
  const { viewer, tab, texts, shows } = await openViewer(context);
  await viewer.post([...numbered(20_000), record({ message: 'Marker' }, { tag: 'loco.marker' })]);
  await tab.goto(`${viewer.url}/?q=ms>fast`);
  await shows('.problem', 'needs a number');
  await shows('.status', '20,000 stored');
  await tab.goto(`${viewer.url}/?q=level:error`);
  await shows('.empty', 'write level=error');
  await clearSearch(tab);
  await tab.type('#search', 'level=error "log 123');
  await shows('.problem', 'is not closed');
  await tab.type('#search', '"\n');
  await shows('#shown', '11 shown');
  await shows('.status', '20,000 stored');
  await until(async () => expect(await texts('.row mark')).toEqual(Array(11).fill('log 123')));
  await until(() => expect(new URL(tab.url()).searchParams.get('q')).toBe('level=error "log 123"'));
  await tab.reload();
  await shows('#shown', '11 shown');

  await tab.locator('.row::-p-text(log 12350)').click();
  await shows('.details', 'Context');
  await tab.keyboard.press('c');
  await shows('.row', 'log 12349');
  await shows('.row', 'log 12351');
  await tab.keyboard.press('c');
  await shows('#shown', '11 shown');

  const place = await topOf(tab, '[aria-selected=true]');
  await clearSearch(tab);
  await shows('#shown', '20,000 shown');
  await shows('[aria-selected=true]', 'log 12350');
  // The date above the first hit is gone.
  expect(Math.abs((await topOf(tab, '[aria-selected=true]')) - place)).toBeLessThanOrEqual(24);
});

test.concurrent('a click on a field filters, excludes or makes a column, and an old saved filter means what it did', async (context) => {
  const { viewer, tab, texts, shows, press } = await openViewer(context);
  const users = ['ana', 'ana', 'anabel', 'bo b'];
  await viewer.post(users.map((user, n) => record({ message: 'paid', data: { user, n } })));
  await shows('.facet', 'ana 2');
  await tab.locator('.facet button[title=ana]').click();
  await shows('#shown', '2 shown');
  await tab.goBack();
  await shows('#shown', '4 shown');

  const choose = async (choice) => {
    await tab.locator('.details .field::-p-text(bo b)').click();
    await tab.locator(`.choices ::-p-text(${choice})`).click();
  };
  await tab.locator('.row:last-child').click();
  await choose('Column');
  await until(async () => expect(await texts('.row .cell')).toEqual(users));
  await choose('Filter');
  await shows('#shown', '1 shown');
  await clearSearch(tab);
  await choose('Exclude');
  await shows('#shown', '3 shown');
  expect(await tab.$eval('#search', ({ value }) => value)).toBe('-data.user="bo b"');

  const saved = [{ name: 'Prefix', filter: { text: 'user=anab' } }];
  await tab.evaluate((json) => localStorage.setItem('loco-viewer:1:filters', json), JSON.stringify(saved));
  await tab.reload();
  await press('Prefix');
  await shows('#shown', '1 shown');
  await shows('.chip', 'user=anab');
});

test.concurrent('by time, late logs take their place under their day and move no row, and a pause holds what is saved', async (context) => {
  const { viewer, tab, texts, shows, press } = await openViewer(context);
  await viewer.post(numbered(300));
  await press('By time');
  await shows('.row:last-child', 'log 299');
  await tab.$eval('.scroller', (element) => element.scrollTo(0, 24 * 100));
  await shows('.row:first-child', 'log 100');
  await viewer.post(range(3).map((n) => record(`late ${n}`, { time: 1e12 - DAY_MS + n })));
  await shows('#shown', '303 shown');
  await shows('.row:first-child', 'log 100');
  await tab.keyboard.press('Home');
  await shows('.details .message', 'late 0');
  expect(await texts('.day')).toEqual([expect.stringContaining('2001'), expect.stringContaining('2001')]);

  await press('Pause');
  await viewer.post([record('later still', { time: 0 })]);
  await shows('footer', 'Paused, 1 new');
  const saved = await (await fetch(await tab.$eval('[download="logs.txt"]', ({ href }) => href))).text();
  expect(saved.trim().split('\n')).toHaveLength(303);
  expect(saved).toMatch(/^.* late 0\n/);
});

test.concurrent('text shows its colours and digits, cannot turn around, and wraps, also on a phone', async (context) => {
  const { viewer, tab, shows, press } = await openViewer(context);
  const long = range(60).map((n) => record(`${'word '.repeat(60)}end ${n}`));
  await viewer.post([...long, record('a\u202eb \x1b[31mred\x1b[0m\x1b[2K.', { tag: 'shop\u202e' })]);
  await viewer.open('{"id":1234567890123456789}');
  await shows('.row:last-child', '1234567890123456789');
  await shows('.row', 'a\\u202eb red.');
  expect(
    await tab.$eval('.row .text span[style]', (span) => [span.textContent, getComputedStyle(span).color]),
  ).toEqual(['red', 'rgb(207, 42, 31)']);
  await tab.locator('.row:last-child').click();
  await shows('.tree', 'id: 1234567890123456789');
  expect(await tab.evaluate(() => document.body.textContent)).not.toMatch('\u202e');

  for (const key of ['Escape', 'End']) await tab.keyboard.press(key);
  await press('Wrap');
  for (const width of [1280, 360]) {
    await tab.setViewport({ width, height: 700 });
    const measure = () =>
      tab.evaluate(() => {
        const box = (selector) => document.querySelector(selector).getBoundingClientRect();
        return {
          isWrapped: box('.row').height > 48,
          hasTag: box('.row .tag').width > 50,
          endsWithList: Math.abs(box('.row:last-child').bottom - box('.scroller').bottom) < 2,
        };
      });
    await until(async () =>
      expect(await measure()).toEqual({ isWrapped: true, hasTag: true, endsWithList: true }),
    );
  }
});

test.concurrent('the banner of an import is green only if all went well', async (context) => {
  const { tab, shows } = await openViewer(context);
  for (const [level, content] of [
    ['info', 'fine'],
    ['warn', '{"msg":"cut'],
    ['error', Buffer.alloc(100, 1)],
  ]) {
    const path = join(tempFolder(context), `${level}.log`);
    writeFileSync(path, content);
    await (await tab.waitForSelector('[type=file]')).uploadFile(path);
    await shows(`.notice.${level}`, `${level}.log`);
  }
});
