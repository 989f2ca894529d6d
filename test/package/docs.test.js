import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { launch, root } from '../support/files.js';

const pages = [
  ...readdirSync(root).filter((name) => name.endsWith('.md')),
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
].map((path) => ({ path, text: readFileSync(join(root, path), 'utf8') }));

test('every TypeScript sample compiles against the built package', async (context) => {
  // Inside the package, where its own name resolves.
  const folder = join(root, 'test/.samples');
  mkdirSync(folder, { recursive: true });
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  // A sample that adds to the package's types would change them for all others, so it is compiled alone.
  const [together, alone] = [[], []];
  for (const { path, text } of pages) {
    for (const { 1: code, index } of text.matchAll(/^```ts\n(.*?)^```/gms)) {
      const line = text.slice(0, index).split('\n').length;
      const name = `${path.replace('/', '-')}-${line}.ts`;
      writeFileSync(join(folder, name), `${code}\nexport {};`);
      if (code.includes('declare module')) alone.push([name]);
      else together.push(name);
    }
  }
  expect(readdirSync(folder).length).toBeGreaterThan(10);
  const compilerOptions = {
    strict: true,
    // As in a new Vite project, and for Node to run a sample as it is.
    erasableSyntaxOnly: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    skipLibCheck: true,
  };
  for (const files of [together, ...alone]) {
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(await launch(context, 'npx', ['tsc', '--project', folder]).ended).toMatchObject({
      stdout: '',
      code: 0,
    });
  }
});

test.for(pages)('the links of $path lead somewhere', ({ path, text }) => {
  const slugs = (page) =>
    [...page.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...text.replace(/^```.*?^```/gms, '').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, file, anchor]) => {
      const target = join(root, file ? join(dirname(path), file) : path);
      return !existsSync(target) || (anchor && !slugs(readFileSync(target, 'utf8')).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
