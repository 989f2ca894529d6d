import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { launch, root } from '../support/files.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const entryPoints = Object.entries(JSON.parse(read('package.json')).exports)
  .filter(([, { types }]) => types)
  .map(([path]) => `loco-shipper${path.slice(1)}`);

/** Prints each entry point for which `condition`, of `required` and `imported`, is false. */
const compare = (context, condition, ...flags) =>
  launch(context, process.execPath, [
    ...flags,
    '--eval',
    `(async () => {
      for (const entry of ${JSON.stringify(entryPoints)}) {
        const [required, imported] = [require(entry), await import(entry)];
        if (!(${condition})) console.log(entry);
      }
    })();`,
  ]).ended;

test("Node's require gives the very modules that import does", async (context) => {
  expect(await compare(context, 'required === imported')).toMatchObject({ code: 0, stdout: '' });
});

test('a loader that cannot require an ES module gets the same names', async (context) => {
  const condition = 'Object.keys(required).sort().join() === Object.keys(imported).join()';
  const run = await compare(context, condition, '--no-experimental-require-module');
  expect(run).toMatchObject({ code: 0, stdout: '', stderr: '' });
});

test.for(['browser', 'node'])('a bundler for %s takes the ES modules, even for a require', (platform) => {
  const { metafile } = buildSync({
    stdin: { contents: "require('loco-shipper'); require('loco-shipper/browser');", resolveDir: root },
    bundle: true,
    write: false,
    metafile: true,
    platform,
  });
  expect(Object.keys(metafile.inputs)).toContain('dist/src/loco.js');
  expect(Object.keys(metafile.inputs).filter((path) => path.startsWith('dist/cjs/'))).toEqual([]);
});

test.for(['superjson', 'msgpack'])('the copy of %s has its licence', (name) => {
  expect(read(`dist/cjs/carried/${name}.js`)).toMatch(new RegExp(`Includes \\S*${name} [^*]+Copyright`));
});
