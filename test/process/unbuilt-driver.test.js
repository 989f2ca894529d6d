// better-sqlite3 as a package manager leaves it when it does not run install scripts.
import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, tempFolder, until } from '../support/files.js';

const REMEDY = 'Run: npm rebuild better-sqlite3';
const WITHOUT_OWN_SQLITE = process.getBuiltinModule('node:sqlite') ? ['--no-experimental-sqlite'] : [];

/** Runs Node in a copy of the package whose better-sqlite3 has no native code. */
function runUnbuilt(context, ...args) {
  const cwd = tempFolder(context);
  const driver = ['package.json', 'lib'].map((path) => `node_modules/better-sqlite3/${path}`);
  for (const path of ['package.json', 'dist', ...driver])
    cpSync(join(root, path), join(cwd, path), { recursive: true });
  for (const name of readdirSync(join(root, 'node_modules')).filter((each) => each !== 'better-sqlite3'))
    symlinkSync(join(root, 'node_modules', name), join(cwd, 'node_modules', name), 'junction');
  return launch(context, process.execPath, [...WITHOUT_OWN_SQLITE, ...args], { cwd });
}

test('the store names the remedy, and logs are sent from memory', async (context) => {
  const collector = await startCollector(context);
  const script = `
    import { Loco } from 'loco-shipper';
    import { nodeConfig } from 'loco-shipper/node';
    Loco.start(nodeConfig({ url: '${collector.url}' }));
    Loco.post('test', { n: 7 });
    await Loco.flush();`;
  const { stderr } = await runUnbuilt(context, '--input-type=module', '--eval', script).ended;
  expect(stderr).toContain(REMEDY);
  expect(stderr).toContain('Could not locate the bindings file\n');
  expect(collector.numbers).toEqual([7]);
});

test('the viewer names the remedy, and starts in memory', async (context) => {
  const viewer = runUnbuilt(context, 'dist/viewer/server/cli.js', '--port', '0', '--data', 'data');
  await until(() => expect(viewer.stdout, viewer.stderr).toContain('http://127.0.0.1:'));
  await until(() => expect(viewer.stderr).toContain(REMEDY));
  expect(viewer.stderr).toContain('Keeping logs in memory only');
});
