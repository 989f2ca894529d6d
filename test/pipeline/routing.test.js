import { describe, expect, test } from 'vitest';
import { ImmediateSendingScheduler } from '../../schedulers/index.js';
import { makeLogs, ScriptedSender } from '../../src/testing/index.js';
import { InMemoryStore } from '../../stores/index.js';
import { arrayStore, bodies, pass, post, settled, start, useVirtualTime } from '../support/pipeline.js';

useVirtualTime();

class ClickLog {
  static tag = 'ui.click';
  id = 1;
}
class DoubleClickLog extends ClickLog {}
class PlainLog {}

async function tagsMatching(matchers, send) {
  const sender = new ScriptedSender();
  const { loco } = start({ senders: [[sender, matchers]] });
  send(loco);
  await settled(loco.flush());
  return sender.delivered.map((log) => log.tag);
}

describe('tag patterns', () => {
  const tags = ['a', 'a.b', 'a.c', 'a.b.c', 'ab', 'x.a.b', 'a+b'];
  test.for([
    ['a.b', ['a.b']],
    ['a.*', ['a.b', 'a.c']],
    ['a.**', ['a', 'a.b', 'a.c', 'a.b.c']],
    ['a.b.**', ['a.b', 'a.b.c']],
    ['a.*.c', ['a.b.c']],
    ['**.b', ['a.b', 'x.a.b']],
    ['*', ['a', 'ab', 'a+b']],
    ['a+b', ['a+b']],
    ['**', tags],
  ])('%s', async ([pattern, expected]) => {
    expect(await tagsMatching([pattern], (loco) => tags.map((tag) => loco.post(tag, {})))).toEqual(expected);
  });
});

test('a class matches its subclasses, and gives its tag or else its name', async () => {
  const send = (loco) =>
    [new ClickLog(), new DoubleClickLog(), new PlainLog(), {}].map((log) => loco.send(log));
  expect(await tagsMatching([ClickLog, PlainLog], send)).toEqual(['ui.click', 'ui.click', 'PlainLog']);
});

test('a class compiled to a function is no predicate, and a function is', async () => {
  function Legacy() {}
  function isBig(log) {
    return log.big;
  }
  const send = (loco) => [new Legacy(), { big: true }, { big: false }].map((log) => loco.send(log));
  expect(await tagsMatching([Legacy, isBig], send)).toEqual(['Legacy', 'Object']);
});

test('a predicate that throws is reported, and the log goes on to other routes', async () => {
  const other = new ScriptedSender('other');
  const { loco, errors } = start({
    senders: [
      [new ScriptedSender(), [(log) => log.a.b]],
      [other, ['**']],
    ],
  });
  loco.send({});
  await settled(loco.flush());
  expect(errors).toMatchObject([{ stage: 'route' }]);
  expect(other.delivered).toHaveLength(1);
});

test('each matching sender gets a log once, under an id of its own', async () => {
  const [a, b, rest] = ['a', 'b', 'rest'].map((name) => new ScriptedSender(name));
  const senders = new Map([
    [a, [ClickLog, 'ui.**']],
    [b, ['ui.*']],
  ]);
  const { loco } = start({ senders, extra: { defaultSender: rest } });
  loco.send(new ClickLog());
  loco.post('other', {});
  expect(await settled(loco.flush())).toEqual({
    accepted: 3,
    delivered: 3,
    pending: 0,
    dropped: {},
    durable: false,
  });
  expect([a, b, rest].map(({ delivered }) => delivered.map((log) => log.tag))).toEqual([
    ['ui.click'],
    ['ui.click'],
    ['other'],
  ]);
  expect(a.delivered[0].id).not.toBe(b.delivered[0].id);
});

test('a log that matches nothing is handed to onDrop', () => {
  const { loco, drops } = start({ senders: [] });
  loco.post('lost', { n: 1 });
  expect(drops).toMatchObject([{ reason: 'unrouted', count: 1, logs: [{ tag: 'lost', body: '{"n":1}' }] }]);
});

test('a route has its own smasher, scheduler and batch size', async () => {
  const [eager, lazy] = [new ScriptedSender('eager'), new ScriptedSender('lazy')];
  const smasher = { name: 'text', smash: (log, { tag }) => `${tag} ${log.n}` };
  const options = { smasher, scheduler: new ImmediateSendingScheduler(), sendingBulkSize: 2 };
  const { loco } = start({
    senders: [
      [eager, ['**'], options],
      [lazy, ['**']],
    ],
  });
  post(loco, 3);
  await pass(10);
  expect(eager.batches.map((batch) => batch.map((log) => log.body))).toEqual([
    ['test 0', 'test 1'],
    ['test 2'],
  ]);
  expect(eager.delivered[0].smasherName).toBe('text');
  expect(lazy.batches).toEqual([]);
});

describe.for([
  ['InMemoryStore', () => new InMemoryStore()],
  ['a minimal store', arrayStore],
])('logs in %s for a sender that is gone', ([, createStore]) => {
  async function storeWithOrphans() {
    const store = createStore();
    for (const log of makeLogs(2, { senderName: 'old' })) await store.store(log);
    return store;
  }

  test('go to the default sender', async () => {
    const { sender } = start({ store: await storeWithOrphans() });
    await pass();
    expect(bodies(sender.delivered)).toEqual([{ n: 0 }, { n: 1 }]);
  });

  test('stay without one, and are reported once', async () => {
    const { loco, errors } = start({
      store: await storeWithOrphans(),
      senders: [[new ScriptedSender(), ['**']]],
    });
    post(loco, 1);
    await settled(loco.flush());
    expect(await settled(loco.flush())).toMatchObject({ delivered: 1, pending: 2 });
    expect(errors.map(({ error }) => error.message)).toEqual([expect.stringContaining('"old"')]);
  });
});

test('logs for a sender that is gone leave at the age limit', async () => {
  const store = new InMemoryStore({ maxAgeMs: 1000 });
  store.storeAll(makeLogs(2, { senderName: 'old' }));
  const { loco } = start({ store, senders: [[new ScriptedSender(), ['**']]] });
  await pass(2000);
  post(loco, 1);
  expect(await settled(loco.flush())).toMatchObject({ pending: 0, dropped: { expired: 2 } });
});
