// The fixtures are what releases wrote. They never change: a new format adds a folder.
import 'fake-indexeddb/auto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { IndexedDbStore } from '../../stores/index.js';
import { root } from '../support/files.js';
import { stubLocalStorage } from '../support/local-storage.js';
import { numbers, post } from '../support/pipeline.js';
import { openPage, silentPort, startServer } from './support.js';

const read = (path) => JSON.parse(readFileSync(join(root, 'test/fixtures', path), 'utf8'));
const stored = () => ({ ...localStorage });

async function visit(name, options) {
  const [page, other] = [await openPage(), await startServer({ store: new IndexedDbStore({ name }) })];
  page.connect(other.port(), options);
  return { ...other, ...page, stats: await page.Loco.flush() };
}

async function leaveSpill(options) {
  const { Loco, connect } = await openPage();
  connect(silentPort(), options);
  post(Loco, 3);
  return Loco.stop({ timeoutMs: 0 });
}

test('a spill of format 1 opens whole with its ids, and only once', async () => {
  const spill = read('client-spill-1/local-storage.json');
  stubLocalStorage(spill);
  const first = await visit('once');
  expect(first.sender.delivered).toEqual(read('client-spill-1/logs.json'));
  expect(first.stats).toMatchObject({ accepted: 0, delivered: 3, pending: 0 });
  expect(stored()).toEqual({});
  await first.Loco.stop();

  stubLocalStorage(spill);
  expect((await visit('once')).sender.delivered).toEqual([]);
  expect(stored()).toEqual({});
});

test("today's spill has the fields of that format", async () => {
  stubLocalStorage();
  expect(await leaveSpill()).toMatchObject({ pending: 3, dropped: {} });
  const shapeOf = (items) =>
    Object.entries(items).map(([key, text]) => [
      key.replace(/\w+-\w{9}$/, ''),
      JSON.parse(text).v,
      Object.keys(JSON.parse(text)),
    ])[0];
  expect(shapeOf(stored())).toEqual(shapeOf(read('client-spill-1/local-storage.json')));
});

test('a spill goes only to a client of its name, and `false` leaves and takes none', async () => {
  stubLocalStorage();
  expect(await leaveSpill({ spill: false })).toMatchObject({ pending: 0, dropped: { unsaved: 3 } });
  expect(stored()).toEqual({});
  await leaveSpill({ spill: 'shop' });
  for (const spill of [false, 'blog', undefined])
    expect((await visit('names', { spill })).stats.delivered).toBe(0);
  expect(numbers((await visit('shop', { spill: 'shop' })).sender.delivered)).toEqual([0, 1, 2]);
});

test('a spill that cannot be read is reported and stays, until a purge', async () => {
  const unreadable = {
    'loco-shipper:outbox:"loco-shipper":a': '{"v":2}',
    'loco-shipper:outbox:"loco-shipper":b': '{',
  };
  stubLocalStorage({ ...unreadable, theme: 'dark' });
  const { Loco, errors } = await visit('unreadable');
  expect(errors).toEqual([expect.stringContaining('format, 2,'), expect.stringContaining('cannot be read')]);
  expect(stored()).toEqual({ ...unreadable, theme: 'dark' });
  await Loco.purge();
  expect(stored()).toEqual({ theme: 'dark' });
});

test('a purge takes a spill that has not been handed over, and counts it', async () => {
  stubLocalStorage(read('client-spill-1/local-storage.json'));
  const [{ Loco, connect }, { port, sender }] = [await openPage(), await startServer()];
  connect(port());
  const purged = Loco.purge();
  expect(Object.values(stored())).toEqual([expect.stringContaining('purgedAt')]);
  await purged;
  expect(stored()).toEqual({});
  expect(await Loco.flush()).toMatchObject({ accepted: 0, delivered: 0, pending: 0, dropped: { purged: 3 } });
  expect(sender.delivered).toEqual([]);
});

test('a purge that the other side never did is done by the next visit, and spares later logs', async () => {
  stubLocalStorage();
  const first = await visit('due');
  first.Loco.suspend();
  for (const n of [0, 1]) first.Loco.post('test', { n }, { time: Date.now() - 1000 });
  await first.Loco.stop();

  const { Loco, connect } = await openPage();
  connect(silentPort(), { timeoutMs: 10 });
  expect(await Loco.purge()).toMatchObject({ durable: false });
  post(Loco, 1, 2);
  await Loco.stop();

  const last = await visit('due');
  expect([numbers(last.sender.delivered), last.stats.dropped, stored()]).toEqual([[2], { purged: 2 }, {}]);
});

test("a page whose other side is down hears of another tab's purge", async () => {
  stubLocalStorage();
  const window = new EventTarget();
  vi.stubGlobal('addEventListener', window.addEventListener.bind(window));
  const { Loco, connect } = await openPage();
  connect(silentPort());
  post(Loco, 2);
  const purge = { key: 'loco-shipper:outbox:"loco-shipper":', newValue: '{"v":1,"purgedAt":1}' };
  window.dispatchEvent(Object.assign(new Event('storage'), purge));
  expect([(await Loco.stop({ timeoutMs: 0 })).dropped, stored()]).toEqual([{ purged: 2 }, {}]);
});

test('a purge that is noted in format 1 takes the stored logs from before it', async () => {
  stubLocalStorage(read('client-spill-1/purge.json'));
  const logs = read('client-spill-1/logs.json');
  const store = new IndexedDbStore({ name: 'noted' });
  await store.storeAll(logs);
  store.close();
  expect([(await visit('noted')).sender.delivered, stored()]).toEqual([logs.slice(2), {}]);
});
