// The fixtures are what releases wrote. They never change: a new format adds a folder.
import 'fake-indexeddb/auto';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deleteDB, openDB } from 'idb';
import { describe, expect, test } from 'vitest';
import { IndexedDbStore } from '../../stores/index.js';
import { SqliteStore } from '../../stores/sqlite/index.js';
import { root, tempFolder } from '../support/files.js';
import { stubLocalStorage } from '../support/local-storage.js';

const fixtures = join(root, 'test/fixtures');

describe.for(readdirSync(fixtures).filter((name) => name.startsWith('format-')))('%s', (format) => {
  const read = (name) =>
    JSON.parse(readFileSync(join(fixtures, format, name), 'utf8'), (_, value) =>
      value?.$map ? new Map(value.$map) : value?.$utf8 ? new TextEncoder().encode(value.$utf8) : value,
    );

  async function expectWhole(store) {
    const logs = read('logs.json');
    const later = { ...logs[0], id: 'later' };
    await store.store(later);
    expect(Object.fromEntries(await store.count())).toEqual({ HttpSender: 7, file: 1 });
    for (const queue of ['HttpSender', 'file']) {
      expect(await store.load(9, queue)).toEqual([...logs, later].filter((log) => log.senderName === queue));
    }
    store.close();
  }

  test('of SQLite opens whole', async (context) => {
    const path = join(tempFolder(context), 'queue.db');
    copyFileSync(join(fixtures, format, 'queue.db'), path);
    await expectWhole(new SqliteStore({ path }));
  });

  test('of IndexedDB and its spill opens whole', async () => {
    const dump = read('indexeddb.json');
    await deleteDB('loco-shipper');
    const upgrade = (db) => {
      const rows = db.createObjectStore('rows', { autoIncrement: true });
      rows.createIndex('sender', 'sender');
      for (const [key, row] of dump.rows) rows.add(row, key);
      db.createObjectStore('meta').add(dump.inventory, 'inventory');
    };
    (await openDB('loco-shipper', dump.version, { upgrade })).close();
    stubLocalStorage(dump.localStorage);
    await expectWhole(new IndexedDbStore());
  });
});
