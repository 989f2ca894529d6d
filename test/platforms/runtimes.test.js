import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, root, tempFolder } from '../support/files.js';
import { range } from '../support/pipeline.js';
import { bun, deno, otherNode } from '../support/runtimes.js';

describe.for([
  // The first with node:sqlite and no flag.
  ['Node 22.13', otherNode('22.13')],
  ['Node 22', otherNode('22')],
  ['Node 24', otherNode('24')],
  ['Bun', bun],
  ['Deno', deno, 'run', '--allow-all', '--no-lock'],
])('%s', ([, binary, ...flags]) => {
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const run = (context, script, ...args) =>
    launch(context, binary, [...flags, join(root, 'test/support/programs', script), ...args], { env }).ended;

  test('keeps logs through an outage and an exit, and ships them in the next run', async (context) => {
    const collector = await startCollector(context, 503);
    const args = [collector.url, join(tempFolder(context), 'queue.db')];
    const first = await run(context, 'main-job.js', ...args, 'exit');
    expect([first.code, JSON.parse(first.stdout)]).toMatchObject([3, { pending: 5, durable: true }]);
    collector.answer = 200;
    expect(await run(context, 'main-job.js', ...args, 'end')).toMatchObject({ code: 0 });
    expect(collector.numbers).toEqual([...range(6), ...range(6)]);
  });

  test('passes the store contract with node:sqlite', async (context) => {
    expect(await run(context, 'node-sqlite-contract.js', tempFolder(context))).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^\d\d passed/),
    });
  });
});
