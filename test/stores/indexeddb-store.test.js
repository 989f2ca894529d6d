import 'fake-indexeddb/auto';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { serialize } from 'node:v8';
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
    const reader = newTab();
    get.mockClear();
    const batch = await reader.load(20, 'a');
    await reader.delete(batch);
    await reader.delete(batch);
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

  test('is taken back whole if its ids do not sort by age', async () => {
    const [stored, spilled] = ['device-9', 'device-10'].map((id) => makeLogs(1, { id }));
    const closing = newTab();
    await closing.storeAll(stored);
    closing.spill(spilled, 'closing');
    expect(await newTab().load(9, 'a')).toEqual([...stored, ...spilled]);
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

test('a tab never serves logs from its memory that another tab has deleted', async () => {
  const [first, second] = [newTab(), newTab()];
  const logs = makeLogs(4);
  await first.count();
  await first.storeAll(logs);
  const get = vi.spyOn(IDBObjectStore.prototype, 'get');
  expect(await first.load(9, 'a')).toEqual(logs);
  expect(get.mock.calls).toEqual([['inventory']]);
  await second.delete(logs.slice(0, 2));
  expect(await first.load(9, 'a')).toEqual(logs.slice(2));
});

test('a delete that is rolled back leaves every log to be loaded', async () => {
  const store = newTab();
  const logs = makeLogs(4);
  await store.storeAll(logs);
  const { put } = IDBObjectStore.prototype;
  const failing = vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementation(function (...args) {
    if (this.name === 'meta') throw new Error('No space');
    return put.apply(this, args);
  });
  await expect(store.delete(logs.slice(0, 2))).rejects.toThrow('No space');
  failing.mockRestore();
  expect(await store.load(9, 'a')).toEqual(logs);
});

test('a row stays within 64 KiB, whatever the script of its logs', async () => {
  const [store, logs] = [newTab(), makeLogs(1000, { body: '語'.repeat(200) })];
  await store.storeAll(logs);
  const db = await openDB(name);
  const sizes = (await db.getAll('rows')).map((row) => serialize(row).length);
  db.close();
  expect(Math.max(...sizes)).toBeLessThan(65_536);
  expect(await newTab().load(1000, 'a')).toEqual(logs);
});

test('a read that a freeze cuts short waits for the thaw, and blames no row', async () => {
  vi.stubGlobal('document', new EventTarget());
  const [store, logs] = [newTab(), makeLogs(5)];
  await store.count();
  await newTab().storeAll(logs);
  const { get } = IDBObjectStore.prototype;
  let freezes = 0;
  vi.spyOn(IDBObjectStore.prototype, 'get').mockImplementation(function (key) {
    if (this.name === 'rows' && !freezes++) queueMicrotask(() => document.dispatchEvent(new Event('freeze')));
    return get.call(this, key);
  });
  const transaction = vi.spyOn(IDBDatabase.prototype, 'transaction');
  const loading = store.load(9, 'a');
  await vi.waitFor(() => expect(freezes).toBe(1));
  await sleep(50);
  expect(transaction).toHaveBeenCalledTimes(1);
  document.dispatchEvent(new Event('resume'));
  expect([await loading, errors]).toEqual([logs, []]);
});

describe('in a worker of WebKit', () => {
  beforeEach(() => {
    vi.stubGlobal('importScripts', () => {});
    Error.prototype.line = 1;
    return () => delete Error.prototype.line;
  });

  test('calls that wait their turn keep their order, and are done before a close', async () => {
    const store = newTab();
    const logs = makeLogs(3);
    const close = vi.spyOn(IDBDatabase.prototype, 'close');
    const writes = logs.map((log) => store.store(log));
    store.close();
    await Promise.all(writes);
    await vi.waitFor(() => expect(close).toHaveBeenCalledOnce());
    expect(await newTab().load(10, 'a')).toEqual(logs);
  });

  test('a call that fails holds up no other', async () => {
    const store = newTab();
    await store.count();
    vi.spyOn(IDBObjectStore.prototype, 'add').mockImplementationOnce(() => {
      throw new Error('Refused');
    });
    const results = await Promise.allSettled(makeLogs(2).map((log) => store.store(log)));
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });

  test('a transaction that never ends is left behind with its connection', async () => {
    const store = newTab();
    await store.count();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
    onTestFinished(() => vi.useRealTimers());
    const transaction = vi
      .spyOn(IDBDatabase.prototype, 'transaction')
      .mockReturnValueOnce({ objectStore: () => ({ add() {} }) });
    const [first, second] = makeLogs(2);
    store.store(first);
    const written = store.store(second);
    await vi.advanceTimersByTimeAsync(9000);
    expect(transaction).toHaveBeenCalledOnce();
    await vi.advanceTimersByTimeAsync(1000);
    await written;
    expect(transaction.mock.contexts.at(-1)).not.toBe(transaction.mock.contexts[0]);
    expect(await store.load(10, 'a')).toEqual([second]);
  });
});
