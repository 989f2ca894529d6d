// The client in a real process, with a real worker thread on a real SQLite file.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { root, runScript, tempFolder } from '../support/files.js';
import { range } from '../support/pipeline.js';

const dist = (path) => pathToFileURL(join(root, 'dist', path));

async function setUp(context, answer) {
  const collector = await startCollector(context, answer);
  const folder = tempFolder(context);
  const file = join(folder, 'logs.mjs');
  const options = JSON.stringify({ url: collector.url, path: join(folder, 'queue.db') });
  writeFileSync(
    file,
    `import { workerData } from 'node:worker_threads';
    import { nodeConfig } from '${dist('config/node/index.js')}';
    import { serve } from '${dist('receivers/port/index.js')}';
    const server = serve(nodeConfig({ ...${options}, ...workerData?.options }));
    if (workerData?.port) server(workerData.port);
    export default server;`,
  );
  const run = (body) =>
    runScript(
      context,
      `import { MessageChannel, Worker } from 'node:worker_threads';
      import { Loco } from 'loco-shipper/client';
      const startWorker = (options) => new Worker(${JSON.stringify(file)}, { execArgv: [], ...options });
      const load = () => import('${pathToFileURL(file)}');
      const internist = { onError: (error, { stage }) => stage === 'connect' && console.log(error.message) };
      const connect = (target, options) => Loco.connect(target, { internist, timeoutMs: 60_000, ...options });
      const log = (count, from = 0) => { for (let n = from; n < from + count; n++) Loco.post('test', { n }); };
      ${body}`,
    ).ended;
  const drain = () => run('connect(startWorker()); await Loco.flush();');
  return { collector, run, drain };
}

test.concurrent.for([
  ['the Worker', 'connect(startWorker());'],
  [
    'a port that is handed over',
    `const { port1, port2: port } = new MessageChannel();
    startWorker({ workerData: { port }, transferList: [port] }).unref();
    connect(port1);`,
  ],
  ['the same module in this thread', 'connect(load);'],
])('logs go through %s, and the process ends by itself', async ([, connecting], context) => {
  const { collector, run } = await setUp(context);
  const { stdout, stderr, code } = await run(
    `${connecting} log(1000); console.log(JSON.stringify(await Loco.flush()));`,
  );
  expect([code, stderr, collector.numbers]).toEqual([0, '', range(1000)]);
  expect(JSON.parse(stdout)).toEqual({
    accepted: 1000,
    delivered: 1000,
    pending: 0,
    dropped: {},
    durable: true,
  });
});

test.concurrent.for([
  ['ends by itself', 'log(50, 50);'],
  [
    'logs in its exit listener',
    'await Loco.stats(); log(48, 50); process.on("exit", () => log(2, 98)); process.exit();',
  ],
  ['exits in the task that connects', 'log(50, 50); process.exit();'],
  ['calls process.exit()', 'await Loco.stats(); log(50, 50); process.exit();'],
  ['throws', 'await Loco.stats(); log(50, 50); throw new Error("crash");'],
])('a process that %s during an outage loses nothing', async ([, ending], context) => {
  const { collector, run, drain } = await setUp(context, 503);
  await run(`connect(startWorker()); log(50); ${ending}`);
  collector.answer = 200;
  await drain();
  expect(collector.numbers).toEqual(range(100));
});

test.concurrent.for([
  [
    'throws on its config',
    'connect(startWorker({ workerData: { options: { minLevel: "loud" } } }), { fallback: load }); log(2);',
    'the level "loud"',
  ],
  [
    'is missing',
    'connect(new Worker("./missing.mjs", { execArgv: [] }), { fallback: load }); log(2);',
    'missing.mjs',
  ],
  [
    'is terminated',
    `const worker = startWorker();
    connect(worker, { fallback: load });
    Loco.suspend(); log(1); await Loco.persist(); await worker.terminate(); log(1, 1); Loco.resume();`,
    'exited',
  ],
])('a thread that %s is reported, and the fallback takes over', async ([, body, cause], context) => {
  const { collector, run } = await setUp(context);
  const { stdout, code } = await run(`${body} await Loco.flush();`);
  expect([code, stdout, collector.numbers]).toEqual([0, expect.stringContaining(cause), [0, 1]]);
});

test.concurrent.for([
  ['a worker', '() => new Worker("/logs.js")'],
  ['a service worker', '() => navigator.serviceWorker'],
  ['a chunk', 'async () => serve(browserConfig({ url: "/logs" }))'],
])(
  "rendering a page that connects to %s is silent, and leaves the server's own logs alone",
  async ([, target], context) => {
    const collector = await startCollector(context);
    const { stdout, stderr, code } = await runScript(
      context,
      `import { Loco as ServerLoco } from 'loco-shipper';
    import { browserConfig } from 'loco-shipper/browser';
    import { Loco } from 'loco-shipper/client';
    import { InMemoryStore } from 'loco-shipper/stores';
    import { serve } from 'loco-shipper/worker';
    Loco.connect(${target});
    Loco.post('rendered', { early: true });
    await Loco.flush();
    ServerLoco.start(browserConfig({ url: '${collector.url}', store: new InMemoryStore() }));
    Loco.connect(${target});
    await new Promise((resolve) => setImmediate(resolve));
    ServerLoco.post('test', { n: 0 });
    Loco.post('test', { n: 1 });
    await ServerLoco.flush();`,
    ).ended;
    expect([code, stdout, stderr, collector.numbers.slice(-2)]).toEqual([0, '', '', [0, 1]]);
  },
);

test.concurrent('a thread that is ended after `stop` raises no alarm', async (context) => {
  const { run } = await setUp(context);
  const ended = await run(
    'const worker = startWorker(); connect(worker); await Loco.stop({ timeoutMs: 60_000 }); await worker.terminate();',
  );
  expect(ended).toMatchObject({ code: 0, stdout: '' });
});
