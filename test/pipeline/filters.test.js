import { request } from 'node:http';
import { describe, expect, test, vi } from 'vitest';
import { HttpSender } from '../../senders/index.js';
import {
  addFields,
  collapseRepeats,
  getLogger,
  holdUntilError,
  matching,
  rateLimit,
  redact,
  SuperJsonSmasher,
  sample,
  sendAtOnce,
} from '../../src/index.js';
import { ScriptedSender } from '../../src/testing/index.js';
import { startCollector } from '../support/collector.js';
import { bodies, numbers, pass, post, range, start, useVirtualTime } from '../support/pipeline.js';

async function through(filters, use, options) {
  const { loco, sender } = start({ filters, ...options });
  await use(loco);
  await loco.flush();
  return sender.delivered;
}

const one = async (filter, log) => bodies(await through([filter], (loco) => loco.send(log)))[0];

test('a log becomes none, one or several, and is routed as what it has become', async () => {
  const split = (entry) => range(entry.log.n).map((n) => ({ ...entry, tag: 'part', log: { n } }));
  const sender = new ScriptedSender();
  const { loco } = start({ filters: [split], senders: [[sender, ['part']]] });
  post(loco, 3);
  expect(await loco.flush()).toMatchObject({ accepted: 3, dropped: {} });
  expect(numbers(sender.delivered)).toEqual([0, 0, 1]);
});

test('matching limits a filter, and shows it what the wildcard captured', async () => {
  const filters = [
    matching(
      ['pv.**', 'ui.*', 'exact', { name: 'Shop*' }],
      addFields((_, captured) => ({ captured: captured ?? null })),
    ),
  ];
  const tags = ['pv', 'pv.a.b', 'ui.tap', 'exact', 'ShopCart', 'other'];
  const logs = await through(filters, (loco) => tags.map((tag) => loco.post(tag, {})));
  expect(bodies(logs).map(({ captured }) => captured)).toEqual(['', 'a.b', 'tap', null, 'Cart', undefined]);
});

test("a filter that changes its log reaches neither the app's objects nor another sender", async () => {
  const scribble = ({ log }) => {
    log.user.name = 'x';
    log.error.message = 'x';
  };
  const senders = ['a', 'b', 'c'].map((name) => new ScriptedSender(name));
  const filters = [[scribble], [matching('**', scribble)], []];
  const { loco } = start({
    senders: senders.map((sender, index) => [sender, ['**'], { filters: filters[index] }]),
  });
  const log = { user: { name: 'jack' }, error: new Error('no') };
  loco.send(log);
  await loco.flush();
  expect([log.user.name, log.error.message]).toEqual(['jack', 'no']);
  expect(senders.map(({ delivered }) => bodies(delivered)[0].user.name)).toEqual(['x', 'x', 'jack']);
});

test.for([() => JSON.parse('{'), ({ log }) => log, () => false, async () => JSON.parse('{')])(
  'a faulty filter (%#) is reported, and the log goes on',
  async (filter) => {
    const { loco, sender, errors } = start({ filters: [filter, addFields({ app: 'shop' })] });
    post(loco, 1);
    await loco.flush();
    expect([bodies(sender.delivered), errors]).toMatchObject([
      [{ n: 0, app: 'shop' }],
      [{ stage: 'filter' }],
    ]);
  },
);

test('class routes still match after built-in filters, and toJSON is respected', async () => {
  class Account {
    #id = 7;
    pin = 1234;
    toJSON() {
      return { id: this.#id, token: 'x' };
    }
  }
  const sender = new ScriptedSender();
  const { loco } = start({
    filters: [addFields({ id: 0, app: 'shop' }), redact({ keys: ['token'] })],
    senders: [[sender, [Account]]],
  });
  loco.send(new Account());
  await loco.flush();
  expect(bodies(sender.delivered)).toEqual([{ id: 7, app: 'shop', token: '[Redacted]' }]);
});

test('sample keeps its share, and by key always the same logs', async () => {
  const kept = async (...args) => numbers(await through([sample(...args)], (loco) => post(loco, 4000)));
  const key = ({ log }) => `user-${log.n}`;
  const stable = await kept(0.25, { key });
  expect(await kept(0.25, { key })).toEqual(stable);
  for (const { length } of [stable, await kept(0.25)]) expect(Math.abs(length - 1000)).toBeLessThan(200);
  expect([(await kept(0)).length, (await kept(1)).length]).toEqual([0, 4000]);
});

test('holdUntilError sends the latest low logs, as they were, only before an error', async () => {
  const logs = await through([holdUntilError({ count: 2 })], async (loco) => {
    const log = { level: 'debug' };
    for (log.n of range(3)) loco.send(log);
    loco.send({ n: 3, level: 'info' });
    loco.send({ n: 4, level: 'error' });
    loco.send({ n: 5, level: 'trace' });
    await loco.flush();
    await loco.purge();
    loco.send({ n: 6, level: 'fatal' });
  });
  expect(numbers(logs)).toEqual([3, 1, 2, 4, 6]);
});

describe('in virtual time', () => {
  useVirtualTime();

  test('rateLimit refills per key, and tells what it left out', async () => {
    const logs = await through([rateLimit(2, { key: ({ tag }) => tag })], async (loco) => {
      post(loco, 5);
      post(loco, 1, 5, 'other');
      await pass(500);
      post(loco, 2, 6);
    });
    expect(bodies(logs)).toEqual([{ n: 0 }, { n: 1 }, { n: 5 }, { n: 6, suppressed: 3 }]);
  });

  test('collapseRepeats sums up a run at the next log, after its window, and on flush', async () => {
    const logs = await through(
      [collapseRepeats({ windowMs: 1000 }), addFields({ late: true })],
      async (loco) => {
        for (const n of [0, 0, 0, 1, 1]) post(loco, 1, n);
        await pass(1000);
        for (const n of [1, 1]) post(loco, 1, n);
      },
    );
    expect(bodies(logs).map(({ n, repeated, late }) => late && [n, repeated ?? 0])).toEqual([
      [0, 0],
      [0, 2],
      [1, 0],
      [1, 1],
      [1, 0],
      [1, 1],
    ]);
  });

  test('sendAtOnce does not wait for the scheduler, except after a failure', async () => {
    const { loco, sender } = start({ filters: [sendAtOnce({ minLevel: 'error' })] });
    post(loco, 1);
    await pass(5000);
    sender.script.push('SUCCESS', 'RETRY');
    for (const n of range(3, 1)) {
      loco.send({ n, level: 'error' });
      await pass(10);
    }
    expect(sender.batches.map(numbers)).toEqual([[0, 1], [2]]);
  });
});

describe('redact', () => {
  const R = '[Redacted]';

  test.for([
    [
      { keys: ['apiKey'] },
      { a: [{ 'API-Key': { deep: 1 }, api_key: 2, other: 3 }] },
      { a: [{ 'API-Key': R, api_key: R, other: 3 }] },
    ],
    [{ keys: [/secret/gi] }, { aSecret: 1, bSecret: 2 }, { aSecret: R, bSecret: R }],
    [
      { keys: ['cookie'] },
      {
        map: new Map([['Cookie', 1]]),
        headers: new Headers({ cookie: 'a' }),
        raw: ['Host', 'h', 'Cookie', 'a'],
      },
      { map: [['Cookie', R]], headers: [['cookie', R]], raw: ['Host', 'h', 'Cookie', R] },
    ],
    [
      { keys: ['token'] },
      { url: new URL('https://example.com/?token=a&b=1'), json: '{"token":"a\\"b","n":1}' },
      { url: `https://example.com/?token=${R}&b=1`, json: `{"token":"${R}","n":1}` },
    ],
    [
      { paths: ['users[*].mail', '**.card.number'] },
      { mail: 1, users: [{ mail: 2 }], a: { card: { number: 3 } }, card: { number: 4 } },
      { mail: 1, users: [{ mail: R }], a: { card: { number: R } }, card: { number: R } },
    ],
    [
      { patterns: [/\w+@\w+/], replacement: '$&' },
      { 'a@b': new Set(['c@d and e@f']) },
      { '$&': ['$& and $&'] },
    ],
  ])('hides what %o names', async ([options, log, expected]) => {
    expect(await one(redact(options), log)).toEqual(expected);
  });

  test("hides a value in a logger's message too", async () => {
    const use = (loco) =>
      getLogger('app', { loco })
        .child({ pin: 1 })
        .info('{user} typed {pin}', { user: { name: 'jack', pin: 2 }, pin: 3 });
    const [record] = bodies(await through([redact({ keys: ['pin'] })], use));
    expect(record).toMatchObject({ message: `{"name":"jack","pin":"${R}"} typed ${R}`, context: { pin: R } });
  });

  test.for([
    ['password: {0}', 'S3C'],
    ['token="{t}" for {user}', { t: 'S3C', user: 'jack' }],
    ['password=%s', 'S3C'],
    ['password:', 'S3C'],
    ['{user.mail}', 'S3C'],
    ['x', { card: 4111111111111111, big: 4111111111111111n }],
    ['x', { headers: [{ name: 'X-Auth-Token', value: 'S3C' }], dbPassword: 'S3C', CSRFToken: 'S3C' }],
    [JSON.stringify({ body: JSON.stringify({ password: 'a"S3C' }) })],
    ['<a:password>S3C</a:password>'],
    ['mytoken: dbPassword=a,b&S3C;x=1'],
  ])('leaves no trace of the secret in %j', async (values) => {
    const filter = redact({ keys: ['password', 'token'], paths: ['data.user.mail'], patterns: [/\d{16}/] });
    const [{ body }] = await through([filter], (loco) => getLogger('app', { loco }).info(...values));
    expect(body).not.toMatch(/S3C|4111/);
  });

  test('spares what follows a value, and names that merely end alike', async () => {
    expect(await one(redact({ keys: ['pin'] }), { spin: 'pin=1 2 user=bob spin=3' })).toEqual({
      spin: `pin=${R} user=bob spin=3`,
    });
  });

  test('keeps what SuperJsonSmasher can restore', async () => {
    const log = { at: new Date(1), big: 1n, error: Object.assign(new Error('no'), { pin: 1 }) };
    const [{ body }] = await through([redact({ keys: ['pin'] })], (loco) => loco.send(log), {
      smasher: new SuperJsonSmasher(),
    });
    expect(SuperJsonSmasher.unsmash(body)).toSatisfy(
      ({ at, big, error }) => +at === 1 && big === 1n && error instanceof Error && error.pin === R,
    );
  });

  test("keeps the Authorization header in a real request's error out of store and wire", async (context) => {
    const collector = await startCollector(context, 'down');
    const headers = { Authorization: 'Bearer s3cret-value' };
    const error = await new Promise((resolve) => {
      const outgoing = request(collector.url, { headers })
        .on('error', (cause) => resolve(Object.assign(cause, { config: { headers }, request: outgoing })))
        .end();
    });
    const { loco, store } = start({
      filters: [redact({ keys: ['authorization'] })],
      sender: new HttpSender({ url: collector.url }),
    });
    getLogger('http', { loco }).error('failed', new Error('wrapped', { cause: error }));
    const [stored] = store.load(1, 'HttpSender');
    collector.answer = 200;
    await loco.flush();
    for (const text of [stored.body, collector.requests[0].text]) {
      expect(text).toContain('"Authorization":"[Redacted]"');
      expect(text).not.toContain('s3cret');
    }
    expect(headers.Authorization).toContain('s3cret');
  });

  test('drops the log, unserialized, when it fails', async () => {
    const faulty = Object.assign(/x/, { [Symbol.search]: () => JSON.parse('{') });
    const { loco, drops } = start({ filters: [matching('**', redact({ keys: [faulty] }))] });
    loco.send({ password: 'secret' });
    expect(await loco.flush()).toMatchObject({ delivered: 0, dropped: { invalid: 1 } });
    expect(drops[0].logs).toEqual([]);
  });

  test.for([undefined, { keys: 'password' }, { patterns: ['a'] }, { keys: ['a'], pattern: [/a/] }])(
    'refuses %j',
    (options) => {
      expect(() => redact(options)).toThrow('must be');
    },
  );
});

test('a further key to redact never shows what the others hide', async () => {
  const log = { oauth_token: 's', oauthToken: 's', url: '/?oauth_token=s&page=1' };
  expect(await one(redact({ keys: ['token', 'authToken'] }), log)).toEqual({
    oauth_token: '[Redacted]',
    oauthToken: '[Redacted]',
    url: '/?oauth_token=[Redacted]&page=1',
  });
});

test('redaction finds a labelled argument after a false label, and keeps the words of a failed assertion', async () => {
  const use = (loco) => getLogger('app', { loco }).assert(false, 'spin: 3, pin={p}', { p: 1234 });
  const [record] = bodies(await through([redact({ keys: ['pin'] })], use));
  expect(record).toMatchObject({
    message: 'Assertion failed: spin: 3, pin=[Redacted]',
    data: { p: '[Redacted]' },
  });
});

test("a logger's log is routed by the tag that a filter gives it", async () => {
  const sender = new ScriptedSender('main');
  const filter = (entry) => ({ ...entry, tag: `app.${entry.tag}` });
  await through([filter], (loco) => getLogger('db', { loco }).info('x'), { senders: [[sender, ['app.**']]] });
  expect(sender.delivered.map(({ tag }) => tag)).toEqual(['app.db']);
});

test.for([
  ['password: {p}, token: {t}', { p: 'secret', t: 'secret' }],
  ['token: Bearer {t}', { t: 'secret' }],
])('redaction hides every argument of %s', async ([template, data]) => {
  const use = (loco) => getLogger('app', { loco }).info(template, data);
  const [{ body }] = await through([redact({ keys: ['password', 'token'] })], use);
  expect(body).not.toContain('secret');
});

test('an urgent log takes along what the filters hold back', async () => {
  const { loco, sender } = start({ filters: [sendAtOnce('**'), collapseRepeats()] });
  for (const _ of range(5)) loco.send({ n: 1 });
  await vi.waitFor(() => expect(bodies(sender.delivered)).toEqual([{ n: 1 }, { n: 1, repeated: 4 }]));
});

test.for([
  ['<pin>1</pin> and pin> 2', '<pin>*</pin> and pin> 2'],
  [String.raw`pin: "1\"2" kept`, 'pin: "*" kept'],
  [String.raw`{\"pin\":\"1\\\"2\",\"n\":1}`, String.raw`{\"pin\":\"*\",\"n\":1}`],
  ['pin="" kept', 'pin="*" kept'],
  ['pin: 1 n=2\nkept', 'pin: *\nkept'],
])('redaction knows where the value ends in %s', async ([text, hidden]) => {
  expect(await one(redact({ keys: ['pin'], replacement: '*' }), { text })).toEqual({ text: hidden });
});
