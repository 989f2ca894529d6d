const { Loco, SuperJsonSmasher } = require('loco-shipper');
const { browserConfig } = require('loco-shipper/browser');
const { nodeConfig } = require('loco-shipper/node');
const { ScriptedSender } = require('loco-shipper/testing');
const { InMemoryStore } = require('loco-shipper/stores');
const manifest = require('loco-shipper/package.json');

const isPage = typeof document === 'object';

const configWith = (options) =>
  isPage ? browserConfig(options) : nodeConfig({ store: new InMemoryStore(), ...options });

afterEach(() => Loco.stop());

test.each(Object.keys(manifest.exports).filter((path) => manifest.exports[path].types))(
  '%s loads',
  (path) => {
    expect(Object.keys(require(`loco-shipper${path.slice(1)}`))).not.toEqual([]);
  },
);

test('a preset delivers to a collector', async () => {
  const url = isPage ? '/logs' : `${process.env.COLLECTOR}/logs`;
  Loco.start(configWith({ url, gzip: true, headers: { 'x-key': 'k' } }));
  Loco.post(isPage ? 'jsdom' : 'node', { text: 'Grüße' });
  expect(await Loco.flush()).toMatchObject({ delivered: 1 });
});

test("a test's own fetch is used", async () => {
  const { fetch } = globalThis;
  globalThis.fetch = jest.fn(async () => ({ ok: true, status: 200, headers: new Headers() }));
  Loco.start(configWith({ url: `${process.env.COLLECTOR}/logs` }));
  Loco.post('mocked', {});
  await Loco.flush();
  expect(globalThis.fetch).toHaveBeenCalledTimes(1);
  globalThis.fetch = fetch;
});

test('SuperJsonSmasher works, though superjson is ESM only', async () => {
  const sender = new ScriptedSender();
  Loco.start(configWith({ defaultSender: sender, smasher: new SuperJsonSmasher() }));
  Loco.post('rich', { ids: new Set([1n]) });
  await Loco.flush();
  expect(SuperJsonSmasher.unsmash(sender.delivered[0].body)).toEqual({ ids: new Set([1n]) });
});

test('SQLite is durable', async () => {
  const path = `queue-${isPage}.db`;
  Loco.start(nodeConfig({ path, defaultSender: new ScriptedSender() }));
  Loco.suspend();
  Loco.post('kept', { text: 'Grüße' });
  expect(await Loco.stop()).toMatchObject({ durable: true, pending: 1 });
  const defaultSender = new ScriptedSender();
  Loco.start(nodeConfig({ path, defaultSender }));
  await Loco.flush();
  expect(defaultSender.delivered).toMatchObject([{ body: '{"text":"Grüße"}' }]);
});
