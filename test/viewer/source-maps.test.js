import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { tempFolder } from '../support/files.js';
import { record, startViewer } from '../support/viewer.js';

const SOURCE = `function chargeCard(amount: number) {
  throw new RangeError('Declined ' + amount);
}
globalThis.pay = () => [chargeCard(1), chargeCard(2)];
`;

/** Minifies a script into `dist`, and returns the stack that it really throws when it is served from `url`. */
function build(context, sourcemap, url = 'https://shop.example/assets/app.js?v=2') {
  const folder = tempFolder(context);
  const dist = join(folder, 'dist');
  const outfile = join(dist, 'assets/app.js');
  writeFileSync(join(folder, 'cart.ts'), SOURCE);
  buildSync({ entryPoints: [join(folder, 'cart.ts')], outfile, bundle: true, minify: true, sourcemap });
  const script = `${readFileSync(outfile, 'utf8')}\ntry { pay() } catch (error) { error.stack }`;
  const stack = runInNewContext(script, {}, { filename: url }).split('\n').slice(0, 3).join('\n');
  return { folder, dist, outfile, stack };
}

async function mappedBy(context, folder, ...logs) {
  const viewer = await startViewer(context, '--source-maps', folder);
  await viewer.post(logs.map((log) => record(log)));
  const details = logs.map(async (_, index) => (await viewer.call(`/api/details?key=${index + 1}`)).json());
  return (await Promise.all(details)).map(({ mapped }) => Object.fromEntries(mapped));
}

test.concurrent.for(['linked', 'external', 'inline'])(
  'a stack is mapped through a map that is %s',
  async (kind, context) => {
    const { dist, stack } = build(context, kind);
    const [, line, column] = /:(\d+):(\d+)/.exec(stack).map(Number);
    const callSite = { file: '/assets/app.js', line, column };
    const inFirefox = stack.replace(/ +at (\S+) \((.*)\)/g, '$1@$2');
    const [ofError, ofText] = await mappedBy(
      context,
      dist,
      { error: { message: 'Declined', stack }, callSite },
      inFirefox,
    );
    expect(ofError.error).toContain(
      "at chargeCard (cart.ts:2:9)\n      › throw new RangeError('Declined ' + amount);",
    );
    expect(ofError.error).toContain('(cart.ts:4:25)');
    expect(ofError.callSite).toBe('cart.ts:2:9');
    expect(ofText['']).toContain('chargeCard@cart.ts:2:9');
  },
);

test.concurrent('a map will do without its script, and a broken one is named', async (context) => {
  const { dist, outfile, stack } = build(context, 'external');
  rmSync(outfile);
  writeFileSync(join(dist, 'other.js.map'), '{');
  const [mapped, broken] = await mappedBy(
    context,
    dist,
    { stack },
    { stack: stack.replaceAll('app.js', 'other.js') },
  );
  expect(mapped.stack).toContain('(cart.ts:2:9)');
  expect(broken.stack).toContain('The map of other.js cannot be read');
});

test.concurrent('a log picks no file outside the folder, and nothing is fetched', async (context) => {
  const { folder, outfile, stack } = build(context, 'external', 'URL');
  const server = await startCollector(context);
  const maps = join(folder, 'maps');
  mkdirSync(maps);
  symlinkSync(`${outfile}.map`, join(maps, 'app.js.map'));
  symlinkSync(join(folder, 'dist'), join(maps, 'linked'));
  writeFileSync(join(maps, 'up.js'), '\n//# sourceMappingURL=../dist/assets/app.js.map');
  writeFileSync(join(maps, 'far.js'), `\n//# sourceMappingURL=${server.origin}/app.js.map`);
  const urls = [
    outfile,
    `file://${outfile}`,
    '../dist/assets/app.js',
    '%2e%2e/dist/assets/app.js',
    'linked/assets/app.js',
    `${server.origin}/app.js`,
    'up.js',
    'far.js',
  ];
  const mapped = await mappedBy(
    context,
    maps,
    ...urls.map((url) => ({ stack: stack.replaceAll('URL', url) })),
  );
  expect([mapped, server.requests]).toEqual([urls.map(() => ({})), []]);
});
