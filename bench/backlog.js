// Runs both in Node and in the page.
import { BufferingSendingScheduler } from '../dist/schedulers/index.js';
import { createLoco, JsonSmasher } from '../dist/src/index.js';
import { createEvents } from './events.js';

const STEP = 1000;
const NO_LIMITS = { maxLogs: Infinity, maxBytes: Infinity };

function startSuspended(createStore, send) {
  const loco = createLoco({
    store: createStore(NO_LIMITS),
    smasher: new JsonSmasher(),
    scheduler: new BufferingSendingScheduler(),
    senders: [[{ name: 'counter', send }, ['**']]],
  });
  loco.suspend();
  return loco;
}

async function add(loco, count) {
  const events = createEvents('backlog', STEP);
  for (let added = 0; added < count; added += STEP) {
    for (const event of events) loco.post('checkout', event);
    await loco.persist();
  }
}

export async function fill(createStore, count) {
  const loco = startSuspended(createStore, async () => 'RETRY');
  await add(loco, count);
  await loco.stop({ timeoutMs: 0 });
}

/** Starts on a backlog, adds `count` logs to it, and delivers as many of its oldest. */
export async function turnOver(createStore, count) {
  let delivered = 0;
  let finish;
  const finished = new Promise((resolve) => {
    finish = resolve;
  });
  const startedAt = performance.now();
  const loco = startSuspended(createStore, async (logs) => {
    if (delivered >= count) {
      finish();
      return 'RETRY';
    }
    delivered += logs.length;
    return 'SUCCESS';
  });
  const { pending } = await loco.stats();
  const readyAt = performance.now();
  await add(loco, count);
  loco.resume();
  await finished;
  const perLogUs = ((performance.now() - readyAt) * 1000) / count;
  globalThis.gc();
  const heapMb = (globalThis.process?.memoryUsage().heapUsed ?? performance.memory.usedJSHeapSize) / 1e6;
  loco.suspend();
  const after = await loco.stop({ timeoutMs: 0 });
  if (after.pending !== pending + count - delivered) throw new Error('The backlog has lost logs');
  return { pending, delivered, startMs: readyAt - startedAt, perLogUs, heapMb };
}
