import { join } from 'node:path';
import { bundle } from '../browser/build.js';
import { withSession } from '../browser/session.js';
import { alternate, printTable, ratio } from '../figures.js';
import { inWorker, withFolder } from '../node/launch.js';

const inSqlite = (sizes, runs) =>
  withFolder(async (parent) => {
    const folderOf = (size) => join(parent, `${size}`);
    for (const size of sizes) await inWorker({ work: 'fill', folder: folderOf(size), count: size });
    return alternate(sizes, runs, (size) =>
      inWorker({ work: 'turnOver', folder: folderOf(size), count: 20_000 }),
    );
  });

async function inIndexedDb([small, large], runs) {
  const files = await bundle('loco-backlog');
  async function fill(session, size) {
    const tab = await session.load();
    await tab.evaluate((count) => adapter.fill(count), size);
    return tab;
  }
  return withSession(files, (first) =>
    withSession(files, async (second) => {
      const tabs = { [small]: await fill(first, small), [large]: await fill(second, large) };
      return alternate([small, large], runs, async (size) => {
        await tabs[size].reload();
        return tabs[size].evaluate(() => adapter.turnOver(5000));
      });
    }),
  );
}

export async function run({ runs }) {
  const rows = (store, [small, large]) =>
    [small, large].map(({ pending, perLogUs, startMs, heapMb, delivered }) => [
      store,
      pending,
      perLogUs,
      ratio(perLogUs, small.perLogUs),
      startMs,
      heapMb,
      delivered,
    ]);
  printTable('Backlog', [
    ['Store', 'Logs waiting', 'Per log, µs', 'Ratio', 'Start-up, ms', 'Heap, MB', 'Delivered'],
    ...rows('SQLite', Object.values(await inSqlite([100_000, 1_000_000], runs))),
    ...rows('IndexedDB', Object.values(await inIndexedDb([10_000, 100_000], runs))),
  ]);
}
