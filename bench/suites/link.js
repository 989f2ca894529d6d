import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { nodeConfig } from '../../dist/config/node/index.js';
import { createLoco } from '../../dist/src/index.js';
import { createEvents } from '../events.js';
import { alternate, printTable } from '../figures.js';
import { withFolder } from '../node/launch.js';
import { startCollector } from '../servers.js';
import { startThrottledLink } from '../throttle.js';

const ROUND_TRIP_MS = 150;
const POLL_MS = 10;
const GIVE_UP_MS = 600_000;

const ordinaryLogs = () => createEvents('link', 20_000);
const largeLogs = () => createEvents('link', 600).map((event) => ({ ...event, detail: 'x'.repeat(1800) }));

const CASES = [
  ['20,000 logs of 200 bytes', ordinaryLogs, 750, true],
  ['20,000 logs of 200 bytes', ordinaryLogs, 750, false],
  ['20,000 logs of 200 bytes', ordinaryLogs, 50, true],
  ['600 logs of 2 kB', largeLogs, 50, false],
];

/** Times a stored backlog from `resume` to its last log's arrival. Nothing calls `flush`. */
async function drain(folder, events, kbitPerSecond, invites) {
  const collector = await startCollector('link', { invites });
  const link = await startThrottledLink(collector.url, { kbitPerSecond, roundTripMs: ROUND_TRIP_MS });
  const loco = createLoco(
    nodeConfig({ url: link.url, path: join(folder, 'queue.db'), internist: { onError() {} } }),
  );
  loco.suspend();
  for (const event of events) loco.post('checkout', event);
  await loco.persist();

  const startedAt = Date.now();
  const arrivals = new Set();
  loco.resume();
  while (collector.seen.size < events.length && Date.now() - startedAt < GIVE_UP_MS) {
    await sleep(POLL_MS);
    if (collector.lastNewAt) arrivals.add(collector.lastNewAt);
  }
  await loco.stop();
  link.close();
  collector.close();

  const times = [...arrivals].map((time) => (time - startedAt) / 1000);
  const gaps = times.slice(1).map((time, index) => time - times[index]);
  const { requests, seen } = collector;
  return {
    first: times[0],
    longestGap: Math.max(...gaps),
    last: times.at(-1),
    kB: link.bytes / 1000,
    requests,
    delivered: seen.size,
  };
}

export async function run({ runs }) {
  // The cases mostly wait, each on a link of its own. The slow ones take minutes and hardly vary, so they run once.
  const rows = CASES.map(async ([title, createLogs, speed, invites], index) => {
    const { figures } = await alternate(['figures'], index ? 1 : runs, () =>
      withFolder((folder) => drain(folder, createLogs(), speed, invites)),
    );
    return [title, speed, invites ? 'invites' : 'plain', ...Object.values(figures)];
  });
  printTable(`A backlog on a slow uplink, with a round trip of ${ROUND_TRIP_MS} ms`, [
    [
      'Backlog',
      'kbit/s',
      'Collector',
      'First arrival, s',
      'Longest gap, s',
      'Last arrival, s',
      'kB uploaded',
      'Requests taken',
      'Delivered',
    ],
    ...(await Promise.all(rows)),
  ]);
}
