// The rules of a session over time. test/browser/session.test.js has real tabs, workers and storage.
import { beforeEach, expect, test, vi } from 'vitest';
import { addSession, holdUntilError } from '../../src/index.js';
import { bodies, settled, start, useVirtualTime } from '../support/pipeline.js';

const MINUTE = 60_000;

useVirtualTime();
// As in React Native, which has a window and no document or storage.
beforeEach(() => {
  vi.stubGlobal('window', {});
  addSession({ storage: 'memory' }).clear();
});

function startSession({ before = [], ...options } = {}) {
  const { loco, sender, config } = start({
    filters: [...before, addSession({ storage: 'memory', ...options })],
  });
  const origin = Date.now();
  return {
    loco,
    config,
    logAt(minute, options) {
      vi.setSystemTime(origin + minute * MINUTE);
      loco.post('a', {}, options);
    },
    /** A letter for each log's session, or a dash for none. */
    async letters() {
      await settled(loco.flush());
      const ids = bodies(sender.delivered).map((log) => log['session.id']);
      const distinct = [...new Set(ids.filter(Boolean))];
      return ids.map((id) => 'ABCD'[distinct.indexOf(id)] ?? '-').join('');
    },
  };
}

test.for([
  ['ends after 15 idle minutes', {}, [0, 14, 28, 43, 44], 'AAABB'],
  ['ends after 4 hours', { idleMs: Infinity }, [0, 239, 240], 'AAB'],
  ['takes other limits', { idleMs: 2 * MINUTE, maxAgeMs: 3 * MINUTE }, [0, 1, 2, 3, 5], 'AAABC'],
  ['outlasts a clock that is set back a little', {}, [10, 9, 9, 10], 'AAAA'],
  ['ends when the clock is set back far', {}, [60, 0, 0, 1], 'ABBB'],
])('a session %s', async ([, options, minutes, expected]) => {
  const { logAt, letters } = startSession(options);
  for (const minute of minutes) logAt(minute);
  expect(await letters()).toBe(expected);
});

test("a log's own time does not move the session", async () => {
  const { logAt, letters } = startSession();
  for (const time of [undefined, 0, 4e12, undefined]) logAt(0, { time });
  expect(await letters()).toBe('AAAA');
});

test('logs that wait for start get the sessions of their calls', async () => {
  const { loco, config, logAt, letters } = startSession();
  logAt(0);
  await settled(loco.stop());
  for (const minute of [1, 30, 31]) logAt(minute);
  vi.setSystemTime(Date.now() + 60 * MINUTE);
  loco.start(config);
  logAt(92);
  expect(await letters()).toBe('AABBC');
});

test('a log that a filter has held gets its own session, or none if that is forgotten', async () => {
  const { logAt, letters } = startSession({ before: [holdUntilError()] });
  for (const minute of [0, 30, 60]) {
    logAt(minute, { level: 'debug' });
    logAt(minute + 1);
  }
  logAt(62, { level: 'error' });
  expect(await letters()).toBe('ABC-BCC');
});

test('two filters without storage agree on the session', async () => {
  const instances = [1, 2].map(() => start({ filters: [addSession()] }));
  for (const { loco } of instances) loco.post('a', {});
  await settled(Promise.all(instances.map(({ loco }) => loco.flush())));
  const [first, second] = instances.map(({ sender }) => bodies(sender.delivered)[0]['session.id']);
  expect([first, second]).toEqual([expect.any(String), first]);
});

test.for([
  ['https://kim:p%40ss@shop.test:8443/a@b?c=//d@e#f', 'https://shop.test:8443/a@b'],
  ['capacitor://localhost/cart#/pay?card=1', 'capacitor://localhost/cart'],
  ['file:///home/@kim/app.html?a', 'file:///home/@kim/app.html'],
  ['about:srcdoc', 'about:srcdoc'],
  ['data:text/html,<p>secret', 'data:'],
])('the page %s is written %s', ([href, expected]) => {
  vi.stubGlobal('document', {});
  vi.stubGlobal('location', new URL(href));
  expect(addSession({ storage: 'memory' })({ log: {} }).log['url.full']).toBe(expected);
});

test('on a server, as when it renders a page, nothing is added', async () => {
  vi.unstubAllGlobals();
  const { loco, sender, errors } = start({ filters: [addSession()] });
  await settled(loco.purge());
  loco.post('a', { n: 1 });
  await settled(loco.flush());
  expect([bodies(sender.delivered), errors]).toEqual([[{ n: 1 }], []]);
});

test.for([{ storage: 'cookie' }, { idleMs: 0 }, { maxAgeMs: '1' }, { misspelt: 1 }])(
  '%j is refused',
  (options) => {
    expect(() => addSession(options)).toThrow(Object.keys(options)[0]);
  },
);
