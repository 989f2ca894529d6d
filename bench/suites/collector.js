import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { createEvents } from '../events.js';
import { alternate, printTable } from '../figures.js';
import { withFolder } from '../node/launch.js';

const PROGRAM = new URL('../node/collector.js', import.meta.url);

const BASE = { nextHop: 'null', logs: 300_000, devices: 10, batchSize: 3000, gzip: true };
const LOADS = {
  'Null sender': BASE,
  'Null sender, ten times the load': { ...BASE, logs: 3_000_000, devices: 100 },
  'Null sender, plain batches of 500': { ...BASE, batchSize: 500, gzip: false },
  'Null sender, plain batches of 10': { ...BASE, logs: 50_000, batchSize: 10, gzip: false },
  'Null sender, with `enrich`': { ...BASE, nextHop: 'enriched' },
  'A sender that takes 30 ms': { ...BASE, nextHop: 'slow', devices: 100 },
  'The same, ten times the devices': { ...BASE, nextHop: 'slow', logs: 3_000_000, devices: 1000 },
  'Into SQLite, and on to a null sender': { ...BASE, nextHop: 'queue' },
};

/** Made in advance, so that the devices take little of the machine. */
function createBodies({ logs, batchSize, gzip }) {
  const events = createEvents('collector', batchSize);
  const records = events.map((log, index) => ({
    id: `RUN-${`${index}`.padStart(9, '0')}`,
    tag: 'checkout',
    time: Date.now(),
    log,
  }));
  const template = JSON.stringify(records);
  return Array.from({ length: Math.ceil(logs / batchSize) }, (_, run) => {
    const text = template.replaceAll('RUN', `${run}`.padStart(20, 'r'));
    return gzip ? gzipSync(text, { level: 3 }) : Buffer.from(text);
  });
}

/** Posts until the body is taken, and waits as it is told to. */
async function deliver(url, body, headers) {
  for (;;) {
    const response = await fetch(url, { method: 'POST', body, headers });
    const text = await response.text();
    if (response.ok) return;
    if (!response.headers.has('retry-after')) throw new Error(text);
    await sleep(response.headers.get('retry-after') * 1000 * (1 + Math.random()));
  }
}

async function measure({ nextHop, devices, batchSize, gzip }, bodies, folder) {
  const child = fork(PROGRAM, [JSON.stringify({ nextHop, folder })], { execArgv: ['--expose-gc'] });
  const [port] = await once(child, 'message');
  const headers = gzip ? { 'content-encoding': 'gzip' } : {};
  const left = bodies.values();
  const startedAt = performance.now();
  const device = async () => {
    for (const body of left) await deliver(`http://127.0.0.1:${port}/`, body, headers);
  };
  await Promise.all(Array.from({ length: devices }, device));
  const seconds = (performance.now() - startedAt) / 1000;
  child.send('report');
  const [{ cpuSeconds, ...memory }] = await once(child, 'message');
  child.kill('SIGKILL');
  const logs = bodies.length * batchSize;
  return { perSecond: logs / seconds, perCpuSecond: logs / cpuSeconds, ...memory };
}

export async function run({ runs }) {
  const rows = [];
  for (const [name, load] of Object.entries(LOADS)) {
    const bodies = createBodies(load);
    const medians = await alternate([name], runs, () =>
      withFolder((folder) => measure(load, bodies, folder)),
    );
    const { perSecond, perCpuSecond, peakMb, heapMb } = medians[name];
    rows.push([name, load.devices, load.logs, perSecond, perCpuSecond, peakMb, heapMb]);
  }
  const head = [
    'Next hop',
    'Devices',
    'Logs',
    'Logs a second',
    'Per CPU second',
    'Peak RSS, MB',
    'Heap afterwards, MB',
  ];
  printTable('The collector behind node:http', [head, ...rows]);
}
