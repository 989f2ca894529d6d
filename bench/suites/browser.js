import { gzipSync } from 'node:zlib';
import { bundle } from '../browser/build.js';
import { measure } from '../browser/measure.js';
import { alternate, printTable, ratio } from '../figures.js';

const NAMES = ['loco', 'otel', 'floor', 'bare'];

export async function run({ runs }) {
  const files = Object.fromEntries(await Promise.all(NAMES.map(async (name) => [name, await bundle(name)])));
  const race = (count, pace, names = NAMES) =>
    alternate(names, runs, (name) => measure(files[name], count, pace));
  const [small, large, trickle] = [
    await race(1000, 'burst'),
    await race(10_000, 'burst'),
    // Bare sends one row a request, which makes full batches only in a burst.
    await race(
      1000,
      'trickle',
      NAMES.filter((name) => name !== 'bare'),
    ),
  ];
  const row = (work, figureOf) => {
    const [loco, otel, floor, bare] = NAMES.map(figureOf);
    return [
      work,
      loco,
      otel,
      floor,
      bare,
      ...[loco, bare].map((figure) => (otel && figure ? ratio(figure, otel) : '')),
    ];
  };
  printTable('Chromium', [
    [
      'Work',
      'loco-shipper',
      'OpenTelemetry',
      'Floor',
      'Bare',
      'Ours to OpenTelemetry',
      'Bare to OpenTelemetry',
    ],
    row('Burst of 1,000: in the log calls, ms', (name) => small[name].callMs),
    row('Burst of 1,000: main thread, ms', (name) => small[name].taskMs),
    row('Burst of 10,000: to the last delivery, ms', (name) => large[name].lastDeliveryMs),
    row('Burst of 10,000: in the log calls, ms', (name) => large[name].callMs),
    row('Burst of 10,000: longest task over 50, ms', (name) => large[name].longestTaskMs),
    row('1,000, one per task: main thread, ms', (name) => trickle[name]?.taskMs ?? ''),
    row('Bundle, min+gzip, kB', (name) => gzipSync(files[name]['/adapter.js'], { level: 9 }).length / 1000),
    row('Lost', (name) => small[name].lost + large[name].lost + (trickle[name]?.lost ?? 0)),
  ]);
}
