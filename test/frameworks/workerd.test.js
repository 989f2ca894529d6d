import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { root, until } from '../support/files.js';
import { otherNode } from '../support/runtimes.js';
import { startAppServer } from './app-server.js';
import { checkCollector, checkSilence } from './collector-checks.js';
import { appEnv, installApp } from './install.js';

const cwd = installApp('test/frameworks/apps/workerd');
const node22 = otherNode('22');

const upTo = (last) => Array.from({ length: last + 1 }, (_, n) => n);

const FLAGS = [
  ['without nodejs_compat', []],
  ['with nodejs_compat', ['nodejs_compat']],
];

async function serveWorker(context, entryPoint, flags, options) {
  await build({
    absWorkingDir: cwd,
    entryPoints: [entryPoint],
    outfile: 'bundle.js',
    bundle: true,
    format: 'esm',
    // Those of wrangler.
    conditions: ['workerd', 'worker', 'browser'],
    define: { OPTIONS: JSON.stringify(options) },
  });
  return startAppServer(context, node22, ['serve.js', 'bundle.js', ...flags], { cwd, env: appEnv });
}

describe.for(FLAGS)('a Worker that starts at its top level, %s', ([, flags]) => {
  async function startWorker(context, options) {
    const collector = await startCollector(context);
    const server = await serveWorker(context, 'worker.js', flags, { url: collector.url, ...options });
    const visit = async (path) => (await fetch(server.origin + path)).json();
    async function expectDelivered(numbers) {
      await until(async () => expect((await visit('/stats')).pending).toBe(0));
      expect(collector.numbers.toSorted((a, b) => a - b)).toEqual(numbers);
    }
    return { collector, server, visit, expectDelivered, printed: () => server.stdout + server.stderr };
  }

  test('delivers each log once, over requests in a row and at the same time', async (context) => {
    const { collector, visit, expectDelivered, printed } = await startWorker(context);
    for (const n of [1, 2, 3]) {
      await visit(`/waitUntil?visit=${n}`);
      await expectDelivered(upTo(n));
    }

    // All of these flush while the batch of another request is under way.
    let answer;
    const answered = new Promise((resolve) => {
      answer = resolve;
    });
    collector.answer = () => answered;
    await Promise.all(upTo(19).map((index) => visit(`/waitUntil?visit=${4 + index}`)));
    answer(200);
    await expectDelivered(upTo(23));
    expect(printed()).toBe('');
  });

  test('delivers from memory if it was given no store', async (context) => {
    const { visit, expectDelivered } = await startWorker(context, { isStoreless: true });
    for (const n of [1, 2, 3]) await visit(`/waitUntil?visit=${n}`);
    await expectDelivered(upTo(3));
  });

  test('a later request delivers what met a 503', async (context) => {
    const { collector, visit, expectDelivered, printed } = await startWorker(context);
    collector.answer = 503;
    expect(await visit('/await?visit=1')).toMatchObject({ delivered: 0, pending: 2 });
    expect(await visit('/await?visit=2')).toMatchObject({ delivered: 0, pending: 3 });
    collector.answer = 200;
    await visit('/waitUntil?visit=3');
    await expectDelivered(upTo(3));
    expect(printed()).not.toMatch(/different request|global scope/);
  });

  test('a later request delivers what one did not flush', async (context) => {
    const { visit, expectDelivered, printed } = await startWorker(context);
    await visit('/forget?visit=1');
    await visit('/forget?urgent=2');
    await visit('/waitUntil?visit=3');
    await expectDelivered(upTo(3));
    expect(printed()).toBe('');
  });

  test('a later request delivers the batch of one that ended while sending', async (context) => {
    const { collector, server, visit, expectDelivered } = await startWorker(context, {
      sendingTimeoutMs: 1000,
    });
    collector.answer = 'hold';
    const abandoning = request(`${server.origin}/abandon?visit=1`, { method: 'POST' });
    abandoning.write('The Worker answers when this body ends');
    await until(() => expect(collector.requests).toHaveLength(1));
    await once(abandoning.end(), 'response');

    collector.answer = 200;
    await until(async () => {
      await visit('/waitUntil');
      expect(collector.records).toHaveLength(2);
    });
    await expectDelivered(upTo(1));
  });

  test('purges while the batch of another request is under way', async (context) => {
    const { collector, visit } = await startWorker(context, { sendingTimeoutMs: 1000 });
    collector.answer = 'hold';
    await visit('/waitUntil?visit=1');
    await until(() => expect(collector.requests).toHaveLength(1));
    expect(await visit('/purge')).toMatchObject({ pending: 0, dropped: { purged: 2 } });
  });
});

describe.for(FLAGS)('a collector as a Worker, %s', ([, flags]) => {
  beforeAll(() => {
    for (const name of ['worker.ts', 'options.ts'])
      cpSync(join(root, 'test/frameworks/apps/collector', name), join(cwd, 'collector', name));
  });

  describe.for(['sender', 'loco'])('with { %s }', (hop) => {
    const start = (context, { url }) => serveWorker(context, 'collector/worker.ts', flags, { url, hop });
    checkSilence(checkCollector(start));
  });
});
