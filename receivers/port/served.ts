import { createCapture } from '../../src/capture/index.js';
import type { LocoConfig } from '../../src/contracts/config.js';
import type { Internist } from '../../src/contracts/internist.js';
import type { Stats } from '../../src/contracts/loco.js';
import type { Instance } from '../../src/internals.js';
import { createInstance } from '../../src/loco.js';
import type { Monitor } from '../../src/monitor.js';
import type { Rooms } from '../../src/pipeline.js';
import { sum } from '../../src/support/batches.js';
import type { Clients } from './clients.js';

/** The instance behind a server. It runs while clients need it, and all that it counts goes to them. */
export interface Served {
  readonly loco: Instance;
  /** Starts it, unless it runs or its config is passed over on a server. */
  start(): void;
  /** Those of the run under way. */
  rooms(): Rooms | undefined;
  state(): Pick<Stats, 'pending' | 'durable'>;
}

/** Has the clients hear of drops and errors, beside the config's own Internist. */
function withRelay(config: LocoConfig, clients: Clients): LocoConfig {
  const own = config.extra?.internist ?? {};
  const relay: Internist = {
    onDrop(drop) {
      clients.countFate(drop.reason, drop.count, drop.logs, drop);
      return own.onDrop?.(drop);
    },
    onError(error, source) {
      clients.addError(source.stage, error);
      return own.onError?.(error, source);
    },
  };
  // The other hooks may be methods of a class with private fields.
  const internist = new Proxy(relay, {
    get: (_, hook: keyof Internist) => relay[hook] ?? own[hook]?.bind(own),
  });
  return { ...config, extra: { ...config.extra, internist } };
}

/** Has the clients hear of the counts that no Internist does. */
const withCounting = (monitor: Monitor, clients: Clients): Monitor => ({
  ...monitor,
  accept(log) {
    clients.countAccepted(1);
    monitor.accept(log);
  },
  refuse(reason, error, count = 1, logs = []) {
    clients.countAccepted(count);
    monitor.refuse(reason, error, count, logs);
  },
  conclude(fate, logs, error, count) {
    if (fate === 'delivered') clients.countFate(fate, logs.length, logs);
    monitor.conclude(fate, logs, error, count);
  },
  count(fate, amount) {
    clients.countFate(fate, amount, []);
    monitor.count(fate, amount);
  },
});

export function createServed(config: LocoConfig, clients: Clients, onPurgedElsewhere: () => void): Served {
  const relayed = withRelay(config, clients);
  let latest: Rooms | undefined;
  const loco = createInstance(createCapture(), {
    onPurgedElsewhere,
    watch: (monitor) => withCounting(monitor, clients),
    onStart(rooms) {
      latest = rooms;
    },
  });
  const suspendRunning = loco.suspend;
  // A client that connects again stops first, and may suspend while that run is at its last flush.
  loco.suspend = () => {
    suspendRunning();
    latest?.delivery.suspend();
  };

  return {
    loco,
    rooms: () => (loco.isStarted ? latest : undefined),

    start() {
      if (!loco.isStarted) loco.start(relayed);
    },

    state() {
      const queue = latest?.queue;
      return { pending: queue ? sum(queue.names().map(queue.pending)) : 0, durable: !!queue?.isDurable() };
    },
  };
}
