import { gzipSync } from 'node:zlib';
import { bundle } from '../browser/build.js';
import { measure } from '../browser/measure.js';
import { alternate, printTable, ratio } from '../figures.js';

const WORKS = [
  ['Burst of 1,000', 1000, 'burst'],
  ['Burst of 10,000', 10_000, 'burst'],
  ['1,000, one per task', 1000, 'trickle'],
];

const kilobytes = (script) => gzipSync(script, { level: 9 }).length / 1000;

export async function run({ runs }) {
  const files = { client: await bundle('client'), otel: await bundle('otel') };
  for (const slowdown of [1, 4]) {
    const rows = [];
    for (const [work, count, pace] of WORKS) {
      const { client, otel } = await alternate(Object.keys(files), runs, (name) =>
        measure(files[name], count, pace, slowdown),
      );
      rows.push([
        work,
        client.taskMs,
        otel.taskMs,
        ratio(client.taskMs, otel.taskMs),
        client.callMs,
        client.lastDeliveryMs,
        otel.lastDeliveryMs,
        client.workerHeapMb,
        client.workerKeptMb,
        client.lost + otel.lost,
      ]);
    }
    printTable(
      `The client, with the main thread ${slowdown > 1 ? `slowed ${slowdown} times` : 'at full speed'}`,
      [
        [
          'Work',
          'Main thread, ms',
          'OpenTelemetry',
          'Ratio',
          'Ours in the log calls',
          'Last delivery, ms',
          'OpenTelemetry',
          "Worker's heap, MB",
          'After a collection',
          'Lost',
        ],
        ...rows,
      ],
    );
  }
  printTable('Min+gzip, kB', [
    ['The page', 'The worker', 'OpenTelemetry'],
    [files.client['/adapter.js'], files.client['/sw.js'], files.otel['/adapter.js']].map(kilobytes),
  ]);
}
