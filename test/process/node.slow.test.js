import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { seededRandom } from '../support/random.js';
import { setUp } from './set-up.js';

const KILLS = process.env.SOAK ? 200 : 5;

test(`every persisted log arrives after ${KILLS} kills at random moments`, {
  timeout: 60_000 + KILLS * 5000,
}, async (context) => {
  const { collector, run } = await setUp(context);
  const random = seededRandom(11);
  const persisted = [];
  // Each writer waits out the claim of the one before, so a long soak outgrows the default limit.
  const overrides = 'maxLogs: 1e7';
  for (const round of range(KILLS)) {
    const app = run(
      `const { writeSync } = await import('node:fs');
      for (let n = ${round * 1e6}; ; n += 20) {
        log(20, n);
        if ((await Loco.persist()).durable) writeSync(1, n + '\\n');
        await new Promise((resolve) => setTimeout(resolve, 2));
      }`,
      overrides,
    );
    await until(() => expect(app.stdout).not.toBe(''));
    await sleep(random() * 300);
    await app.kill();
    persisted.push(
      ...app.stdout
        .trim()
        .split('\n')
        .flatMap((from) => range(20, Number(from))),
    );
  }
  await run('await Loco.flush({ timeoutMs: 50000 });', overrides).ended;
  const arrived = new Set(collector.numbers);
  expect(persisted.filter((n) => !arrived.has(n))).toEqual([]);
});
