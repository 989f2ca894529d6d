import { expect, onTestFinished, test } from 'vitest';
import { startAwakeTimer } from '../../src/host/index.js';
import { installVirtualClock } from '../simulation/virtual-clock.js';
import { until } from '../support/files.js';
import { setUp } from './set-up.js';

/** Runs an awake timer of 3 s whose nth step ends `lateness(n)` late. Returns how long it was awake. */
async function timeAwake(lateness) {
  const clock = installVirtualClock();
  onTestFinished(clock.uninstall);
  const { setTimeout: onTime } = globalThis;
  let [steps, awakeMs, hasFired] = [0, 0, false];
  globalThis.setTimeout = (callback, ms) => {
    const lateMs = lateness(steps++);
    if (!lateMs) awakeMs += ms;
    return onTime(callback, ms + lateMs);
  };
  startAwakeTimer(() => {
    hasFired = true;
  }, 3000);
  await clock.advance(3_600_000);
  return { hasFired, awakeMs };
}

test.for([0, 1, 2, 3, 4])('a deadline keeps its full length after a stall in step %d', async (stalled) => {
  const lateness = (step) => (step === stalled ? 60_000 : 0);
  expect(await timeAwake(lateness)).toEqual({ hasFired: true, awakeMs: 3000 });
});

test('a deadline passes even if every timer is late, as in a hidden page', async () => {
  expect(await timeAwake(() => 60_000)).toMatchObject({ hasFired: true });
});

const TIMEOUT_MS = 4000;
const OVERRIDES = `extra: { sendingTimeoutMs: ${TIMEOUT_MS}, internist: { onError: (error) => console.log(error.message) } }`;
const outlastTimeout = () => new Promise((resolve) => setTimeout(resolve, TIMEOUT_MS + 200));

test.concurrent('a send does not time out while its process is stopped', async (context) => {
  const { collector, run } = await setUp(context);
  collector.answer = async () => {
    collector.answer = 200;
    app.child.kill('SIGSTOP');
    await outlastTimeout();
    app.child.kill('SIGCONT');
    return 200;
  };
  // The first `fetch` of a process is slow, and would use up the timeout on a busy machine.
  const app = run(`await fetch('data:,'); log(1); await Loco.flush({ timeoutMs: 60000 });`, OVERRIDES);
  expect(await app.ended).toMatchObject({ code: 0, stdout: '' });
  expect(collector.numbers).toEqual([0]);
});

test.concurrent('a store is not blamed for a long task of the app', async (context) => {
  const { collector, run } = await setUp(context);
  const store = `store: { logs: [], load() { return this.logs }, delete() { this.logs = [] },
    async store(log) { await (await import('node:fs/promises')).readFile('package.json'); this.logs.push(log) } }`;
  const app = run(
    `Loco.send({ level: 'error', n: 0 });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3200);
    console.log(await Loco.persist());
    await Loco.flush();`,
    `path: undefined, ${store}, extra: { internist: { onError: (error) => console.log(error.message) } }`,
  );
  await until(() => expect(collector.numbers).toEqual([0]));
  expect(await app.ended).toMatchObject({ code: 0, stdout: '{ durable: true }\n' });
});
