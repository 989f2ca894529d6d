// One measurement in a process of its own. Takes its setting as JSON, and prints its figures as JSON.
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SqliteStore } from '../../dist/stores/sqlite/index.js';
import * as backlog from '../backlog.js';
import { createEvents } from '../events.js';

const LOGS_PER_TURN = 500;
const setting = JSON.parse(process.argv[2]);
const { work, name, count, folder } = setting;

async function start() {
  const contenders = await import('./contenders.js');
  return contenders[work][name === 'peer' ? 'peer' : 'loco'](setting);
}

async function ship() {
  const events = createEvents('node', count);
  const { log, finish } = await start();
  const startedAt = performance.now();
  for (let at = 0; at < count; at += LOGS_PER_TURN) {
    for (const event of events.slice(at, at + LOGS_PER_TURN)) log(event);
    await nextTurn();
  }
  await finish();
  return { perSecond: (count * 1000) / (performance.now() - startedAt) };
}

async function callDisabled() {
  const logger = await start();
  const startedAt = performance.now();
  for (let call = 0; call < count; call++) logger.debug('step', call);
  return { perCallNs: ((performance.now() - startedAt) * 1e6) / count };
}

const createStore = (limits) => new SqliteStore({ path: join(folder, 'queue.db'), ...limits });
const WORKS = {
  http: ship,
  file: ship,
  fluent: ship,
  disabled: callDisabled,
  fill: () => backlog.fill(createStore, count),
  turnOver: () => backlog.turnOver(createStore, count),
};
process.stdout.write(JSON.stringify((await WORKS[work]()) ?? {}), () => process.exit());
