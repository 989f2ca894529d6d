import { type Capture, createCapture } from './capture/index.js';
import type { LocoConfig } from './contracts/config.js';
import type { LocoInstance, Stats } from './contracts/loco.js';
import { keepAliveDuring } from './host/index.js';
import { captureOf, defaultCapture, registerCapture } from './instances.js';
import { createPipeline, type Pipeline } from './pipeline.js';
import { createPurge } from './purge.js';
import { toPlan } from './routing/index.js';
import { check } from './support/checks.js';

const FLUSH_TIMEOUT_MS = 30_000;
const STOP_TIMEOUT_MS = 5000;

/** The run of each instance that is running, by the instance's capture. */
const pipelines = /* @__PURE__ */ new WeakMap<Capture, Pipeline>();

/** Throws if `loco` is not running. */
export function pipelineOf(loco: LocoInstance): Pipeline {
  const pipeline = pipelines.get(captureOf(loco));
  if (!pipeline) throw new Error('loco-shipper: not started. Call start() first');
  return pipeline;
}

function createInstance(capture: Capture): LocoInstance {
  let isSuspended = false;
  let onStop: unknown;
  /** The latest run that was told to stop, and when it has. */
  let stopped: Pipeline | undefined;
  let hasStopped: Promise<void> | undefined;

  const running = (): Pipeline | undefined => pipelines.get(capture);

  /** The latest run's final counts, or those of the held logs if there are any. */
  async function statsAtRest(): Promise<Stats> {
    await hasStopped;
    const held = capture.heldStats();
    return stopped && !held.accepted ? stopped.stats() : held;
  }

  function whileRunning(work: (pipeline: Pipeline) => Promise<Stats>): Promise<Stats> {
    const pipeline = running();
    return keepAliveDuring(pipeline ? work(pipeline) : statsAtRest());
  }

  const purge = createPurge(capture, { running, stopped: () => stopped, statsAtRest });

  const loco: LocoInstance = {
    start(config) {
      if (running()) throw new Error('loco-shipper: already started. Call stop() first, or use createLoco()');
      const pipeline = createPipeline(toPlan(config), capture);
      pipelines.set(capture, pipeline);
      if (isSuspended) pipeline.suspend();
      purge.resumeIn(pipeline);
      pipeline.start();
      onStop = pipeline.guard('start', () => config.onStart?.(loco));
    },

    reconfigure(changes) {
      const pipeline = pipelineOf(loco);
      const { config, routes } = pipeline.plan();
      const keepsStore = (changes.store ?? config.store) === config.store;
      check(keepsStore, 'store', 'the same while running: use stop() and start()');
      const extra = { ...config.extra, ...changes.extra };
      pipeline.reconfigure(toPlan({ ...config, senders: routes, ...changes, extra }));
    },

    send: (log) => capture.accept(log),

    post: (tag, payload, options) => capture.accept(payload, tag ?? '', options),

    persist() {
      capture.releaseFilters();
      return keepAliveDuring(running()?.persist() ?? statsAtRest().then(({ durable }) => ({ durable })));
    },

    flush(options) {
      capture.releaseFilters(true);
      return whileRunning((pipeline) => pipeline.flush(options?.timeoutMs ?? FLUSH_TIMEOUT_MS));
    },

    suspend() {
      isSuspended = true;
      running()?.suspend();
    },

    resume() {
      isSuspended = false;
      running()?.resume();
    },

    purge: () => keepAliveDuring(purge.run()),

    stats: () => whileRunning((pipeline) => pipeline.freshStats()),

    stop: (options) =>
      whileRunning((pipeline) => {
        const cleanUp = onStop;
        pipelines.delete(capture);
        isSuspended = false;
        capture.disconnect();
        pipeline.guard('stop', () => typeof cleanUp === 'function' && cleanUp());
        stopped = pipeline;
        hasStopped = pipeline.stop(options?.timeoutMs ?? STOP_TIMEOUT_MS);
        return hasStopped.then(pipeline.stats);
      }),
  };
  registerCapture(loco, capture);
  return loco;
}

/** The default instance. */
export const Loco: LocoInstance = /* @__PURE__ */ createInstance(defaultCapture);

/** Makes a started instance that is independent of {@link Loco}. Throws on a bad config. */
export function createLoco(config: LocoConfig): LocoInstance {
  const loco = createInstance(createCapture());
  loco.start(config);
  return loco;
}
