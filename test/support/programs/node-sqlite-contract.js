import { DatabaseSync } from 'node:sqlite';
import { SqliteStore } from 'loco-shipper/stores/sqlite';
import { testStore } from 'loco-shipper/testing';

const runs = [];
const features = ['storeAll', 'count', 'claim', 'limits', 'missing', 'reopen'];
const newPath = () => `${process.argv[2]}/${crypto.randomUUID()}.db`;
for (const source of [() => ({ path: newPath() }), () => ({ database: new DatabaseSync(newPath()) })]) {
  testStore((_, run) => runs.push(run), {
    features,
    create: (limits) => new SqliteStore({ ...source(), ...limits }),
  });
}
for (const run of runs) await run();
console.log(`${runs.length} passed`);
