import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { runScript } from '../support/files.js';

const INSTRUMENTS = {
  'a wrapper': `const { fetch } = globalThis;
    globalThis.fetch = (...args) => {
      log.info('calling', { url: args[0] });
      return fetch(...args).finally(() => log.info('called'));
    };`,
  diagnostics_channel: `(await import('node:diagnostics_channel'))
    .subscribe('undici:request:headers', ({ request }) => log.info('answered', { path: request.path }));`,
};

test.for(Object.keys(INSTRUMENTS))('a process that logs its requests with %s ends', async (name, context) => {
  const collector = await startCollector(context);
  const { code } = await runScript(
    context,
    `import { getLogger, JsonSmasher, Loco } from 'loco-shipper';
    import { BufferingSendingScheduler } from 'loco-shipper/schedulers';
    import { HttpSender } from 'loco-shipper/senders';
    import { InMemoryStore } from 'loco-shipper/stores';
    Loco.start({
      store: new InMemoryStore(),
      smasher: new JsonSmasher(),
      scheduler: new BufferingSendingScheduler(),
      senders: [[new HttpSender({ url: '${collector.url}' }), ['**']]],
    });
    const log = getLogger('http');
    ${INSTRUMENTS[name]}
    Loco.post('app', { n: 1 });
    await Loco.flush();`,
  ).ended;
  expect([code, collector.numbers[0]]).toEqual([0, 1]);
  expect(collector.records.map(({ tag }) => tag)).toContain('http');
});
