import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, tempFolder, until } from '../support/files.js';
import { range } from '../support/pipeline.js';

/** Runs servers that send only when they are flushed, so that whatever arrives was sent for the signal. */
async function setUp(context, answer) {
  const collector = await startCollector(context, answer);
  const shared = JSON.stringify({ url: collector.url, path: join(tempFolder(context), 'queue.db') });
  const argsFor = (body) => [
    '--input-type=module',
    '--eval',
    `import { createLoco, Loco } from 'loco-shipper';
    import { nodeConfig } from 'loco-shipper/node';
    import { ManualSendingScheduler } from 'loco-shipper/schedulers';
    const optionsWith = (more) => ({ ...${shared}, scheduler: new ManualSendingScheduler(), stopOnSignal: true, ...more });
    const start = (more) => Loco.start(nodeConfig(optionsWith(more)));
    const log = (n) => Loco.post('test', { n });
    ${body}`,
  ];
  const run = (body) => launch(context, process.execPath, argsFor(body)).ended;
  async function serve(body) {
    const source = `const server = setInterval(() => {}, 1000); ${body}; console.log('ready');`;
    const app = launch(context, process.execPath, argsFor(source));
    await until(() => expect(app.stdout, app.stderr).toContain('ready'));
    return app;
  }
  return { collector, run, serve, drain: () => run('start(); await Loco.flush();') };
}

/** Starts, and logs once the round that `start` runs is over. */
const LOG_ONE = 'start(); await Loco.flush(); log(0);';

function send(app, signal = 'SIGTERM') {
  app.child.kill(signal);
  return app.ended;
}

describe('with no handler of the app', () => {
  test.for(['SIGTERM', 'SIGINT'])('%s delivers, stops, and ends the process', async (signal, context) => {
    const { collector, serve } = await setUp(context);
    const app = await serve(
      "start({ onStart: () => () => console.log('stopped') }); await Loco.flush(); log(0);",
    );
    expect(await send(app, signal)).toMatchObject({ signal, stdout: 'ready\nstopped\n', stderr: '' });
    expect(collector.numbers).toEqual([0]);
  });

  test('a hung collector does not keep it alive, and logs made during the wait are kept', async (context) => {
    const { collector, serve, drain } = await setUp(context, 'hold');
    const app = await serve(`${LOG_ONE} process.on('SIGUSR2', () => log(1));`);
    send(app);
    await until(() => expect(collector.requests).toHaveLength(1));
    expect(await send(app, 'SIGUSR2')).toMatchObject({ signal: 'SIGTERM' });
    collector.answer = 200;
    await drain();
    expect(collector.numbers).toEqual([0, 1]);
  });

  test('a second signal ends the wait', async (context) => {
    const { collector, serve, drain } = await setUp(context, 'hold');
    const app = await serve(LOG_ONE);
    send(app);
    await until(() => expect(collector.requests).toHaveLength(1));
    expect(await send(app, 'SIGINT')).toMatchObject({ signal: 'SIGINT' });
    collector.answer = 200;
    await drain();
    expect(collector.numbers).toEqual([0]);
  });

  test('it waits for every instance of every copy of the package', async (context) => {
    const { collector, serve } = await setUp(context);
    const app = await serve(`
      const copy = { ...(await import('./dist/cjs/src/index.js')).default, ...(await import('./dist/cjs/config/node/index.js')).default };
      for (let n = 0; n < 12; n++) {
        const from = n % 2 ? copy : { createLoco, nodeConfig };
        const loco = from.createLoco(from.nodeConfig(optionsWith({ path: ':memory:' })));
        await loco.flush();
        loco.post('test', { n });
      }`);
    expect(await send(app)).toMatchObject({ signal: 'SIGTERM', stderr: '' });
    expect(collector.numbers.toSorted((a, b) => a - b)).toEqual(range(12));
  });
});

describe('with a handler of the app', () => {
  const SHUT_DOWN = '() => setTimeout(() => { log(1); process.exit(7); }, 300)';

  test.for([
    ['added before start', `process.on('SIGTERM', ${SHUT_DOWN}); ${LOG_ONE}`],
    ['added with once before start', `process.once('SIGTERM', ${SHUT_DOWN}); ${LOG_ONE}`],
    ['added after start', `${LOG_ONE} process.on('SIGTERM', ${SHUT_DOWN});`],
    ['put first with once', `${LOG_ONE} process.prependOnceListener('SIGTERM', ${SHUT_DOWN});`],
  ])('one %s decides the end, and its logs are kept', async ([, body], context) => {
    const { collector, serve, drain } = await setUp(context);
    expect(await send(await serve(body))).toMatchObject({ code: 7 });
    await drain();
    expect([...new Set(collector.numbers)]).toEqual([0, 1]);
  });

  test('the signal flushes, and the app may go on', async (context) => {
    const { collector, serve } = await setUp(context);
    const app = await serve(`${LOG_ONE} process.on('SIGTERM', () => {});
      process.on('SIGUSR2', () => { log(1); clearInterval(server); });`);
    send(app);
    await until(() => expect(collector.numbers).toEqual([0]));
    expect(await send(app, 'SIGUSR2')).toMatchObject({ code: 0 });
    expect(collector.numbers).toEqual([0, 1]);
  });

  test.for([
    [
      'only if it is alone',
      `process.on('SIGTERM', function last() {
        if (process.listenerCount('SIGTERM') > 1) return;
        log(1);
        process.off('SIGTERM', last).kill(process.pid, 'SIGTERM');
      });`,
    ],
    [
      'when nothing else is left to do',
      `process.once('SIGTERM', async () => {
        await Loco.flush();
        clearInterval(server);
        setTimeout(() => { log(1); process.kill(process.pid, 'SIGTERM'); }, 100);
      });`,
    ],
  ])('one that raises the signal again %s ends by it', async ([, handler], context) => {
    const { collector, serve } = await setUp(context);
    expect(await send(await serve(LOG_ONE + handler))).toMatchObject({ signal: 'SIGTERM' });
    expect(collector.numbers).toEqual([0, 1]);
  });
});

test('it listens only from start to stop, and only if asked to', async (context) => {
  const { run } = await setUp(context);
  const { stdout } = await run(`
    const counts = () => ['SIGTERM', 'SIGINT', 'removeListener'].map((name) => process.listenerCount(name));
    const before = counts();
    const report = () => console.log(counts().map((count, index) => count - before[index]).join());
    start({ stopOnSignal: undefined }); report(); await Loco.stop();
    start(); report();
    Loco.start(nodeConfig(optionsWith()), { replace: true }); report();
    await Loco.stop(); report();`);
  expect(stdout).toBe('0,0,0\n1,1,2\n1,1,2\n0,0,0\n');
});

test.for(['', 'async'])("a failure of the app's %s onStart is reported", async (kind, context) => {
  const { run } = await setUp(context);
  const app = await run(`
    const internist = { onError: (error, { stage }) => console.log(stage, error.message) };
    start({ internist, onStart: ${kind} () => { throw new Error('oops'); } });
    await Loco.flush(); console.log(process.listenerCount('SIGTERM'));
    await Loco.stop(); console.log(process.listenerCount('SIGTERM'));`);
  expect(app).toMatchObject({ code: 0, stdout: 'start oops\n1\n0\n' });
});
