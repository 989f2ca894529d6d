import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launch, root, tempFolder } from '../support/files.js';

const LOGS = `import { browserConfig } from 'loco-shipper/browser';
  import { serve } from 'loco-shipper/worker';
  export default serve(browserConfig({ url: '/logs' }));`;

const PAGE = `import { Loco } from 'loco-shipper/client';
  import server from './logs';
  declare const registration: ServiceWorkerRegistration;
  const fallback = () => import('./logs');
  Loco.connect(new Worker('/logs.js'), { fallback, filters: [(entry) => entry], minLevel: 'info' });
  Loco.connect(() => new Worker('/logs.js'), { fallback: new SharedWorker('/logs.js') });
  Loco.connect(new SharedWorker('/logs.js'));
  Loco.connect(new MessageChannel().port1);
  Loco.connect(navigator.serviceWorker);
  Loco.connect(navigator.serviceWorker.controller);
  Loco.connect(navigator.serviceWorker.ready);
  Loco.connect(() => navigator.serviceWorker.register('/logs.js'));
  Loco.connect(registration);
  Loco.connect(() => import('./logs'));
  Loco.connect(import('./logs'));
  Loco.connect(server);
  server(new MessageChannel().port2);
  // @ts-expect-error
  Loco.connect('/logs.js');
  // @ts-expect-error
  Loco.connect(() => import('./other'));
  // @ts-expect-error
  Loco.connect(() => { new Worker('/logs.js'); });`;

const THREAD = `import { MessageChannel, Worker } from 'node:worker_threads';
  import { Loco } from 'loco-shipper/client';
  import server from './logs';
  Loco.connect(new Worker('./logs.js'));
  Loco.connect(new MessageChannel().port1);
  server(new MessageChannel().port2);`;

test.for([
  ['a page', PAGE, { lib: ['es2022', 'dom'], types: [] }],
  ['Node', THREAD, { lib: ['es2022'], types: ['node'] }],
])('under strict TypeScript, connect takes the targets of %s', async ([, app, platform], context) => {
  const cwd = tempFolder(context);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/loco-shipper'), 'junction');
  symlinkSync(join(root, 'node_modules/@types'), join(cwd, 'node_modules/@types'), 'junction');
  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'preserve',
    ...platform,
  };
  const files = {
    'app.ts': app,
    'logs.ts': LOGS,
    'other.ts': 'export default 1;',
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const compiled = await launch(context, join(root, 'node_modules/.bin/tsc'), [], { cwd }).ended;
  expect(compiled).toMatchObject({ stdout: '', code: 0 });
});
