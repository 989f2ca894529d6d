// Browsers and Node programs → a balancer → two processes of examples/clickhouse/collector.js → ClickHouse.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startSession } from '../support/browser.js';
import { launch, runScript, tempFolder, until } from '../support/files.js';
import { setup as findChromium, onPath } from '../support/find-chromium.js';
import { startBalancer } from './balancer.js';
import { startClickHouse } from './clickhouse.js';
import { startWebKitSession } from './webkit.js';

const FIREFOX = {
  browser: 'firefox',
  executablePath: process.env.FIREFOX ?? onPath('firefox-esr', 'firefox'),
  extraPrefsFirefox: {
    'toolkit.telemetry.enabled': false,
    'datareporting.policy.dataSubmissionEnabled': false,
    // Every name resolves to loopback, so the browser's own services reach nothing.
    'network.dns.forceResolve': '127.0.0.1',
  },
};

/** The errors of a connection whose other end died with a request under way. */
const CUT_OFF = /ECONNRESET|EPIPE/;

beforeAll(() => findChromium());

/** Runs on each device. Logs numbers without a gap, and returns the function that stops that and gives their count. */
function keepLogging(Loco, tag) {
  let count = 0;
  const timer = setInterval(() => {
    for (const end = count + 10; count < end; count++) Loco.post(tag, { n: count, text: '語'.repeat(50) });
  }, 50);
  return () => {
    clearInterval(timer);
    return count;
  };
}

async function startPage({ site, newTab }, tag, url) {
  const tab = await newTab();
  await tab.goto(site);
  await tab.evaluate((url) => app.start({ url }), url);
  await tab.evaluate(new Function('tag', `app.stopLogging = (${keepLogging})(app.Loco, tag);`), tag);
  return async function finish() {
    const count = await tab.evaluate(() => app.stopLogging());
    await until(async () => expect((await tab.evaluate(() => app.Loco.flush())).pending).toBe(0));
    return count;
  };
}

function startProgram(context, tag, options) {
  const source = `import { text } from 'node:stream/consumers';
    import { setTimeout } from 'node:timers/promises';
    import { Loco } from 'loco-shipper';
    import { nodeConfig } from 'loco-shipper/node';
    Loco.start(nodeConfig(${JSON.stringify({ path: join(tempFolder(context), 'queue.db'), ...options })}));
    const stopLogging = (${keepLogging})(Loco, '${tag}');
    await text(process.stdin);
    console.log(stopLogging());
    while ((await Loco.flush()).pending) await setTimeout(100);`;
  const run = runScript(context, source, { stdio: 'pipe' });
  return async function finish() {
    run.child.stdin.end();
    expect((await run.ended).code, run.stderr).toBe(0);
    return Number(run.stdout);
  };
}

test('every log is in ClickHouse once, though a collector and ClickHouse are killed in mid-request', {
  timeout: 240_000,
}, async (context) => {
  const [clickHouse, chromium, firefox, webKit] = await Promise.all([
    startClickHouse(context),
    startSession(context),
    startSession(context, FIREFOX),
    startWebKitSession(context),
  ]);
  const browsers = { chromium, firefox, webKit };
  const { query } = clickHouse;
  // Firefox counts the balancer's 502, which has no CORS headers, as an error of the page.
  context.onTestFinished(() => {
    firefox.pageErrors = firefox.pageErrors.filter(({ message }) => !message.startsWith('Cross-Origin'));
  });

  // Each collector reaches ClickHouse through a tap, which shows the moment to strike.
  const taps = await Promise.all([0, 1].map(() => startBalancer(context, [clickHouse.origin])));
  const balancer = await startBalancer(context, ['', '']);
  async function startCollector(index) {
    const ORIGINS = Object.values(browsers)
      .map(({ site }) => site)
      .join();
    const env = { ...process.env, PORT: '0', CLICKHOUSE: taps[index].origin, ORIGINS };
    const run = launch(context, process.execPath, ['examples/clickhouse/collector.js'], { env });
    [balancer.targets[index]] = await until(
      () => run.stdout.match(/http:[^\s]+(?=\/logs)/) ?? expect.unreachable(run.stderr),
    );
    return run;
  }
  const [doomed] = await Promise.all([startCollector(0), startCollector(1)]);

  const url = `${balancer.origin}/logs`;
  const devices = {
    node: startProgram(context, 'node', { url }),
    nodeNdjson: startProgram(context, 'nodeNdjson', { url, format: 'ndjson' }),
  };
  for (const [tag, session] of Object.entries(browsers)) devices[tag] = await startPage(session, tag, url);
  const outcomesAt = ({ posts }, index = 0) =>
    posts.filter(({ target }) => target === index).map(({ outcome }) => outcome);
  await until(async () => expect(await query('SELECT uniqExact(tag) FROM logs')).toBe('5'));

  // ClickHouse has stored a batch, and its collector dies before it hears so.
  await new Promise((resolve) => {
    taps[0].beforeAnswer = ({ outcome }) => outcome === 200 && doomed.kill().then(resolve);
  });
  taps[0].beforeAnswer = undefined;
  expect(doomed.signal).toBe('SIGKILL');
  await until(() => expect(outcomesAt(balancer).join()).toMatch(CUT_OFF));
  await until(() => expect(outcomesAt(balancer)).toContain('ECONNREFUSED'));
  await startCollector(0);
  await until(async () => expect(await query('SELECT count() > uniqExact(id) FROM logs')).toBe('1'));

  // ClickHouse is frozen until it has an insert under way, and then dies.
  const inserts = () => taps.flatMap(({ posts }) => posts);
  clickHouse.run.child.kill('SIGSTOP');
  await until(() =>
    expect(readFileSync(`/proc/${clickHouse.run.child.pid}/status`, 'utf8')).toMatch('(stopped)'),
  );
  for (const { posts } of taps) posts.length = 0;
  await until(() => expect(inserts().filter(({ isSent }) => isSent)).not.toEqual([]));
  await clickHouse.run.kill();
  await until(() =>
    expect(
      inserts()
        .map(({ outcome }) => outcome)
        .join(),
    ).toMatch(CUT_OFF),
  );
  await until(() => expect(balancer.posts.map(({ outcome }) => outcome)).toContain(503));
  await clickHouse.start();

  balancer.posts.length = 0;
  await until(() => [0, 1].map((index) => expect(outcomesAt(balancer, index)).toContain(204)));
  const expected = await Promise.all(
    Object.entries(devices).map(async ([tag, finish]) => {
      const count = await finish();
      return [tag, count, count, count - 1].join('\t');
    }),
  );
  const n = "visitParamExtractInt(log, 'n')";
  const rows = await query(`SELECT tag, count(), uniqExact(${n}), max(${n}) FROM logs FINAL GROUP BY tag`);
  expect(rows.split('\n').sort()).toEqual(expected.sort());
});
