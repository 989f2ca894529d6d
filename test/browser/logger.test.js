import { expect, test } from 'vitest';
import { startSession } from '../support/browser.js';
import { until } from '../support/files.js';

test('uncaught errors, rejections and console calls are captured, and still reach the page', async (context) => {
  const session = await startSession(context);
  const tab = await session.open();
  await tab.evaluate(() => {
    app.captureErrors();
    app.captureConsole();
    app.withContext({ step: 1 }, () => console.warn('careful'));
  });
  await tab.addScriptTag({ content: 'Promise.reject(new Error("later")); throw new Error("now");' });
  await until(() => expect(session.collector.records).toHaveLength(3));
  expect(session.collector.records).toMatchObject([
    { tag: 'console', level: 'warn', log: { message: 'careful', context: { step: 1 } } },
    { tag: 'uncaught', log: { message: 'Uncaught error: Error: now', error: { stack: expect.any(String) } } },
    { tag: 'uncaught', log: { message: 'Unhandled rejection: Error: later' } },
  ]);
  expect(session.pageErrors.splice(0)).toHaveLength(2);
});

test('ConsoleSender uses the matching method and an object to inspect', async (context) => {
  const tab = await (await startSession(context)).load();
  const printed = new Promise((resolve) => tab.once('console', resolve));
  await tab.evaluate(() => {
    app.start({ store: new app.InMemoryStore(), senders: [[new app.ConsoleSender(), ['**']]] });
    app.getLogger('shop').warn('paid {n}', { n: 7 });
  });
  const values = await Promise.all((await printed).args().map((handle) => handle.jsonValue()));
  expect([(await printed).type(), ...values.slice(-2)]).toEqual(['warn', 'paid 7', { data: { n: 7 } }]);
});

test('a page with broken storage and no network can still be left', async (context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.evaluate(() => {
    const refuse = () => Promise.reject(new Error('no'));
    app.start({
      url: '/logs',
      fetch: refuse,
      store: Object.assign(new app.InMemoryStore(), { storeAll: refuse }),
    });
    addEventListener('pagehide', () => app.log(1));
    app.log(1);
  });
  await tab.goto(`${session.site}/away`);
  expect(await tab.evaluate(() => document.body.textContent)).toBe('Elsewhere');
});

test('captured text follows the Console standard where Node departs from it', async (context) => {
  const session = await startSession(context);
  const tab = await session.open();
  await tab.evaluate(() => {
    app.captureConsole();
    console.log('%d %i %f %s %d%% %j', 1.5, '0x10', '2.5px', 5n, 7n, 'more');
  });
  await until(() => expect(session.collector.records).toHaveLength(1));
  expect(session.collector.records[0].log.message).toBe('1 0 2.5 5 7% %j more');
});
