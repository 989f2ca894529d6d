import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { HttpSender } from '../../senders/index.js';
import { launch, root } from '../support/files.js';
import { bun, deno } from '../support/runtimes.js';
import { logOf, send } from '../support/senders.js';
import { startAppServer } from './app-server.js';
import { checkCollector, checkSilence, endlessBody } from './collector-checks.js';
import { http2Fetch } from './fetches.js';
import { appEnv, installApp } from './install.js';

const cwd = installApp('test/frameworks/apps/collector');
const options = { cwd, env: { ...appEnv, DENO_NO_UPDATE_CHECK: '1' } };
const NODE_PROGRAMS = ['node.ts', 'express4.ts', 'express5.ts', 'fastify.ts', 'hono.ts'];

beforeAll(() =>
  build({
    absWorkingDir: cwd,
    entryPoints: NODE_PROGRAMS,
    outdir: '.',
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  }),
);

const node = (...args) => [process.execPath, ...args];
const NODE = { isNodeHandler: true };
const APP = { ...NODE, vary: 'Cookie' };
const PARSED = { ...APP, hasParser: true };

function checkServer([command, ...args], traits) {
  const start = (context, backend) =>
    startAppServer(context, command, [...args, '--backend', backend.url], options);
  return checkCollector(start, traits);
}

describe.for([
  ['node:http', node('node.js'), NODE],
  ...[4, 5].flatMap((version) => [
    [`Express ${version}`, node(`express${version}.js`), APP],
    [
      `Express ${version} behind json()`,
      node(`express${version}.js`, 'json'),
      { ...PARSED, keepsDigits: false },
    ],
    [`Express ${version} behind text()`, node(`express${version}.js`, 'text'), PARSED],
    [`Express ${version} behind raw()`, node(`express${version}.js`, 'raw'), PARSED],
  ]),
  [
    'Fastify behind its parser',
    node('fastify.js', 'parsed'),
    { ...PARSED, formats: ['json'], keepsDigits: false, invitesGzip: false },
  ],
  ['Fastify without its parser', node('fastify.js'), APP],
  ['Hono', node('hono.js')],
  ['Bun.serve', [bun, '--no-install', 'bun.ts']],
  ['Deno.serve', [deno, 'run', '--allow-all', '--no-lock', '--cached-only', 'deno.ts']],
])('%s', ([, program, traits]) => checkSilence(checkServer(program, traits)));

describe.for([
  ['node:http2', node('node.js', 'http2'), NODE],
  ['Fastify over HTTP/2', node('fastify.js', 'http2'), APP],
])('%s', ([, program, traits]) => {
  const running = checkServer(program, { ...traits, fetch: http2Fetch });

  test('cuts off a refused upload that never ends, and no other stream', async (context) => {
    const session = connect(running.server.origin);
    context.onTestFinished(() => session.destroy());
    const upload = session.request({ ':method': 'POST', ':path': '/logs' }).resume();
    Readable.from(endlessBody()).pipe(upload);
    await once(upload, 'aborted');
    const [answer] = await once(session.request({ ':path': '/logs' }), 'response');
    expect(answer[':status']).toBe(405);
  });

  test('takes nothing of a stream that is reset', async (context) => {
    const session = connect(running.server.origin);
    context.onTestFinished(() => session.destroy());
    const upload = (n) => {
      const stream = session.request({ ':method': 'POST', ':path': '/logs', authorization: 'Bearer right' });
      const line = `${JSON.stringify({ id: `reset-${n}`, tag: 'test', time: 1, log: { n } })}\n`;
      return new Promise((resolve) => stream.on('error', () => {}).write(line, () => resolve(stream)));
    };
    (await upload(0)).destroy(new Error('Broken off'));
    await once((await upload(1)).end(), 'response');
    expect(running.backend.numbers).toEqual([1]);
  });

  checkSilence(running);
});

describe('where the body cannot get through', () => {
  async function sendTo(context, [command, ...args], senderOptions) {
    const { origin } = await startAppServer(context, command, [...args, '--backend', '/unused'], options);
    const headers = { authorization: 'Bearer right' };
    return send(new HttpSender({ url: `${origin}/logs`, headers, ...senderOptions }), [logOf({ n: 0 })]);
  }

  test.for([4, 5])(
    'a device keeps its logs if a middleware of Express %i has read them away',
    async (version, context) => {
      const { result, error } = await sendTo(context, node(`express${version}.js`, 'drained'));
      expect([result, error.message]).toEqual(['RETRY', expect.stringContaining('has been read already')]);
    },
  );

  test("a hook of the app's own guards the route in Fastify, also without its parser", async (context) => {
    const headers = { authorization: 'Bearer right', 'x-banned': 'yes' };
    const outcome = await sendTo(context, node('fastify.js'), { headers });
    expect(outcome).toMatchObject({ result: 'RETRY', error: { status: 403 } });
  });

  test.for([
    [{ format: 'ndjson' }, { result: 'RETRY', error: { status: 415 } }],
    [{ gzip: true }, { result: 'FAILED', error: { status: 400 } }],
  ])("Fastify's parser refuses a sender with %j", async ([senderOptions, outcome], context) => {
    expect(await sendTo(context, node('fastify.js', 'parsed'), senderOptions)).toMatchObject(outcome);
  });
});

describe('under strict TypeScript, a collector is a handler without a cast', () => {
  test.for([
    ['under Node', [...NODE_PROGRAMS, 'inline.ts'], ['node']],
    ['in Bun', ['bun.ts'], ['bun']],
    ['in a Worker', ['worker.ts'], ['@cloudflare/workers-types']],
  ])('%s', async ([, files, types], context) => {
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      noEmit: true,
      skipLibCheck: true,
      allowImportingTsExtensions: true,
      module: 'nodenext',
      lib: ['es2022'],
      types,
    };
    writeFileSync(join(cwd, 'checked.json'), JSON.stringify({ compilerOptions, files }));
    const tsc = launch(context, join(root, 'node_modules/.bin/tsc'), ['--project', 'checked.json'], options);
    expect(await tsc.ended).toMatchObject({ stdout: '', code: 0 });
  });

  test('in Deno', async (context) => {
    const { code, stderr } = await launch(context, deno, ['check', '--no-lock', 'deno.ts'], options).ended;
    expect(code, stderr).toBe(0);
  });
});
