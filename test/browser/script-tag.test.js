import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { startBrowser } from '../support/browser.js';
import { serve, startCollector } from '../support/collector.js';
import { until } from '../support/files.js';

const require = createRequire(import.meta.url);
const read = (path) => readFileSync(require.resolve(`loco-shipper/${path}`));
const { unpkg, jsdelivr } = require('loco-shipper/package.json');

const NAMES = '{ Loco, browserConfig, getLogger, redact, ImmediateSendingScheduler }';
const BUILDS = [
  {
    name: 'a global',
    path: unpkg.slice(2),
    opening: `<script src="/loco.js"></script><script>const ${NAMES} = LocoShipper;`,
  },
  {
    name: 'a module',
    path: 'dist/loco-shipper.min.mjs',
    opening: `<script type="module">import ${NAMES} from '/loco.js';`,
  },
];

test.for(BUILDS)('as $name, it keeps logs through a reload', async ({ path, opening }, context) => {
  const [collector, session] = await Promise.all([startCollector(context, 503), startBrowser(context)]);
  const page = `<!doctype html>${opening}
    const scheduler = new ImmediateSendingScheduler();
    Loco.start(browserConfig({ url: '${collector.url}', scheduler, filters: [redact({ keys: ['password'] })] }));
    window.pay = () => {
      getLogger('shop').info('Paid {sum}', { sum: 5, password: 'hunter2' });
      return Loco.flush();
    };</script>`;
  const site = await serve(context, ({ url }, response) =>
    url === '/loco.js'
      ? response.writeHead(200, { 'content-type': 'text/javascript' }).end(read(path))
      : response.writeHead(200, { 'content-type': 'text/html' }).end(page),
  );
  const tab = await session.newTab();
  await tab.goto(site);
  expect(await tab.evaluate(() => pay())).toMatchObject({ durable: true, pending: 1 });
  await tab.goto('about:blank');
  collector.answer = 200;
  await tab.goto(site);
  await until(() => expect(collector.records[0]).toMatchObject({ tag: 'shop', log: { message: 'Paid 5' } }));
  expect(JSON.stringify(collector.records)).not.toContain('hunter2');
});

test.for(BUILDS)('as $name, it is ASCII, and at most 53.5 kB gzipped', ({ path }) => {
  expect(read(path).every((byte) => byte < 128)).toBe(true);
  expect(gzipSync(read(path), { level: 9 }).length).toBeLessThanOrEqual(53_500);
});

test('both CDNs serve the same file', () => {
  expect(jsdelivr).toBe(unpkg);
});
