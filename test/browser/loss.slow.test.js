import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startSession, wasWiped } from '../support/browser.js';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { seededRandom } from '../support/random.js';
import { testLossUnder } from './loss-matrix.js';

testLossUnder([503, 'offline']);

const KILLS = process.env.SOAK ? 200 : 3;

test.concurrent(`every persisted log that Chromium keeps arrives after ${KILLS} kills at random moments`, {
  timeout: 60_000 + KILLS * 15_000,
}, async (context) => {
  const session = await startSession(context);
  const random = seededRandom(7);
  const persisted = [];
  // A kill can make Chromium delete the database, with the logs then in it: see docs/guarantees.md.
  const wiped = new Set();
  async function noteWipe(tab, round) {
    if (!(await wasWiped(tab))) return;
    const newestSent = session.collector.numbers.reduce(
      (newest, n) => (n < round * 1e6 ? Math.max(newest, n) : newest),
      -1,
    );
    const unsent = persisted.filter((n) => n > newestSent && n < round * 1e6);
    for (const n of unsent) wiped.add(n);
    console.warn(`Chromium deleted the database after kill ${round}, with ${unsent.length} logs`);
  }
  for (const round of range(KILLS)) {
    const tab = await session.open();
    const before = persisted.length;
    tab.on(
      'console',
      (message) => /^\d+$/.test(message.text()) && persisted.push(...range(20, Number(message.text()))),
    );
    await tab.evaluate((from) => {
      (async () => {
        for (let n = from; ; n += 20) {
          app.log(20, n);
          if ((await app.Loco.persist()).durable) console.log(n);
          await new Promise((resolve) => setTimeout(resolve, 5));
        }
      })();
    }, round * 1e6);
    await until(() => expect(persisted.length).toBeGreaterThan(before));
    await noteWipe(tab, round);
    await sleep(random() * 1200);
    await session.crash();
  }
  const last = await session.open();
  const arrived = new Set(await session.drained(last));
  await noteWipe(last, KILLS);
  expect(persisted.filter((n) => !arrived.has(n) && !wiped.has(n))).toEqual([]);
});
