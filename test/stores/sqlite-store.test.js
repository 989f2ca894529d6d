import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, test, vi } from 'vitest';
import { makeLogs } from '../../src/testing/index.js';
import { SqliteStore } from '../../stores/sqlite/index.js';
import { runScript, tempFolder, until } from '../support/files.js';
import { numbers, post, range, start } from '../support/pipeline.js';

const DAY = 86_400_000;
const newPath = (context) => join(tempFolder(context), 'queue.db');

function fill(path, logs, limits) {
  const store = new SqliteStore({ path, ...limits });
  store.storeAll(logs);
  store.close();
}

function inspect(path, work) {
  const database = new Database(path);
  try {
    return work(database);
  } finally {
    database.close();
  }
}

describe('logs ship from memory, and the store is used again once it is mended, with', () => {
  /** Each breaks the storage, and returns the store, the error to expect and the repair. */
  const FAULTS = {
    'a locked file'(path) {
      fill(path, []);
      const other = new Database(path).exec('BEGIN IMMEDIATE');
      return [{ path }, 'locked', () => other.close()];
    },
    'a full disk'(path) {
      fill(path, []);
      const database = new Database(path);
      database.pragma('max_page_count = 1');
      return [{ database }, 'full', () => database.pragma('max_page_count = 100000')];
    },
    'a file that is no database'(path) {
      const text = 'Notes that must not be lost. '.repeat(20);
      writeFileSync(path, text);
      const repair = () => {
        expect(readFileSync(path, 'utf8')).toBe(text);
        rmSync(path);
      };
      return [{ path }, 'queue.db: file is not a database', repair];
    },
    'a format of a later release'(path) {
      fill(path, makeLogs(1, { senderName: 'later' }));
      inspect(path, (database) => database.exec('UPDATE loco_meta SET format = 2'));
      const before = readFileSync(path);
      const repair = () => {
        expect(readFileSync(path).equals(before)).toBe(true);
        rmSync(path);
      };
      return [{ path }, 'has format 2', repair];
    },
    "the app's own transaction open on a shared handle"(path) {
      fill(path, []);
      const database = new Database(path).exec('BEGIN; CREATE TABLE mine (n)');
      return [{ database }, 'within a transaction', () => database.exec('COMMIT; SELECT * FROM mine')];
    },
  };

  test.for(Object.keys(FAULTS))('%s', async (name, context) => {
    const [options, message, repair] = FAULTS[name](newPath(context));
    const { loco, sender, errors } = start({ store: new SqliteStore(options) });
    for (const n of range(3)) loco.send({ n, text: 'x'.repeat(10_000) });
    expect(await loco.persist()).toEqual({ durable: false });
    expect(await loco.flush()).toMatchObject({ delivered: 3, pending: 0, durable: false });
    expect(errors[0].error.message).toContain(message);
    repair();
    let count = 3;
    await until(async () => {
      post(loco, 1, count++);
      expect(await loco.flush()).toMatchObject({ pending: 0, durable: true });
    });
    expect(numbers(sender.delivered)).toEqual(range(count));
  });

  test('a full disk, though no further log comes', async (context) => {
    const [options, , repair] = FAULTS['a full disk'](newPath(context));
    const { loco, store } = start({ store: new SqliteStore(options) });
    loco.send({ text: 'x'.repeat(10_000) });
    expect(await loco.flush()).toMatchObject({ delivered: 1, durable: false });
    expect(() => store.storeAll([])).toThrow('full');
    repair();
    await until(async () => expect(await loco.stats()).toMatchObject({ pending: 0, durable: true }));
    expect(options.database.prepare('SELECT * FROM loco_logs').all()).toEqual([]);
  });

  test('a read-only folder', async (context) => {
    const folder = join(tempFolder(context), 'locked');
    chmodSync(join(folder, '..'), 0o755);
    mkdirSync(folder, { mode: 0o555 });
    const { stdout } = await runScript(
      context,
      `import { chmodSync } from 'node:fs';
      import { createLoco } from 'loco-shipper';
      import { nodeConfig } from 'loco-shipper/node';
      import { NullSender } from 'loco-shipper/senders';
      const start = (path) => createLoco(nodeConfig({ path, extra: { defaultSender: new NullSender() } }));
      // Loads the driver, before giving up the rights by which root can write anywhere.
      await start(':memory:').stop();
      const isRoot = process.getuid() === 0;
      if (isRoot) process.seteuid(65534);
      const loco = start(${JSON.stringify(join(folder, 'queue.db'))});
      loco.send({});
      const broken = await loco.flush();
      if (isRoot) process.seteuid(0);
      chmodSync(${JSON.stringify(folder)}, 0o755);
      loco.send({});
      console.log(JSON.stringify([broken, await loco.stop()]));`,
    ).ended;
    expect(JSON.parse(stdout)).toMatchObject([
      { delivered: 1, durable: false },
      { delivered: 2, durable: true },
    ]);
  });
});

test("uses WAL, and leaves the app's handle open and its user_version alone", (context) => {
  const database = new Database(newPath(context));
  database.pragma('user_version = 42');
  const store = new SqliteStore({ database });
  store.storeAll(makeLogs(1));
  store.close();
  expect(['journal_mode', 'user_version'].map((name) => database.pragma(name, { simple: true }))).toEqual([
    'wal',
    42,
  ]);
});

test('reads and deletes through its index, never by a scan or a sort', () => {
  const statements = [];
  const database = new Database(':memory:', { verbose: (sql) => statements.push(sql) });
  const store = new SqliteStore({ database });
  store.storeAll(makeLogs(3));
  statements.length = 0;
  store.delete(store.load(1, 'a'));
  const plans = statements
    .filter((sql) => sql.includes('loco_logs'))
    .flatMap((sql) => database.prepare(`EXPLAIN QUERY PLAN ${sql.replace(/'\[.*?\*\//s, "'[]'")}`).all());
  expect(
    plans.map(({ detail }) => detail).filter((detail) => /SCAN loco_logs|TEMP B-TREE/.test(detail)),
  ).toEqual([]);
  expect(plans.length).toBeGreaterThan(1);
  expect(store.durable).toBe(false);
});

test.for([
  ['a damaged inventory', "UPDATE loco_meta SET inventory = '{'", 3],
  ['rows deleted by hand', 'DELETE FROM loco_logs WHERE key = 2', 2],
  ['damaged entries', "UPDATE loco_logs SET entries = '[' WHERE key = 1", 2],
  ['damaged bodies', "UPDATE loco_logs SET bodies = x'00' WHERE key = 1", 2],
])('recovers its counts after %s', async ([, sql, delivered], context) => {
  const path = newPath(context);
  for (const log of makeLogs(3, { senderName: 'main' })) fill(path, [log]);
  inspect(path, (database) => database.exec(sql));
  const { loco, errors } = start({ store: new SqliteStore({ path }) });
  expect(await loco.flush()).toMatchObject({ delivered, pending: 0 });
  expect(errors.map(({ error }) => error.message)).toEqual(
    sql.startsWith('UPDATE loco_logs') ? ['Left unreadable row 1 in SQLite'] : [],
  );
});

test('keeps the bodies of a row apart, whatever they begin or end with', (context) => {
  const bodies = ['\ufeffmark', '', 'nul\0', '🚂', 'half\ud83d', 'x'];
  const path = newPath(context);
  fill(
    path,
    makeLogs(6).map((log, n) => ({ ...log, body: bodies[n] })),
  );
  const store = new SqliteStore({ path });
  expect(store.load(9, 'a').map(({ body }) => body)).toEqual(bodies.with(4, 'half\ufffd'));
  store.close();
});

test.for([
  [60 * DAY, 30 * DAY, 2],
  [-60 * DAY, 30 * DAY, 2],
  [DAY / 2, DAY / 4, 0],
])(
  'a wall clock that is %d ms on at a restart, with a limit of %d, leaves %d logs',
  ([shift, maxAgeMs, left], context) => {
    const path = newPath(context);
    fill(path, makeLogs(2), { maxAgeMs });
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + shift);
    const store = new SqliteStore({ path, maxAgeMs });
    expect(store.load(9, 'a')).toHaveLength(left);
    store.close();
  },
);

test.for([undefined, {}, { path: 'a', database: {} }, { database: {} }, { path: 'a', maxLogs: 0 }])(
  'refuses %j',
  (options) => {
    expect(() => new SqliteStore(options)).toThrow('must be');
  },
);

test('purge leaves nothing readable on the disk', async (context) => {
  const path = newPath(context);
  const { loco } = start({ store: new SqliteStore({ path }) });
  loco.send({ text: 'private' });
  await loco.persist();
  const onDisk = () => [path, `${path}-wal`].map((file) => readFileSync(file, 'latin1')).join();
  expect(onDisk()).toContain('private');
  await loco.purge();
  expect(onDisk()).not.toContain('private');
});

test('a delete does not bring back logs that another process has removed from the same row', (context) => {
  const path = newPath(context);
  const [first, second] = [new SqliteStore({ path }), new SqliteStore({ path })];
  const logs = makeLogs(4);
  first.storeAll(logs);
  const batch = first.load(2, 'a');
  second.delete(logs.slice(1, 3));
  expect(first.delete(batch)).toEqual({ missing: [logs[1].id] });
  expect([second.load(9, 'a'), [...second.count()]]).toEqual([[logs[3]], [['a', 1]]]);
  for (const store of [first, second]) store.close();
});

test('logs whose commit failed do not stand in for those that another process stores next', (context) => {
  const path = newPath(context);
  const other = new SqliteStore({ path });
  other.claim('a', 'other', 1);
  inspect(path, (database) => {
    const store = new SqliteStore({ database });
    database.exec(
      `CREATE TEMP TRIGGER refuse BEFORE UPDATE ON loco_meta BEGIN SELECT raise(FAIL, 'full'); END`,
    );
    expect(() => store.storeAll(makeLogs(2))).toThrow('full');
    const logs = makeLogs(2);
    other.storeAll(logs);
    expect(store.load(9, 'a')).toEqual(logs);
  });
  other.close();
});

test('a database in memory keeps its logs from one run to the next', () => {
  const [store, logs] = [new SqliteStore({ path: ':memory:' }), makeLogs(2)];
  store.storeAll(logs);
  store.close();
  expect(store.load(9, 'a')).toEqual(logs);
});

test('a large batch is not read a second time to be deleted', (context) => {
  const store = new SqliteStore({ path: newPath(context) });
  const logs = makeLogs(3000, { body: 'x'.repeat(200) });
  const decode = vi.spyOn(TextDecoder.prototype, 'decode');
  store.storeAll(logs);
  const loaded = store.load(3000, 'a');
  expect(decode).toHaveBeenCalled();
  decode.mockClear();
  expect([store.delete(loaded), decode.mock.calls.length]).toEqual([{ missing: [] }, 0]);
  store.close();
});
