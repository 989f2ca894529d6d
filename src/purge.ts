import type { Capture } from './capture/index.js';
import type { Stats } from './contracts/loco.js';
import { createPipeline, type Gateway, type Pipeline } from './pipeline.js';

/** The runs of one instance. */
export interface Runs {
  running(): Pipeline | undefined;
  /** The latest that was told to stop. It may still be at it. */
  stopped(): Pipeline | undefined;
  /** Waits for that run to end, and gives the counts of an instance that is not running. */
  statsAtRest(): Promise<Stats>;
}

export interface Purge {
  run(): Promise<Stats>;
  /** Lets a run that is about to start carry out a purge that no earlier run has completed. */
  resumeIn(pipeline: Pipeline): void;
}

/**
 * `Loco.purge()`: no log made before the call may be sent after it. Such a log can be in five places.
 *
 * | Where                         | What is done                                                         |
 * |-------------------------------|----------------------------------------------------------------------|
 * | Held for the next `start`     | It is dropped                                                        |
 * | In a run that is stopping     | That run's last flush and commit are cut short                       |
 * | Held back by a filter         | The filter is cleared, in other tabs and instances on the store too  |
 * | In a send under way           | The send is aborted, in other tabs and instances on the store too    |
 * | In the queue: memory or store | It is deleted, and a store that fails is not used until that is done |
 *
 * The last three take a run, whose `purge` does them; queue/store-purge.ts deletes from the store.
 * A page that is frozen meanwhile learns of it from stores/indexeddb/absence.ts.
 * If there is no run, the latest one's store is opened again.
 * Before the first `start` no store is known, so the purge stays due until then.
 */
export function createPurge(
  capture: Capture,
  { running, stopped, statsAtRest }: Runs,
  gateway?: Gateway,
): Purge {
  /** Whether a purge is due. Once a run has taken it on, it is for that run to say. */
  let due: boolean | Pipeline = false;

  const isDue = (): boolean => (typeof due === 'boolean' ? due : due.isPurgeDue());

  function carryOutIn(pipeline: Pipeline): Promise<Stats> {
    due = pipeline;
    return pipeline.purge();
  }

  async function carryOutAtRest(): Promise<Stats> {
    const atRest = await statsAtRest();
    // A run that has started meanwhile has taken the purge on, and persisting waits for it.
    const started = running();
    if (started) return started.persist().then(started.freshStats);
    const plan = stopped()?.plan();
    if (!plan || !isDue()) return atRest;

    const pipeline = createPipeline(plan, capture, gateway);
    pipeline.suspend();
    const stats = await carryOutIn(pipeline);
    await pipeline.stop(0);
    return stats;
  }

  return {
    run() {
      due = true;
      capture.dropHeld();
      stopped()?.cutStopShort();
      const pipeline = running();
      return pipeline ? carryOutIn(pipeline) : carryOutAtRest();
    },

    resumeIn(pipeline) {
      if (isDue()) carryOutIn(pipeline);
    },
  };
}
