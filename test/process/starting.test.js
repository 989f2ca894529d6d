import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { root, runScript } from '../support/files.js';

const folder = mkdtempSync(join(tmpdir(), 'loco-copy-'));
beforeAll(() => {
  for (const name of ['dist', 'package.json'])
    cpSync(join(root, name), join(folder, name), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Runs a script in which `one` and `two` are separate copies of the package, as two bundles would have. */
async function runWithCopies(context, body) {
  const collector = await startCollector(context);
  const copy = (path) => `await import('${pathToFileURL(join(folder, 'dist', path))}')`;
  const run = await runScript(
    context,
    `import * as one from 'loco-shipper';
    import { nodeConfig } from 'loco-shipper/node';
    import { InMemoryStore } from 'loco-shipper/stores';
    const two = ${copy('src/index.js')};
    const { browserConfig } = ${copy('config/browser/index.js')};
    const url = '${collector.url}';
    const config = (options) => nodeConfig({ url, store: new InMemoryStore(), ...options });
    ${body}`,
  ).ended;
  return { ...run, collector, logs: collector.records.map(({ log }) => log) };
}

describe('a copy of the package that was never started', () => {
  test('uses the one that was, with its levels and context', async (context) => {
    const { logs, stdout, stderr } = await runWithCopies(
      context,
      `const log = two.getLogger('route');
      two.setGlobalContext({ early: 1 });
      two.Loco.post('before', { n: 0 });
      one.setGlobalContext({ release: 2 });
      one.Loco.start(config({ minLevel: 'info' }));
      await one.withContext({ request: 3 }, async () => log.info(await 'inside'));
      log.debug('off');
      const unsent = (await two.exportLogs()).trim().split('\\n').length;
      console.log(two.Loco.isStarted, log.isEnabled('debug'), unsent, (await two.Loco.flush()).delivered);`,
    );
    expect([stdout, stderr]).toEqual(['true false 2 2\n', '']);
    expect(logs).toEqual([{ n: 0 }, { message: 'inside', context: { early: 1, release: 2, request: 3 } }]);
  });

  test('has an earlier purge, suspension and overflow hold for it', async (context) => {
    const { logs, stdout } = await runWithCopies(
      context,
      `two.Loco.post('purged', {});
      two.Loco.purge();
      two.Loco.suspend();
      for (let n = 0; n < 1002; n++) two.Loco.post('kept', { n });
      one.Loco.start(config());
      const { pending, dropped } = await one.Loco.stop();
      console.log(pending, dropped.purged, dropped.overflow);`,
    );
    expect([logs, stdout]).toEqual([[], '1000 1 2\n']);
  });

  test('replaces its config, and captures each error and console call once', async (context) => {
    const { logs, collector } = await runWithCopies(
      context,
      `for (const copy of [one, two, one, two]) {
        copy.Loco.start(config({ url: url + (copy === two ? '?two' : '') }), { replace: true });
        copy.captureErrors();
        copy.captureConsole();
      }
      process.on('uncaughtException', () => { console.info('handled'); two.Loco.flush(); });
      setTimeout(() => { throw new Error('once'); });`,
    );
    expect(logs.map(({ message }) => message)).toEqual(['Uncaught error: Error: once', 'handled']);
    expect(collector.requests.map(({ url }) => url)).toEqual(['/logs?two']);
  });

  test('has its loggers follow each change of the instance that they use', async (context) => {
    const { stdout } = await runWithCopies(
      context,
      `const log = two.getLogger('a');
      const seen = [log.isEnabled('debug')];
      for (const step of [
        () => one.Loco.start(config({ minLevel: 'info' })),
        () => one.Loco.reconfigure({ minLevel: 'debug' }),
        () => two.Loco.start(config({ minLevel: 'warn' })),
      ]) {
        step();
        seen.push(log.isEnabled('debug'));
      }
      console.log(seen.join());`,
    );
    expect(stdout).toBe('true,false,true,false\n');
  });

  test('stays apart once it starts its own', async (context) => {
    const { stdout } = await runWithCopies(
      context,
      `for (const { Loco } of [one, two]) Loco.start(config());
      two.Loco.post('own', {});
      console.log((await one.Loco.stats()).accepted, (await two.Loco.stats()).accepted);`,
    );
    expect(stdout).toBe('0 1\n');
  });
});

describe('browserConfig on a server', () => {
  const RENDER = `const collectorUrl = url;
    for (const url of ['/logs', collectorUrl]) {
      for (const { Loco } of [one, two]) {
        Loco.start(browserConfig({ url }));
        Loco.start({ ...browserConfig({ url }), minLevel: 'off' }, { replace: true });
      }
    }
    two.Loco.post('rendered', { n: 1 });`;

  test("leaves the server's instance to get the logs", async (context) => {
    const { logs, stderr } = await runWithCopies(
      context,
      `one.Loco.start(config()); ${RENDER} await two.Loco.flush();`,
    );
    expect([logs, stderr]).toEqual([[{ n: 1 }], '']);
  });

  test('does and says nothing if there is none', async (context) => {
    const body = `${RENDER} two.Loco.reconfigure({}); console.log(two.Loco.isStarted);`;
    expect(await runWithCopies(context, body)).toMatchObject({
      stdout: 'false\n',
      stderr: '',
      code: 0,
      logs: [],
    });
  });

  test('with a relative URL stays silent on flush', async (context) => {
    const body = `two.Loco.start(browserConfig({ url: '/logs' })); two.Loco.post('a', {}); await two.Loco.flush();`;
    expect(await runWithCopies(context, body)).toMatchObject({ stderr: '', code: 0 });
  });

  test.for(['flush', 'stop'])('with an absolute URL ships from memory on %s', async (method, context) => {
    const body = `two.Loco.start(browserConfig({ url })); two.Loco.post('a', { n: 1 }); await two.Loco.${method}();`;
    expect((await runWithCopies(context, body)).logs).toEqual([{ n: 1 }]);
  });

  test('works with a store and a URL that do', async (context) => {
    const body = `two.Loco.start(browserConfig({ url, store: new InMemoryStore() })); two.Loco.post('a', { n: 1 });
      await two.Loco.flush();`;
    expect((await runWithCopies(context, body)).logs).toEqual([{ n: 1 }]);
  });
});

describe('an app that never starts', () => {
  const run = (context, body) =>
    runScript(context, `import { getLogger, Loco } from 'loco-shipper'; ${body}`).ended;
  const KILL = 'process.kill(process.pid, "SIGKILL");';

  test.for([
    ['when held logs overflow', `for (let n = 0; n < 1500; n++) Loco.post('a', { n }); ${KILL}`],
    ['on flush', `Loco.post('a', {}); await Loco.flush(); await Loco.flush(); ${KILL}`],
    ['as it ends', `getLogger('a').info('hi');`],
    ['as it exits', `Loco.post('a', {}); process.exit();`],
    ['in all', `for (let n = 0; n < 1500; n++) Loco.post('a', { n }); await Loco.flush();`],
  ])('is warned once %s', async ([, body], context) => {
    expect((await run(context, body)).stderr).toMatch(/^loco-shipper: .*never started\n.*Loco\.start.*\n$/);
  });

  test.for([
    ['it logs nothing', 'await Loco.flush();'],
    ['it purges', `Loco.post('a', {}); await Loco.purge();`],
  ])('is not warned if %s', async ([, body], context) => {
    expect((await run(context, body)).stderr).toBe('');
  });
});

test.for([
  [
    'a refused connection',
    `config({ url: 'http://127.0.0.1:' + closedPort })`,
    /ECONNREFUSED.*\n.*receiver is up/,
  ],
  [
    'a refused key',
    `config({ fetch: async () => new Response('', { status: 401 }) })`,
    /answered 401\n.*headers or credentials/,
  ],
  [
    'a log that the sender itself refuses',
    'config({ maxBatchBytes: 10 })',
    /exceeds maxBatchBytes\n.*not sent again/,
  ],
  [
    'a store that cannot open',
    `nodeConfig({ url, path: 'package.json/q.db' })`,
    /E(NOTDIR|EXIST).*\n.*in memory/,
  ],
])('the warning of %s is two lines, with its cause and remedy', async ([, config, expected], context) => {
  const { stderr } = await runWithCopies(
    context,
    `const server = (await import('node:net')).createServer().listen(0, '127.0.0.1');
    await new Promise((resolve) => server.on('listening', resolve));
    const closedPort = server.address().port;
    server.close();
    one.Loco.start(${config});
    one.Loco.post('a', {});
    await one.Loco.flush();`,
  );
  expect(stderr).toMatch(expected);
  expect(stderr.trim().split('\n')).toHaveLength(2);
});
