// The least work that passes the loss scenarios: group commits, many logs a row, and a synchronous spill on
// leaving. No ids, routing, limits, safe serializing or backoff: a yardstick, not a usable library.
import { openDB } from 'idb';

let db, url, rowsPerRequest;
const unwritten = [];

export const init = (endpoint) => start(endpoint, 20);
export const log = (event) => store(JSON.stringify(event));

export async function start(endpoint, rows) {
  rowsPerRequest = rows;
  url = `${endpoint}/logs`;
  db = await openDB('floor', 1, {
    upgrade: (db) => db.createObjectStore('rows', { keyPath: 'id', autoIncrement: true }),
  });
  for (const key of Object.keys(localStorage)) {
    await db.add('rows', { text: localStorage.getItem(key) });
    localStorage.removeItem(key);
  }
  for (const type of ['beforeunload', 'pagehide']) addEventListener(type, spill);
  setInterval(flush, 1000);
}

export function store(text) {
  if (unwritten.push(text) === 1) setTimeout(write, 50);
}

function spill() {
  if (unwritten.length) localStorage.setItem(crypto.randomUUID(), unwritten.splice(0).join());
}

function write() {
  if (!unwritten.length) return;
  const tx = db.transaction('rows', 'readwrite');
  while (unwritten.length) tx.store.add({ text: unwritten.splice(0, 500).join() });
  tx.commit();
}

export function flush() {
  write();
  return navigator.locks.request('floor', async () => {
    for (;;) {
      const rows = await db.getAll('rows', null, rowsPerRequest);
      if (!rows.length) return;
      const response = await fetch(url, { method: 'POST', body: `[${rows.map((row) => row.text)}]` }).catch(
        () => null,
      );
      if (!response?.ok) return;
      await db.delete('rows', IDBKeyRange.bound(rows[0].id, rows.at(-1).id));
    }
  });
}
