import 'fake-indexeddb/auto';
import { randomUUID } from 'node:crypto';
import { openDB } from 'idb';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { makeLogs } from '../../src/testing/index.js';
import { IndexedDbStore } from '../../stores/index.js';
import { stubLocalStorage } from '../support/local-storage.js';

let name;
let errors;

beforeEach(() => {
  name = randomUUID();
  errors = [];
  stubLocalStorage();
});

/** A store as one more tab would have it. */
function newTab() {
  const store = new IndexedDbStore({ name });
  store.open({ onDrop() {}, onChange() {}, onError: (error) => errors.push(error.message) });
  onTestFinished(() => store.close());
  return store;
}

test('writes a group in one transaction, many logs a row, reading nothing', async () => {
  const store = newTab();
  await store.count();
  const [transaction, add, get] = [
    vi.spyOn(IDBDatabase.prototype, 'transaction'),
    vi.spyOn(IDBObjectStore.prototype, 'add'),
    vi.spyOn(IDBObjectStore.prototype, 'get'),
  ];
  await store.storeAll(makeLogs(1000));
  expect([transaction, add, get].map((spy) => spy.mock.calls.length)).toEqual([1, 2, 0]);
});

test('reads as many rows for a batch from a long backlog as from a short one', async () => {
  const reads = [];
  const store = newTab();
  const get = vi.spyOn(IDBObjectStore.prototype, 'get');
  for (const rows of [5, 100]) {
    for (let row = 0; row < rows; row++) await store.storeAll(makeLogs(10));
    await store.count();
    get.mockClear();
    const batch = await store.load(20, 'a');
    await store.delete(batch);
    await store.delete(batch);
    reads.push(get.mock.calls.length);
  }
  expect(reads[1]).toBe(reads[0]);
});

describe('a spill', () => {
  const logs = makeLogs(6);

  test('is taken back without the logs that were committed, even if those are sent by now', async () => {
    const closing = newTab();
    await closing.storeAll(logs.slice(0, 4));
    await closing.delete(logs.slice(0, 2));
    closing.spill(logs, 'closing');
    expect(await newTab().load(9, 'a')).toEqual(logs.slice(2));
    expect(Object.keys(localStorage)).toEqual([]);
  });

  test('is taken back once by two tabs that start together', async () => {
    newTab().spill(logs, 'closing');
    const [first] = await Promise.all([newTab().load(99, 'a'), newTab().load(99, 'a')]);
    expect(first).toEqual(logs);
    expect([...(await newTab().count())]).toEqual([['a', 6]]);
  });

  test('is not doubled when its page lives on and commits it', async () => {
    const frozen = newTab();
    frozen.spill(logs.slice(0, 4), 'frozen');
    await newTab().count();
    await frozen.storeAll(logs);
    expect(await frozen.load(99, 'a')).toEqual(logs);
  });

  test.for(['{', '[{"v":2}]'])('that reads %s stays, and is reported once', async (text) => {
    const key = `loco-shipper:spill:"${name}":other`;
    localStorage.setItem(key, text);
    const store = newTab();
    await store.count();
    expect([localStorage.getItem(key), errors]).toEqual([text, [expect.stringContaining('unreadable')]]);
  });

  test('keeps the oldest logs when not all fit', async () => {
    const setItem = localStorage.setItem;
    Object.getPrototypeOf(localStorage).setItem = (key, text) =>
      text.length > 200 ? JSON.parse('{') : setItem(key, text);
    expect(newTab().spill(logs, 'closing')).toBe(false);
    expect(await newTab().load(9, 'a')).toEqual(logs.slice(0, 1));
  });

  test('is refused once others fill a million characters', () => {
    expect(newTab().spill(makeLogs(1, { body: 'x'.repeat(1e6) }), 'first')).toBe(true);
    expect(newTab().spill(logs, 'second')).toBe(false);
  });
});

test('leaves a database of a later format as it is', async () => {
  await newTab().storeAll(makeLogs(1));
  const db = await openDB(name);
  await db.put('meta', { v: 2 }, 'inventory');
  await expect(newTab().storeAll(makeLogs(1))).rejects.toThrow('has format 2');
  expect([await db.count('rows'), await db.getAll('meta')]).toEqual([1, [{ v: 2 }]]);
  db.close();
});
