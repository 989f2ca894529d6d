import { writeFileSync } from 'node:fs';
import { bundle } from '../browser/build.js';
import { DISRUPTIONS } from '../browser/disruptions.js';
import { drawLossChart } from '../chart.js';
import { format, printTable } from '../figures.js';

const NAMES = [
  'loco',
  'client',
  'floor',
  'workbox',
  'snowplow',
  'amplitude',
  'mixpanel',
  'sentry',
  'posthog',
  'datadog',
  'otel',
];
/** Runs spend most of their time waiting. */
const AT_ONCE = 4;

export async function run({ only = NAMES, outage, chart }) {
  const columns = Object.keys(DISRUPTIONS);
  const results = new Map(only.map((name) => [name, []]));
  const jobs = only.flatMap((name) => columns.map((_, column) => [name, column]));
  async function work() {
    while (jobs.length) {
      const [name, column] = jobs.shift();
      results.get(name)[column] = await DISRUPTIONS[columns[column]](await bundle(name), outage);
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const [first] = results.values();
  const cell = ({ lost, duplicates }) =>
    format(lost) + (duplicates ? ` (${format(duplicates)} repeats)` : '');
  printTable(`Logs lost, outage "${outage}"`, [
    ['', ...columns.map((column, index) => `${column}, of ${format(first[index].sent)}`)],
    ...[...results].map(([name, tallies]) => [name, ...tallies.map(cell)]),
  ]);
  if (chart) writeFileSync(chart, drawLossChart(results));
}
