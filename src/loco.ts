import type { LocoConfig } from './contracts/config.js';
import type { LocoInstance, PostOptions, Stats } from './contracts/loco.js';
import type { LocoLog } from './contracts/log.js';
import { keepAliveDuring } from './host/index.js';
import { Pipeline } from './pipeline/pipeline.js';
import { type Plan, toPlan } from './pipeline/plan.js';
import { WaitingRoom } from './pipeline/waiting-room.js';
import { check } from './support/checks.js';

const FLUSH_TIMEOUT_MS = 30_000;
const STOP_TIMEOUT_MS = 5000;

/** What the library's other ways in can see of an instance. */
export interface Core {
  running: Pipeline | undefined;
  /** The plan in force. Whatever was cached for another is out of date. */
  plan: Plan | undefined;
}

const cores = /* @__PURE__ */ new WeakMap<LocoInstance, Core>();

export function coreOf(loco: LocoInstance): Core {
  const core = cores.get(loco);
  check(core, 'loco', 'Loco or an instance from createLoco()');
  return core;
}

function createInstance(): LocoInstance {
  const core: Core = { running: undefined, plan: undefined };
  let waiting = new WaitingRoom();
  let suspended = false;
  let onStop: unknown;
  /** The latest run that was told to stop, and when it has. */
  let last: { pipeline: Pipeline; ended: Promise<void> } | undefined;
  /** The latest `purge`, and the run that took it on. A run that starts before that has succeeded repeats it. */
  let latestPurge: { by?: Pipeline } | undefined;

  const accept = (log: LocoLog, tag?: string, options?: PostOptions): void => {
    const intake = core.running?.intake;
    if (!intake) waiting.hold(log, tag, options);
    const problem = intake?.accept(log, tag, options);
    if (problem && intake?.plan.config.strict) throw problem.error;
  };

  /** The latest run's final counts, or those of the held logs if there are any. */
  const statsAtRest = async (): Promise<Stats> => {
    await last?.ended;
    const final = last?.pipeline.stats;
    const held = waiting.stats;
    return final && !held.accepted ? final : held;
  };

  const isPurgeDue = (): boolean => !!latestPurge && (latestPurge.by?.backlog.isPurgeDue ?? true);

  const purgeIn = (pipeline: Pipeline): Promise<Stats> => {
    latestPurge = { by: pipeline };
    return pipeline.purge();
  };

  /** Opens the latest run's store again, in a run that sends nothing. */
  const purgeAtRest = async (): Promise<Stats> => {
    await last?.ended;
    if (core.running) return core.running.persist().then(loco.stats);
    if (!last || !isPurgeDue()) return statsAtRest();
    const pipeline = new Pipeline(last.pipeline.intake.plan);
    pipeline.dispatcher.suspend();
    const stats = await purgeIn(pipeline);
    await pipeline.stop(0);
    return stats;
  };

  const whileRunning = (work: (pipeline: Pipeline) => Promise<Stats>): Promise<Stats> =>
    keepAliveDuring(core.running ? work(core.running) : statsAtRest());

  const loco: LocoInstance = {
    start(config) {
      if (core.running)
        throw new Error('loco-shipper: already started. Call stop() first, or use createLoco()');
      const pipeline = new Pipeline(toPlan(config));
      const held = waiting;
      core.running = pipeline;
      core.plan = pipeline.intake.plan;
      waiting = new WaitingRoom();
      if (suspended) pipeline.dispatcher.suspend();
      if (isPurgeDue()) purgeIn(pipeline);
      held.handOver(pipeline.intake);
      pipeline.begin();
      onStop = pipeline.monitor.guard('start', () => config.onStart?.(loco));
    },
    reconfigure(changes) {
      const { running, plan } = core;
      if (!running || !plan) throw new Error('loco-shipper: not started. Call start() first');
      const { config, routes } = plan;
      check(
        (changes.store ?? config.store) === config.store,
        'store',
        'the same while running: use stop() and start()',
      );
      core.plan = toPlan({
        ...config,
        senders: routes,
        ...changes,
        extra: { ...config.extra, ...changes.extra },
      });
      running.reconfigure(core.plan);
    },
    send: (log) => accept(log),
    post: (tag, payload, options) => accept(payload, tag ?? '', options),
    persist: () =>
      keepAliveDuring(core.running?.persist() ?? statsAtRest().then(({ durable }) => ({ durable }))),
    flush: (options) =>
      whileRunning((pipeline) => {
        pipeline.intake.releaseFilters(true);
        return pipeline.flush(options?.timeoutMs ?? FLUSH_TIMEOUT_MS);
      }),
    suspend() {
      suspended = true;
      core.running?.dispatcher.suspend();
    },
    resume() {
      suspended = false;
      core.running?.dispatcher.resume();
    },
    purge() {
      waiting.purge();
      latestPurge = {};
      last?.pipeline.cutStopShort();
      return keepAliveDuring(core.running ? purgeIn(core.running) : purgeAtRest());
    },
    stats: () => whileRunning((pipeline) => pipeline.refreshedStats()),
    stop: (options) =>
      whileRunning((pipeline) => {
        core.running = core.plan = undefined;
        suspended = false;
        pipeline.monitor.guard('stop', () => typeof onStop === 'function' && onStop());
        last = { pipeline, ended: pipeline.stop(options?.timeoutMs ?? STOP_TIMEOUT_MS) };
        return last.ended.then(() => pipeline.stats);
      }),
  };
  cores.set(loco, core);
  return loco;
}

/** The default instance. */
export const Loco: LocoInstance = /* @__PURE__ */ createInstance();

/** Makes a started instance that is independent of {@link Loco}. Throws on a bad config. */
export function createLoco(config: LocoConfig): LocoInstance {
  const loco = createInstance();
  loco.start(config);
  return loco;
}
