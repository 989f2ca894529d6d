import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, until } from '../support/files.js';

test("stopOnSignal ends a container's first process, which cannot die of its own signal", async (context) => {
  const collector = await startCollector(context);
  const source = `import { Loco } from 'loco-shipper';
    import { nodeConfig } from 'loco-shipper/node';
    import { ManualSendingScheduler } from 'loco-shipper/schedulers';
    const scheduler = new ManualSendingScheduler();
    Loco.start(nodeConfig({ url: '${collector.url}', path: ':memory:', scheduler, stopOnSignal: true }));
    await Loco.flush();
    Loco.post('test', { n: process.pid });
    setInterval(() => {}, 1000);
    console.log('ready');`;
  const flags = ['--map-root-user', '--pid', '--kill-child'];
  const app = launch(context, 'unshare', [
    ...flags,
    process.execPath,
    '--input-type=module',
    '--eval',
    source,
  ]);
  await until(() => expect(app.stdout, app.stderr).toContain('ready'));
  const { pid } = app.child;
  const [first] = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/);
  process.kill(Number(first), 'SIGTERM');
  expect(await app.ended).toMatchObject({ code: 143 });
  expect(collector.numbers).toEqual([1]);
});
