import { expect, test } from 'vitest';
import { log, persist, sorted, startSession, stats } from '../support/browser.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';

test.concurrent('five tabs without Web Locks drain 1,000 logs while one stalls and one closes mid-send', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  const tabs = [];
  for (const index of range(5)) {
    const tab = await session.load();
    await tab.evaluate(() => delete Navigator.prototype.locks);
    await session.start(tab, { url: `${collector.url}?${index}`, bulk: 50, manual: true });
    tabs.push(tab);
  }
  await tabs[4].evaluate(() => app.Loco.suspend());
  await log(tabs[4], 1000);
  await persist(tabs[4]);

  const flush = (tab) => tab.evaluate(() => void app.Loco.flush({ timeoutMs: 60_000 }));
  const debuggerOfFirst = await tabs[0].createCDPSession();
  const paused = new Promise((resolve) => debuggerOfFirst.once('Debugger.paused', resolve));
  await debuggerOfFirst.send('Debugger.enable');
  const hasSent = (index) =>
    until(() => expect(collector.requests.map(({ url }) => url)).toContain(`/logs?${index}`));
  collector.answer = async ({ url }) => {
    if (url.endsWith('?0')) {
      tabs[0].evaluate('debugger').catch(() => {});
      await paused;
    }
    // A tab can run on for a moment after `close`. Given an answer, it would take its count with it.
    return url.endsWith('?1') ? 'hold' : 200;
  };
  await flush(tabs[0]);
  await hasSent(0);
  await flush(tabs[1]);
  await hasSent(1);
  await tabs[1].close();
  await tabs[4].evaluate(() => app.Loco.resume());
  for (const tab of tabs.slice(2)) await flush(tab);
  await session.drained(...tabs.slice(2));
  await debuggerOfFirst.send('Debugger.disable');

  const arrived = await session.drained(tabs[0]);
  expect(sorted([...new Set(arrived)])).toEqual(range(1000));
  expect(arrived.length).toBeLessThanOrEqual(1050);
  await until(async () => {
    const counts = await Promise.all([tabs[0], ...tabs.slice(2)].map(stats));
    const delivered = counts.reduce((total, count) => total + count.delivered, 0);
    expect(delivered, JSON.stringify(counts)).toBe(1000);
  });
});

test.concurrent('an idle tab takes over from one that dies', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = ({ url }) => (url.endsWith('dying') ? 'hold' : 200);
  await session.open();
  const dying = await session.open({ url: `${collector.url}?dying` });
  await log(dying, 10);
  await until(() => expect(collector.requests).not.toEqual([]));
  await dying.close();
  await until(() => expect(collector.numbers).toEqual(range(10)));
});

test.concurrent('a closing tab does not send what another has purged', async (context) => {
  const session = await startSession(context);
  const other = await session.open({ manual: true });
  const closing = await session.open({ manual: true });
  await closing.evaluate(() => {
    new BroadcastChannel('loco-shipper:loco-shipper').onmessage = ({ data }) =>
      data === 'purge' && app.log(1, 1);
  });
  await log(closing, 1);
  await persist(closing);
  await other.evaluate(() => app.Loco.purge());
  await until(async () =>
    expect(
      await closing.evaluate(() => app.Loco.persist().then(() => app.withRows((rows) => rows.count()))),
    ).toBe(1),
  );
  await closing.close();
  await until(() => expect(session.collector.numbers).toContain(1));
  expect(session.collector.numbers).not.toContain(0);
});

test.concurrent('an idle tab sends what another logged just before it closed', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  collector.answer = ({ url }) => (url === '/logs' ? 200 : 503);
  await session.open();
  const closing = await session.open({ url: `${collector.origin}/down` });
  await log(closing, 3);
  await closing.close();
  await until(() => expect(collector.numbers).toEqual(range(3)));
});
