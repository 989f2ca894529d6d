import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FluentServer } from '@fluent-org/logger';
import { alternate, printTable, ratio } from '../figures.js';
import { inWorker, withFolder } from '../node/launch.js';
import { startCollector } from '../servers.js';

const COUNT = 100_000;
const DISABLED_CALLS = 200_000_000;

async function receiveHttp(options) {
  const collector = await startCollector('node', options);
  const close = () => {
    collector.close();
    return collector.seen.size;
  };
  return { target: collector.url, close };
}

/** Each starts a place for logs to go. `close` returns how many different ones arrived. */
const RECEIVERS = {
  http: () => receiveHttp(),
  invitingHttp: () => receiveHttp({ invites: true }),
  file(folder) {
    const target = join(folder, 'app.log');
    return { target, close: () => new Set(readFileSync(target, 'utf8').match(/mk-node-\d+-/g)).size };
  },
  async fluent() {
    const server = new FluentServer({ listenOptions: { host: '127.0.0.1', port: 0 } });
    const seen = new Set();
    server.on('entry', (_tag, _time, { message }) => seen.add(message));
    await server.listen();
    return { target: server.port, close: () => server.close().then(() => seen.size) };
  },
};

export async function run({ runs }) {
  const rows = [];
  for (const [work, title, peerName, receiver = work] of [
    ['http', 'To an inviting HTTP collector', 'OpenTelemetry', 'invitingHttp'],
    ['http', 'To a plain HTTP collector', 'OpenTelemetry'],
    ['file', 'Logger to a JSON file', 'pino'],
    ['fluent', 'To Fluentd, with acks', '@fluent-org/logger'],
  ]) {
    const { sqlite, memory, peer } = await alternate(['sqlite', 'memory', 'peer'], runs, (name) =>
      withFolder(async (folder) => {
        const { target, close } = await RECEIVERS[receiver](folder);
        const { perSecond } = await inWorker({ work, name, folder, target, count: COUNT });
        return { perSecond, delivered: await close() };
      }),
    );
    const ours = [sqlite, memory].flatMap(({ perSecond }) => [perSecond, ratio(perSecond, peer.perSecond)]);
    rows.push([
      title,
      peerName,
      peer.perSecond,
      ...ours,
      Math.min(sqlite.delivered, memory.delivered, peer.delivered),
    ]);
  }
  printTable('Node, logs a second', [
    [
      'Work',
      'Peer',
      'Its rate',
      'Ours through SQLite',
      'Ratio',
      'Ours through memory',
      'Ratio',
      'Fewest delivered',
    ],
    ...rows,
  ]);

  const { loco, peer } = await alternate(['loco', 'peer'], runs, (name) =>
    withFolder((folder) => inWorker({ work: 'disabled', name, folder, count: DISABLED_CALLS })),
  );
  printTable('A disabled log call, ns', [
    ['loco-shipper', 'pino', 'Ratio'],
    [loco.perCallNs, peer.perCallNs, ratio(loco.perCallNs, peer.perCallNs)],
  ]);
}
