// A collector in a process of its own. It sends its port to its parent, and its figures when it is asked.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { nodeConfig } from '../../dist/config/node/index.js';
import { createCollector, toNodeHandler } from '../../dist/receivers/http/index.js';
import { NullSender } from '../../dist/senders/index.js';
import { createLoco } from '../../dist/src/index.js';

const SLOW_BACKEND_MS = 30;
const { nextHop, folder } = JSON.parse(process.argv[2]);

const NEXT_HOPS = {
  null: () => ({ sender: new NullSender() }),
  enriched: () => ({ sender: new NullSender(), enrich: () => ({ account: 'a-1' }) }),
  slow: () => ({ sender: { send: () => sleep(SLOW_BACKEND_MS, 'SUCCESS') } }),
  queue: () => ({
    loco: createLoco(nodeConfig({ path: join(folder, 'queue.db'), defaultSender: new NullSender() })),
  }),
};

const server = createServer(toNodeHandler(createCollector({ ...NEXT_HOPS[nextHop](), onError() {} })));
await once(server.listen(0, '127.0.0.1'), 'listening');
const before = process.cpuUsage();
process.send(server.address().port);

await once(process, 'message');
const { user, system } = process.cpuUsage(before);
globalThis.gc();
process.send({
  cpuSeconds: (user + system) / 1e6,
  peakMb: process.resourceUsage().maxRSS / 1024,
  heapMb: process.memoryUsage().heapUsed / 2 ** 20,
});
