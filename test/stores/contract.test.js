import 'fake-indexeddb/auto';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import initWasm from '@sqlite.org/sqlite-wasm';
import Database from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testStore } from '../../src/testing/index.js';
import { IndexedDbStore, InMemoryStore } from '../../stores/index.js';
import { SqliteStore } from '../../stores/sqlite/index.js';
import { tempFolder } from '../support/files.js';
import { arrayStore } from '../support/pipeline.js';

const features = ['storeAll', 'count', 'claim', 'limits', 'missing', 'reopen'];

describe.for([
  ['InMemoryStore', (limits) => new InMemoryStore(limits)],
  ['IndexedDbStore', (limits) => new IndexedDbStore({ name: randomUUID(), ...limits })],
  [
    'SqliteStore on a path',
    (limits) => new SqliteStore({ path: join(tempFolder({ onTestFinished }), 'new/q.db'), ...limits }),
  ],
  ['SqliteStore on a handle', (limits) => new SqliteStore({ database: new Database(':memory:'), ...limits })],
  [
    'SqliteStore on a handle that returns BigInts',
    (limits) => new SqliteStore({ database: new Database(':memory:').defaultSafeIntegers(), ...limits }),
  ],
  [
    'SqliteStore on sqlite-wasm',
    async (limits) => new SqliteStore({ database: new (await initWasm()).oo1.DB(), ...limits }),
  ],
])('%s', ([name, create]) =>
  testStore(test, { create, features: [...features, name === 'IndexedDbStore' ? 'rescue' : 'usage'] }),
);

test('the suite fails a store that rescues what it has held', async () => {
  const runs = new Map();
  const create = () => Object.assign(new InMemoryStore(), { rescue: InMemoryStore.prototype.storeAll });
  testStore((name, run) => runs.set(name, run), { create, features: ['rescue'] });
  await expect(runs.get('rescues only the logs that it has never held')()).rejects.toThrow('the queue "a"');
});

test('the suite fails a store that mixes its queues', async () => {
  const runs = new Map();
  testStore((name, run) => runs.set(name, run), { create: arrayStore });
  await runs.get('returns the oldest logs first, and keeps them')();
  await expect(runs.get('keeps a queue for each sender')()).rejects.toThrow('the queue "a"');
});
