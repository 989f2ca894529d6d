import { expect, test } from 'vitest';
import { startSession } from '../support/browser.js';
import { until } from '../support/files.js';
import { CONTROL, foreignLog, foreignLogs } from '../support/foreign-logs.js';

test("a specifier in a tag or message does not use up the console's arguments", async (context) => {
  const tab = await (await startSession(context)).load();
  const printed = [];
  tab.on('console', (message) => message.text().includes('shop') && printed.push(message));
  await tab.evaluate(
    async (logs) => {
      for (const sender of [new app.ConsoleSender(), new app.LoggerSender(console)]) await sender.send(logs);
    },
    [foreignLog({ message: 'shop %d', n: 1 }, { tag: '%d%d' })],
  );
  await until(() => expect(printed).toHaveLength(2));
  // Chromium has by now turned whatever a `%d` takes into a number.
  const calls = printed.map((message) => Promise.all(message.args().map((value) => value.jsonValue())));
  expect(await Promise.all(calls)).toMatchObject([
    ['%c%%d%%d%c', 'font-weight:bold', '', 'shop %d', { n: 1 }],
    ['shop %%d', { n: 1 }],
  ]);
});

test('the in-page console shows any log as one row of text', async (context) => {
  const tab = await (await startSession(context)).load();
  const logs = foreignLogs(200);
  const { headings, names } = await tab.evaluate(async (json) => {
    await new app.OverlaySender().send(JSON.parse(json));
    const list = document.querySelector('loco-overlay').shadowRoot.querySelector('.logs');
    for (const row of list.children) row.dispatchEvent(new Event('toggle'));
    return {
      headings: [...list.querySelectorAll('span')].map((span) => span.textContent).join(''),
      names: [...list.querySelectorAll('*')].map((element) => element.localName),
    };
  }, JSON.stringify(logs));
  expect(names).toEqual(logs.flatMap(() => ['details', 'summary', 'span', 'pre']));
  expect(headings).not.toMatch(CONTROL);
});
