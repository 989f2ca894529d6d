import type { LocoConfig } from './contracts/config.js';
import type { LocoInstance, PostOptions, Stats } from './contracts/loco.js';
import type { LocoLog } from './contracts/log.js';
import { Pipeline } from './pipeline/pipeline.js';
import { toPlan } from './pipeline/plan.js';
import { WaitingRoom } from './pipeline/waiting-room.js';
import { keepAliveDuring } from './support/time.js';

const FLUSH_TIMEOUT_MS = 30_000;
const STOP_TIMEOUT_MS = 5000;

function createInstance(): LocoInstance {
  let running: Pipeline | undefined;
  let waiting = new WaitingRoom();
  let suspended = false;
  /** The latest run, once it has ended. */
  let stopped: Promise<Pipeline> | undefined;

  const accept = (log: LocoLog, tag?: string, options?: PostOptions): void => {
    const intake = running?.intake;
    if (!intake) waiting.hold(log, tag, options);
    const problem = intake?.accept(log, tag, options);
    if (problem && intake?.plan.config.strict) throw problem.error;
  };

  /** The latest run's final counts, or those of the held logs if there are any. */
  const statsAtRest = async (): Promise<Stats> => {
    const final = (await stopped)?.stats;
    const held = waiting.stats;
    return final && !held.accepted ? final : held;
  };

  const whileRunning = (work: (pipeline: Pipeline) => Promise<Stats>): Promise<Stats> =>
    keepAliveDuring(running ? work(running) : statsAtRest());

  return {
    start(config) {
      if (running) throw new Error('loco-shipper: already started. Call stop() first, or use createLoco()');
      const pipeline = new Pipeline(toPlan(config));
      const held = waiting;
      running = pipeline;
      waiting = new WaitingRoom();
      if (suspended) pipeline.suspend();
      held.handOver(pipeline.intake);
      pipeline.begin();
    },
    send: (log) => accept(log),
    post: (tag, payload, options) => accept(payload, tag ?? '', options),
    persist: () => keepAliveDuring(running?.persist() ?? statsAtRest().then(({ durable }) => ({ durable }))),
    flush: (options) => whileRunning((pipeline) => pipeline.flush(options?.timeoutMs ?? FLUSH_TIMEOUT_MS)),
    suspend() {
      suspended = true;
      running?.suspend();
    },
    resume() {
      suspended = false;
      running?.resume();
    },
    purge() {
      waiting.purge();
      return whileRunning((pipeline) => pipeline.purge());
    },
    stats: () => whileRunning((pipeline) => pipeline.refreshedStats()),
    stop: (options) =>
      whileRunning((pipeline) => {
        running = undefined;
        suspended = false;
        stopped = pipeline.stop(options?.timeoutMs ?? STOP_TIMEOUT_MS).then(() => pipeline);
        return stopped.then(({ stats }) => stats);
      }),
  };
}

/** The default instance. */
export const Loco: LocoInstance = /* @__PURE__ */ createInstance();

/** Makes a started instance that is independent of {@link Loco}. Throws on a bad config. */
export function createLoco(config: LocoConfig): LocoInstance {
  const loco = createInstance();
  loco.start(config);
  return loco;
}
