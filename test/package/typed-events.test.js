import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch, root } from '../support/files.js';

const folder = mkdtempSync(join(tmpdir(), 'loco-types-'));
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd });
const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

// Packs a copy without scripts, since the build that packing runs would disturb other tests.
beforeAll(async () => {
  const [copy, installed] = [join(folder, 'copy'), join(folder, 'node_modules/loco-shipper')];
  cpSync(join(root, 'dist'), join(copy, 'dist'), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  await run(copy, 'npm', 'pack', '--offline');
  mkdirSync(installed, { recursive: true });
  await run(
    installed,
    'tar',
    '-xf',
    join(copy, `loco-shipper-${manifest.version}.tgz`),
    '--strip-components=1',
  );
  for (const name of ['@types', 'pino', 'winston'])
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** Runs tsc on `files` in a project of their own, and returns its errors. */
async function compile(context, files, options) {
  const project = mkdtempSync(join(folder, 'app-'));
  const compilerOptions = { strict: true, noEmit: true, target: 'es2022', types: ['node'], ...options };
  for (const [name, text] of Object.entries({
    ...files,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  }))
    writeFileSync(join(project, name), text);
  const tsc = join(root, 'node_modules/.bin/tsc');
  const { stdout, stderr, code } = await launch(context, tsc, ['--pretty', 'false'], { cwd: project }).ended;
  expect({ stderr, hasFailed: code !== 0 }).toEqual({ stderr: '', hasFailed: stdout !== '' });
  return stdout.split(/\n(?! )/).filter(Boolean);
}

const PRELUDE = `import { createLoco, Loco, type LocoConfig, type LocoEvents, type LocoInstance, type PostOptions } from 'loco-shipper';
  declare const config: LocoConfig, anyTag: string;`;

const MOCKS = `
  class Spy implements Pick<LocoInstance, 'post'> { post(tag: string, payload: object, options?: PostOptions) {} }
  class Special extends Spy { override post(tag: string) {} }
  const plain: LocoInstance = { ...Loco, post(tag: string, payload: Record<string, unknown> | object) {} };
  const inferred: LocoInstance = { ...Loco, post: (tag, payload) => [tag.length, Object.keys(payload)] };
  const wrapper: LocoInstance = { ...Loco, post: (tag, payload, options) => Loco.post(tag, payload, options) };
  interface Larger extends LocoInstance { readonly name: string }`;

const UNDECLARED = `${PRELUDE} ${MOCKS}
  Loco.post(anyTag, new Error(), { level: 'warn' });
  createLoco(config).post('any', [1]);
  const args: Parameters<LocoInstance['post']> = [anyTag, {}];
  Loco.post(...args);
  const narrow: LocoInstance = { ...Loco, post(tag: 'one', payload: { n: number }) {} };
  const reassigning: LocoInstance['post'] = (tag, payload) => { tag = 'app.' + tag; payload = {}; };
  // @ts-expect-error
  Loco.post('any', 7);`;

const DECLARATION = `export {};
  declare module 'loco-shipper' {
    interface LocoEvents {
      'cart.add': { sku: string; count?: number };
      [tag: \`pv.\${string}\`]: { title: string };
      'not.an.object': string;
    }
  }`;

const RIGHT = `${PRELUDE} ${MOCKS}
  import { getLogger } from 'loco-shipper';
  import { pinoDestination, winstonTransport } from 'loco-shipper/node';
  import pino from 'pino';
  import winston from 'winston';
  declare module 'loco-shipper' { interface LocoEvents { 'from.elsewhere': Error } }
  const loco = createLoco({ ...config, onStart: (started) => started.post('pv.home', { title: 'Home' }) });
  Loco.post('cart.add', { sku: 'a' }, { level: 'info' });
  loco.post(\`pv.\${anyTag}\`, { title: 'a' });
  loco.post('from.elsewhere', new Error());
  loco.send({ anything: 1 });
  getLogger(anyTag, { loco }).info('anything');
  pino(pinoDestination({ loco, tag: anyTag }));
  winston.createLogger({ transports: [winstonTransport({ loco, tag: anyTag })] });
  const track = <Tag extends 'cart.add' | 'from.elsewhere'>(tag: Tag, payload: LocoEvents[Tag]) => Loco.post(tag, payload);`;

/** Each call, and what its error must say. */
const WRONG = [
  ["Loco.post('cart.ad', { sku: 'a' })", /'"cart.ad"' is not assignable .*"cart.add"/],
  ["Loco.post(anyTag, { sku: 'a' })", /'string' is not assignable .*"cart.add"/],
  ["Loco.post('cart.add', { sku: 1 })", /'number' is not assignable to type 'string'/],
  ["Loco.post('cart.add', {})", /Property 'sku' is missing/],
  ["Loco.post('cart.add', { sku: 'a', cuont: 1 })", /'cuont' does not exist/],
  ["Loco.post('not.an.object', 'a')", /is not assignable/],
  ["createLoco(config).post('pv.home', { sku: 'a' })", /'sku' does not exist/],
  ["createLoco({ ...config, onStart: (loco) => loco.post('other', {}) })", /'"other"' is not assignable/],
];

describe.for([
  ['ES modules', 'mts', 'mts', { module: 'nodenext' }],
  ['CommonJS', 'cts', 'cts', { module: 'nodenext' }],
  ['ES modules with a declaration in CommonJS', 'mts', 'cts', { module: 'nodenext' }],
  ['a bundler', 'ts', 'd.ts', { module: 'esnext', moduleResolution: 'bundler' }],
])('in %s', ([, extension, declarationExtension, options]) => {
  const quick = { ...options, skipLibCheck: true };

  test('without a declaration any tag and object compile, and so do mocks', async (context) => {
    expect(await compile(context, { [`app.${extension}`]: UNDECLARED }, quick)).toEqual([]);
  });

  test('with one, only the wrong calls fail, and their errors say why', async (context) => {
    const files = {
      [`events.${declarationExtension}`]: DECLARATION,
      [`right.${extension}`]: RIGHT,
      [`wrong.${extension}`]: [PRELUDE, ...WRONG.map(([call]) => call)].join(';\n'),
    };
    const errors = await compile(context, files, quick);
    expect(errors).toEqual(WRONG.map(([, message]) => expect.stringMatching(message)));
    expect(errors.filter((error) => !error.startsWith('wrong.'))).toEqual([]);
  });
});

test('a wrapper of onUnknown may pass on the message alone', async (context) => {
  const app = `import type { LayoutOptions } from 'loco-shipper/layouts';
    const prefixed = ({ onUnknown }: LayoutOptions): LayoutOptions => ({ onUnknown: (text) => onUnknown?.('app: ' + text) });`;
  expect(await compile(context, { 'app.mts': app }, { module: 'nodenext', skipLibCheck: true })).toEqual([]);
});

test('a stand-in for an instance needs no isStarted, and a real instance has it', async (context) => {
  const app = `import { Loco, type LocoInstance } from 'loco-shipper';
    const { isStarted, ...methods } = Loco;
    const standIn: LocoInstance = methods;
    const isRunning: boolean = isStarted;`;
  expect(await compile(context, { 'app.mts': app }, { module: 'nodenext', skipLibCheck: true })).toEqual([]);
});

test("the package's own types hold with a declaration", async (context) => {
  const imports = Object.keys(manifest.exports)
    .filter((path) => manifest.exports[path].types)
    .map((path) => `import '${join('loco-shipper', path)}';`);
  const files = { 'events.mts': DECLARATION, 'app.mts': imports.join('\n') };
  expect(await compile(context, files, { module: 'nodenext', skipLibCheck: false })).toEqual([]);
});
