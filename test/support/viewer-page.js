import { expect } from 'vitest';
import { startSession } from './browser.js';
import { until } from './files.js';
import { range } from './pipeline.js';
import { record, startViewer } from './viewer.js';

export const numbered = (count, from) =>
  range(count, from).map((n) =>
    record({ message: `log ${n}` }, { level: n % 10 ? 'info' : 'error', time: 1e12 + n * 1000 }),
  );

export async function openViewer(context, ...flags) {
  const [session, viewer] = await Promise.all([startSession(context), startViewer(context, ...flags)]);
  const tab = await session.newTab();
  const requests = [];
  tab.on('request', (request) => requests.push(request.url()));
  await tab.setViewport({ width: 1280, height: 720 });
  await tab.goto(viewer.link);
  const texts = (selector) =>
    tab.$$eval(selector, (elements) => elements.map((element) => element.textContent.trim()));
  const shows = (selector, text) =>
    until(async () => expect((await texts(selector)).join('\n')).toContain(text));
  const press = (name) => tab.locator(`::-p-aria(${name})`).click();
  return { session, viewer, tab, requests, texts, shows, press };
}
