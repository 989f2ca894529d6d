import { type Capture, createCapture } from './capture/index.js';
import type { LocoConfig } from './contracts/config.js';
import type { LocoInstance, Stats } from './contracts/loco.js';
import { sharedInstance } from './copies.js';
import { canStartWork, keepAliveDuring, outsideZone } from './host/index.js';
import { defaultCapture, lightClient, ownDefaultCapture } from './instances.js';
import { INTERNALS, type Instance } from './internals.js';
import { createPipeline, type Gateway, type Pipeline } from './pipeline.js';
import { createPurge } from './purge.js';
import { type Plan, toPlan } from './routing/index.js';
import { check, checkNames } from './support/checks.js';
import { dormancyOf } from './support/dormant.js';
import { FLUSH_TIMEOUT_MS, STOP_TIMEOUT_MS } from './support/limits.js';

/** @param publish Gives the object that the app gets for this instance. */
export function createInstance(
  capture: Capture,
  gateway?: Gateway,
  publish = (own: Instance): Instance => own,
): Instance {
  let current: Pipeline | undefined;
  /** What `start` was given where no work could begin yet. */
  let deferred: Plan | undefined;
  /** The latest run that was told to stop, and when it has. */
  let stopped: Pipeline | undefined;
  let hasStopped: Promise<void> | undefined;
  let isSuspended = false;
  let hasPassedOverStart = false;
  /** What was passed over, if a flush is to start it after all. */
  let startOnFlush: Plan | undefined;
  let onStop: unknown;

  /** The run under way. A deferred one begins here, at the first use that allows it. */
  function running(): Pipeline | undefined {
    if (deferred && canStartWork()) begin(deferred);
    return current;
  }

  function begin(plan: Plan): void {
    const pipeline = createPipeline(plan, capture, gateway);
    current = pipeline;
    deferred = startOnFlush = undefined;
    if (isSuspended) pipeline.suspend();
    purge.resumeIn(pipeline);
    pipeline.start();
    callOnStart(pipeline);
  }

  function callOnStart(pipeline: Pipeline): void {
    onStop = pipeline.guard('start', () => pipeline.plan().config.onStart?.(loco));
  }

  function callOnStop(pipeline: Pipeline, cleanUp: unknown): void {
    pipeline.guard('stop', () => typeof cleanUp === 'function' && cleanUp());
  }

  function requireRunning(): Pipeline {
    const pipeline = running();
    if (!pipeline) throw new Error('loco-shipper: not started. Call start() first');
    return pipeline;
  }

  /** The latest run's final counts, or those of the held logs if there are any. */
  async function statsAtRest(): Promise<Stats> {
    await hasStopped;
    const held = capture.heldStats();
    return stopped && !held.accepted ? stopped.stats() : held;
  }

  const whileRunning = outsideZone(<T>(work: (pipeline: Pipeline) => Promise<T>): Promise<T | Stats> => {
    const pipeline = running();
    return keepAliveDuring<T | Stats>(pipeline ? work(pipeline) : statsAtRest());
  });

  const purge = createPurge(capture, { running, stopped: () => stopped, statsAtRest }, gateway);

  const loco = publish({
    get isStarted() {
      return !!(current ?? deferred);
    },

    start: outsideZone((config, options) => {
      checkNames(options, 'replace');
      const plan = toPlan(config);
      capture.expectStart(running);
      const dormancy = dormancyOf(config);
      if (dormancy) {
        hasPassedOverStart = true;
        if (dormancy === 'untilFlush' && !current) startOnFlush = plan;
      } else if ((current ?? deferred) && !options?.replace) {
        throw new Error(
          'loco-shipper: already started. Call stop() first, pass { replace: true }, or use createLoco()',
        );
      } else if (current) {
        const pipeline = current;
        callOnStop(pipeline, onStop);
        pipeline.reconfigure(plan);
        callOnStart(pipeline);
      } else {
        deferred = plan;
        running();
      }
    }),

    reconfigure: outsideZone((changes) => {
      if (hasPassedOverStart && !current) return;
      const pipeline = requireRunning();
      const { config, routes } = pipeline.plan();
      const keepsStore = (changes.store ?? config.store) === config.store;
      check(keepsStore, 'store', 'the same while running: use stop() and start()');
      const extra = { ...config.extra, ...changes.extra };
      pipeline.reconfigure(toPlan({ ...config, senders: routes, ...changes, extra }));
    }),

    send: (log) => capture.accept(log),

    post: (tag, payload, options) => capture.accept(payload, tag ?? '', options),

    persist: outsideZone(() => {
      capture.releaseFilters();
      return whileRunning((pipeline) => pipeline.persist()).then(({ durable }) => ({ durable }));
    }),

    flush(options) {
      deferred ??= startOnFlush;
      capture.releaseFilters(true);
      return whileRunning((pipeline) => pipeline.flush(options?.timeoutMs ?? FLUSH_TIMEOUT_MS));
    },

    suspend() {
      isSuspended = true;
      current?.suspend();
    },

    resume() {
      isSuspended = false;
      current?.resume();
    },

    purge: outsideZone(() => keepAliveDuring(purge.run())),

    stats: () => whileRunning((pipeline) => pipeline.freshStats()),

    stop(options) {
      deferred ??= startOnFlush;
      return whileRunning((pipeline) => {
        const cleanUp = onStop;
        current = undefined;
        isSuspended = false;
        capture.disconnect();
        callOnStop(pipeline, cleanUp);
        stopped = pipeline;
        hasStopped = pipeline.stop(options?.timeoutMs ?? STOP_TIMEOUT_MS);
        return hasStopped.then(pipeline.stats);
      });
    },

    [INTERNALS]: { capture, readUnsent: () => requireRunning().readAll(), rooms: () => running()?.rooms },
  });
  return loco;
}

/** Has the methods reach the light client while that stands in for this instance, whichever `Loco` the app imports. */
function followClient(own: Instance): Instance {
  for (const name of ['persist', 'flush', 'stats', 'purge', 'suspend', 'resume', 'stop'] as const) {
    const method = own[name];
    const follow = (options?: never): unknown => {
      if (own.isStarted) lightClient.current = undefined;
      const result = method(options);
      return lightClient.current ? lightClient.current[name](options) : result;
    };
    own[name] = follow as never;
  }
  return own;
}

/** The default instance. On a server, one that was never started uses that of another copy of the package. */
export const Loco: LocoInstance & { readonly isStarted: boolean } = /* @__PURE__ */ createInstance(
  ownDefaultCapture,
  undefined,
  (own) => sharedInstance(followClient(own), defaultCapture),
);

/** Makes a started instance that is independent of {@link Loco}. Throws on a bad config. */
export function createLoco(config: LocoConfig): typeof Loco {
  const loco = createInstance(createCapture());
  loco.start(config);
  return loco;
}
