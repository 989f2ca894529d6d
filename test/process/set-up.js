import { join } from 'node:path';
import { startCollector } from '../support/collector.js';
import { runScript, tempFolder } from '../support/files.js';

/** A collector, and a way to run scripts in which Loco has started on one queue file. */
export async function setUp(context, answer) {
  const collector = await startCollector(context, answer);
  const options = JSON.stringify({ url: collector.url, path: join(tempFolder(context), 'queue.db') });
  const run = (body, overrides = '') =>
    runScript(
      context,
      `import { Loco } from 'loco-shipper';
      import { nodeConfig } from 'loco-shipper/node';
      const log = (count, from = 0) => { for (let n = from; n < from + count; n++) Loco.post('test', { n }); };
      Loco.start(nodeConfig({ ...${options}, ${overrides} }));
      ${body}`,
    );
  return { collector, run, drain: () => run('await Loco.flush();').ended };
}
