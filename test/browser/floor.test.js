import { expect, test } from 'vitest';
import { startSession } from '../support/browser.js';
import { GLOBALS, isLater } from '../support/browser-floor.js';
import { until } from '../support/files.js';

/** Each later global as `[name]`, and each later member of an older one as `[name, member]`. */
const LATER_APIS = Object.entries(GLOBALS).flatMap(([name, entry]) =>
  isLater(entry)
    ? [[name]]
    : Object.keys(entry)
        .filter((member) => member !== '__compat' && isLater(entry[member]))
        .map((member) => [name, member]),
);

/** Runs in the page before its scripts. */
function removeApis(apis) {
  const hidden = {
    TypedArray: Object.getPrototypeOf(Uint8Array),
    Iterator,
  };
  for (const [name, member] of apis) {
    const owner = name === 'Window' ? globalThis : (hidden[name] ?? globalThis[name]);
    if (!member) delete globalThis[name];
    else if (member.endsWith('_static')) delete owner?.[member.replace('_static', '')];
    else for (const holder of [owner, owner?.prototype]) delete holder?.[member];
  }

  // These were there, but took less.
  const { abort } = AbortController.prototype;
  AbortController.prototype.abort = function () {
    abort.call(this);
  };
  globalThis.RegExp = new Proxy(RegExp, {
    construct(target, [pattern, flags]) {
      if (/\(\?<[=!]/.test(pattern)) throw new SyntaxError('Invalid regular expression');
      return new target(pattern, flags);
    },
  });
}

test('without the APIs that came after the oldest browsers, everything still works', async (context) => {
  const session = await startSession(context);
  const { collector } = session;
  const tab = await session.newTab();
  await tab.evaluateOnNewDocument(removeApis, LATER_APIS);
  const start = () =>
    tab.evaluate((url) => {
      const filters = [app.redact({ keys: ['token'] })];
      app.start({ url, filters, gzip: true, timeoutMs: 2000 });
      app.captureErrors();
      app.captureConsole();
    }, collector.url);
  const errors = () => tab.evaluate(() => app.errors);

  await session.load(tab);
  expect(
    await tab.evaluate(() =>
      [
        [].at,
        [].findLast,
        Object.hasOwn,
        AbortSignal.prototype.throwIfAborted,
        'reason' in AbortSignal.prototype,
        crypto.randomUUID,
        globalThis.structuredClone,
        globalThis.BroadcastChannel,
        globalThis.CompressionStream,
        document.adoptedStyleSheets,
      ].filter(Boolean),
    ),
  ).toEqual([]);

  collector.answer = 'hold';
  await start();
  await tab.click('button');
  await tab.evaluate(() => {
    app.getLogger('cart').info('Paid {order.id}', { order: { id: 7, token: 'secret' } });
    console.warn('<token>secret</token> token="secret"');
    dispatchEvent(new ErrorEvent('error', { error: new Error('Thrown') }));
    return app.Loco.flush();
  });
  expect(await errors()).toContain('send: Error: No answer within 2000 ms');

  collector.answer = 200;
  await tab.reload();
  await start();
  await session.drained(tab);
  const arrived = new Map(collector.records.map(({ id, tag, log }) => [id, log.message ?? tag]));
  expect([...arrived.values()]).toEqual([
    'ui.click',
    'Paid 7',
    '<token>[Redacted]</token> token="[Redacted]"',
    'Uncaught error: Error: Thrown',
  ]);
  expect(JSON.stringify(collector.records)).not.toContain('secret');

  collector.answer = 'hold';
  collector.requests.length = 0;
  await tab.evaluate(() => {
    app.log(3);
    app.Loco.flush();
  });
  await until(() => expect(collector.requests).not.toEqual([]));
  expect(await tab.evaluate(() => app.Loco.purge())).toMatchObject({ pending: 0, dropped: { purged: 3 } });

  collector.answer = 200;
  await tab.evaluate((url) => {
    app.Loco.reconfigure({
      senders: [
        [
          app.retrying(new app.HttpSender({ name: 'rich', url })),
          ['rich'],
          { smasher: new app.SuperJsonSmasher() },
        ],
        [new app.OverlaySender(), ['rich']],
      ],
    });
    app.Loco.post('rich', { seen: new Set([1]) });
    return app.Loco.flush();
  }, collector.url);
  expect(collector.records.at(-1).log.json).toEqual({ seen: [1] });
  expect(await tab.$eval('loco-overlay', (host) => getComputedStyle(host).position)).toBe('fixed');

  await tab.evaluate(() => app.log(1));
  expect(await tab.evaluate(() => app.Loco.stop())).toMatchObject({ pending: 0 });
  expect(collector.numbers.at(-1)).toBe(0);
  expect((await errors()).filter((error) => !error.includes('No answer'))).toEqual([]);
});
