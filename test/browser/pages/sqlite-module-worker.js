import initSqlite from '@sqlite.org/sqlite-wasm';
import { createLoco } from 'loco-shipper';
import { browserConfig } from 'loco-shipper/browser';
import { SqliteStore } from 'loco-shipper/stores/sqlite';
import { testStore } from 'loco-shipper/testing';

const pool = initSqlite().then((sqlite) => sqlite.installOpfsSAHPoolVfs({ initialCapacity: 40 }));
const open = async (name, limits) =>
  new SqliteStore({ database: new (await pool).OpfsSAHPoolDb(`/${name}`), ...limits });

const jobs = {
  async contract() {
    const runs = [];
    const features = ['storeAll', 'count', 'claim', 'limits', 'missing', 'reopen'];
    testStore((_, run) => runs.push(run), {
      features,
      create: (limits) => open(crypto.randomUUID(), limits),
    });
    for (const run of runs) await run();
    return runs.length;
  },
  async ship({ url, count }) {
    const loco = createLoco(browserConfig({ url, store: await open('queue.db') }));
    for (let n = 0; n < count; n++) loco.post('test', { n });
    return loco.flush();
  },
};

addEventListener('message', async ({ data }) => postMessage(await jobs[data.job](data).catch(String)));
