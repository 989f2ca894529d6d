import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { setup as findChromium } from '../test/support/find-chromium.js';

const SUITES = ['browser', 'client', 'node', 'shapes', 'link', 'backlog', 'collector', 'viewer', 'loss'];
const USAGE = `npm run bench -- [${SUITES.join(' ')}] [flags]
  --runs N         Runs behind each median (5)
  --only a,b       For loss: names in bench/browser/contenders (all)
  --outage KIND    For loss: down, 503 or offline (down)
  --chart FILE     For loss: where to write the chart`;

const text = { type: 'string' };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: text, only: text, outage: text, chart: text, help: { type: 'boolean' } },
});
const options = {
  runs: Number(values.runs ?? 5),
  only: values.only?.split(','),
  outage: values.outage ?? 'down',
  chart: values.chart,
};
const isValid =
  positionals.every((suite) => SUITES.includes(suite)) &&
  options.runs >= 1 &&
  /^(down|503|offline)$/.test(options.outage);
if (values.help || !isValid) {
  console.log(USAGE);
  process.exit(isValid ? 0 : 2);
}

await findChromium();
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const suite of positionals.length ? positionals : SUITES) {
  await (await import(`./suites/${suite}.js`)).run(options);
}
process.exit();
