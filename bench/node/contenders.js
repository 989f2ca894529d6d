// Each contender starts up and returns `log`, and `finish`, which resolves when all has been handed over.
import { once } from 'node:events';
import { join } from 'node:path';
import { FluentClient } from '@fluent-org/logger';
import { OTLPLogExporter } from '@opentelemetry/exporter-logs-otlp-http';
import { BatchLogRecordProcessor, LoggerProvider } from '@opentelemetry/sdk-logs';
import pino from 'pino';
import { nodeConfig } from '../../dist/config/node/index.js';
import { FileSender, FluentSender } from '../../dist/senders/node/index.js';
import { getLogger, Loco } from '../../dist/src/index.js';
import { InMemoryStore } from '../../dist/stores/index.js';

/** The preset, or the same with the memory store, which promises what the peers do. */
async function startLoco({ folder, name }, options) {
  const store = name === 'memory' ? new InMemoryStore() : undefined;
  Loco.start(nodeConfig({ ...(store ? { store } : { path: join(folder, 'queue.db') }), ...options }));
  await Loco.stats();
  async function finish() {
    const { durable } = await Loco.flush();
    if (durable !== !store) throw new Error('SQLite failed, so the logs went through memory');
  }
  return { log: (event) => Loco.post('checkout', event), finish };
}

export const http = {
  loco: (setting) => startLoco(setting, { url: `${setting.target}/logs` }),
  peer({ target }) {
    const exporter = new OTLPLogExporter({
      url: `${target}/v1/logs`,
      timeoutMillis: 30_000,
      concurrencyLimit: 1000,
    });
    const processor = new BatchLogRecordProcessor({
      exporter,
      maxQueueSize: 100_000,
      scheduledDelayMillis: 1000,
    });
    const provider = new LoggerProvider({ processors: [processor] });
    const logger = provider.getLogger('bench');
    return {
      log: ({ message, ...attributes }) => logger.emit({ body: message, attributes }),
      finish: () => provider.shutdown(),
    };
  },
};

export const file = {
  async loco(setting) {
    const { finish } = await startLoco(setting, {
      defaultSender: new FileSender({ fileName: setting.target }),
    });
    const logger = getLogger('checkout');
    return { log: (event) => logger.info('step', event), finish };
  },
  async peer({ target }) {
    const destination = pino.destination({ dest: target, sync: false, minLength: 4096 });
    await once(destination, 'ready');
    const logger = pino(destination);
    function finish() {
      destination.end();
      return once(destination, 'close');
    }
    return { log: (event) => logger.info(event, 'step'), finish };
  },
};

export const fluent = {
  loco: (setting) =>
    startLoco(setting, {
      defaultSender: new FluentSender({ host: '127.0.0.1', port: Number(setting.target) }),
    }),
  peer({ target }) {
    const socket = { host: '127.0.0.1', port: Number(target) };
    const client = new FluentClient('', { socket, eventMode: 'PackedForward', ack: { ackTimeout: 30_000 } });
    const acks = [];
    return { log: (event) => acks.push(client.emit('checkout', event)), finish: () => Promise.all(acks) };
  },
};

export const disabled = {
  async loco(setting) {
    await startLoco(setting, { senders: [[null, ['**']]], minLevel: 'info' });
    return getLogger('checkout');
  },
  peer: () => pino({ level: 'info' }),
};
