import { expect, test } from 'vitest';
import { startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';

const INSTRUMENTS = {
  'a wrapper that prints each answer': () => {
    const { fetch } = globalThis;
    app.captureConsole({ print: false });
    globalThis.fetch = async (...args) => {
      const response = await fetch(...args);
      response
        .clone()
        .text()
        .then((text) => console.log('fetched', args[0], text));
      return response;
    };
  },
  'a PerformanceObserver': () =>
    new PerformanceObserver((list) => {
      for (const { name, duration } of list.getEntries()) app.Loco.post('resource', { name, duration });
    }).observe({ type: 'resource' }),
};

test.for(Object.keys(INSTRUMENTS))('sending dies down in a page with %s', async (name, context) => {
  const session = await startSession(context);
  const tab = await session.load();
  await tab.evaluate((url) => {
    const inner = new app.ImmediateSendingScheduler();
    const schedule = (...args) => {
      [app.queue] = args[3].queues;
      inner.schedule(...args);
    };
    app.start({ url, scheduler: { schedule } });
  }, session.collector.url);
  await tab.evaluate(INSTRUMENTS[name]);
  const isHolding = () =>
    tab.evaluate(
      async () => (await app.Loco.stats()).pending > 0 && app.queue?.pending === 0 && !app.queue.sending,
    );

  for (const n of [0, 1]) {
    await tab.evaluate((from) => app.log(1, from), n);
    await until(() => expect(session.collector.numbers).toContain(n));
    await until(async () => expect(await isHolding()).toBe(true));
  }
  expect((await stats(tab)).dropped).toEqual({});
});
