import { describe, expect, test } from 'vitest';
import { until } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { setUp } from './set-up.js';

test('logs outlast refusals, many 503s and a restart, and arrive once', async (context) => {
  const { collector, run } = await setUp(context, 'down');
  await run('log(10); await Loco.flush();').ended;
  collector.answer = 503;
  await run('for (let i = 0; i < 30; i++) await Loco.flush();').ended;
  expect(collector.requests.length).toBeGreaterThanOrEqual(30);
  const app = run('setInterval(() => {}, 1000);');
  collector.answer = 200;
  await until(() => expect(collector.numbers).toEqual(range(10)));
  await app.kill();
});

test('a batch that was held open at a kill arrives under the same ids', async (context) => {
  const { collector, run, drain } = await setUp(context, 'hold');
  const app = run('log(10); await Loco.flush();');
  await until(() => expect(collector.requests).toHaveLength(1));
  await app.kill();
  collector.answer = 200;
  await drain();
  expect(collector.records).toEqual(collector.requests[0].records);
});

test('an idle process takes over from one that is killed', async (context) => {
  const { collector, run } = await setUp(context, 'hold');
  const idle = run('await Loco.stats(); console.log("ready"); setInterval(() => {}, 1000);');
  await until(() => expect(idle.stdout).toContain('ready'));
  const dying = run('log(10); await Loco.flush();');
  await until(() => expect(collector.requests).toHaveLength(1));
  await dying.kill();
  collector.answer = 200;
  await until(() => expect(collector.numbers).toEqual(range(10)));
});

test('four processes on one file deliver 2,000 logs once each', async (context) => {
  const { collector, run } = await setUp(context);
  const body = (from) => `for (let i = 0; i < 50; i++) { log(10, ${from} + i * 10); await Loco.persist(); }
    console.log(JSON.stringify(await Loco.stop({ timeoutMs: 60000 })));`;
  const runs = await Promise.all(range(4).map((index) => run(body(index * 500)).ended));
  expect(runs.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  expect(collector.numbers.toSorted((a, b) => a - b)).toEqual(range(2000));
  expect(new Set(collector.records.map(({ id }) => id)).size).toBe(2000);
  expect(runs.reduce((total, { stdout }) => total + JSON.parse(stdout).delivered, 0)).toBe(2000);
});

describe('the next run ships what was logged', () => {
  test.for([
    ['before process.exit(3)', 'log(2); process.exit(3);', { code: 3 }],
    [
      "in the app's own exit listener",
      'log(1); process.on("exit", () => log(1, 1)); process.exit(3);',
      { code: 3 },
    ],
    ['before an uncaught error', 'log(2); throw new Error("crash");', { code: 1 }],
    [
      'up to a fatal log, before a kill in the same tick',
      'log(1); Loco.send({ n: 1, level: "fatal" }); process.kill(process.pid, "SIGKILL");',
      { signal: 'SIGKILL' },
    ],
    [
      'in a loop that never yields',
      'log(1); for (const end = Date.now() + 250; Date.now() < end; ); log(1, 1); process.kill(process.pid, "SIGKILL");',
      { signal: 'SIGKILL' },
    ],
  ])('%s', async ([, body, ending], context) => {
    const { collector, run, drain } = await setUp(context);
    expect(await run(body).ended).toMatchObject(ending);
    await drain();
    expect(collector.numbers).toEqual([0, 1]);
  });
});

describe.for([200, 'down', 'hold'])('with the collector answering %s', (answer) => {
  test('a script that only logs ends by itself', async (context) => {
    const { collector, run, drain } = await setUp(context, answer);
    // Either limit would outlast the test if it held the process.
    const { code } = await run('log(1);', 'timeoutMs: 600000, extra: { sendingTimeoutMs: 600000 }').ended;
    expect([code, collector.numbers]).toEqual([0, answer === 200 ? [0] : []]);
    collector.answer = 200;
    await drain();
    expect(collector.numbers).toEqual([0]);
  });

  test('the line after an awaited flush runs', async (context) => {
    const { run } = await setUp(context, answer);
    const { stdout } = await run(
      'log(1); console.log("pending " + (await Loco.flush({ timeoutMs: 2000 })).pending);',
      'timeoutMs: 4000',
    ).ended;
    expect(stdout).toBe(`pending ${answer === 200 ? 0 : 1}\n`);
  });
});

test('a script that only logs delivers, however long its own start of the request blocks it', async (context) => {
  const { collector, run } = await setUp(context);
  // As when a busy machine loads `fetch` for the first time.
  const slowToStart = `fetch(...request) {
    for (const end = Date.now() + 1200; Date.now() < end; );
    return globalThis.fetch(...request);
  }`;
  await run('log(1);', slowToStart).ended;
  expect(collector.numbers).toEqual([0]);
});

test('the line after an awaited flush runs when nothing else holds the process', async (context) => {
  const { run } = await setUp(context);
  const overrides = 'senders: [[{ send: () => new Promise(() => {}) }, ["**"]]]';
  expect(
    (await run('log(1); await Loco.flush({ timeoutMs: 1500 }); console.log("after");', overrides).ended)
      .stdout,
  ).toBe('after\n');
});
