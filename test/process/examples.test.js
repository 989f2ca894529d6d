import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, tempFolder } from '../support/files.js';

const runExample = (context, name, args, options) =>
  launch(context, process.execPath, [join(root, 'examples', name, 'index.js'), ...args], options).ended;

test('the Node example delivers the logs of an earlier run', async (context) => {
  const collector = await startCollector(context, 'down');
  const cwd = tempFolder(context);
  const run = async () => (await runExample(context, 'node', [collector.url], { cwd })).stdout;
  expect(await run()).toContain('0 delivered, 3 waiting');
  collector.answer = 200;
  expect(await run()).toContain('6 delivered, 0 waiting');
});

test('the scheduler example prints its ten readings once Wi-Fi is back', async (context) => {
  const { stdout } = await runExample(context, 'custom-scheduler', []);
  expect(stdout).toMatch(/^Wi-Fi is back/);
  expect(stdout.match(/sensor\.temperature/g)).toHaveLength(10);
});
