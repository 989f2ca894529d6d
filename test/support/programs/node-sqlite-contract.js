import { deepStrictEqual } from 'node:assert';
import { DatabaseSync } from 'node:sqlite';
import { SqliteStore } from 'loco-shipper/stores/sqlite';
import { makeLogs, testStore } from 'loco-shipper/testing';

const runs = [];
const features = ['storeAll', 'count', 'claim', 'limits', 'missing', 'reopen'];
const newPath = () => `${process.argv[2]}/${crypto.randomUUID()}.db`;
const sources = [
  () => ({ path: newPath() }),
  () => ({ database: new DatabaseSync(newPath()) }),
  () => ({ database: new DatabaseSync(newPath(), { readBigInts: true, returnArrays: true }) }),
];
if (globalThis.Bun) {
  const { Database } = await import('bun:sqlite');
  sources.push(() => ({ database: new Database(newPath(), { safeIntegers: true }) }));
}
for (const source of sources) {
  runs.push(() => {
    const [store, logs] = [new SqliteStore(source()), makeLogs(2, { body: '' })];
    store.storeAll(logs);
    // Has the row read from the database, and not from memory.
    store.close();
    deepStrictEqual(store.load(9, 'a'), logs);
    store.close();
  });
  testStore((_, run) => runs.push(run), {
    features,
    create: (limits) => new SqliteStore({ ...source(), ...limits }),
  });
}
for (const run of runs) await run();
console.log(`${runs.length} passed`);
