import type { SendingScheduler } from '../contracts/scheduler.js';
import type { Sender, SendingResult } from '../contracts/sender.js';
import { abort, onAbort, sleep, within } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import { contain } from '../support/promises.js';
import type { Lane } from './lane.js';
import type { BatchEnd } from './tries.js';

/** A round waits this long for a slow sender, whose result then goes with a later round. */
const ROUND_MS = 1000;
/** How long a scheduler that threw is left alone. */
const SCHEDULER_PAUSE_MS = 1000;
/** With plug-ins that never wait, rounds are all microtasks. A timer now and then lets the app run. */
const ROUNDS_PER_YIELD = 16;

/** Without a reason, each abort would make an exception with a stack trace. */
const ENDED = new Error('This call of schedule() has ended');

type Results = [Sender, SendingResult][];
/** The senders that a scheduler has offered a round for. `undefined` stands for all. */
type Offer = readonly Sender[] | undefined;

/** Alternates between a round and asking one scheduler when the next is due. */
export interface Rounds {
  /** Runs until `stop`, beginning with a round for those of its lanes that are in `first`. Only once. */
  start(first: readonly Lane[], whenResumed: () => Promise<void> | undefined): Promise<void>;
  /**
   * Has each of `due` send a batch, unless it is still busy with one, and reports the results that are in.
   * Resolves to how the batches ended, or to nothing if that takes longer than `waitMs`.
   */
  round(due: readonly Lane[], waitMs: number, keepalive: boolean): Promise<BatchEnd[] | undefined>;
  /** Tells the scheduler that its queues have changed. */
  notify(): void;
  stop(): void;
}

export function createRounds(scheduler: SendingScheduler, lanes: readonly Lane[], monitor: Monitor): Rounds {
  /** A flush runs rounds of its own. The scheduler gets each sender's latest result. */
  const latestResults = new Map<Sender, SendingResult>();
  let listeners: (() => void)[] = [];
  let currentCall: AbortController | undefined;
  let hasStarted = false;
  let isStopped = false;

  const round: Rounds['round'] = async (due, waitMs, keepalive) => {
    monitor.tell('onStartSending');
    const batches = due.filter((lane) => !lane.sending).map((lane) => lane.sendNext(keepalive));
    const ends = await within<BatchEnd[], undefined>(waitMs, Promise.all(batches));
    const results: Results = [];
    for (const lane of lanes) {
      const result = lane.takeResult();
      if (!result) continue;
      results.push([lane.sender, result]);
      latestResults.set(lane.sender, result);
    }
    monitor.tell('onEndSending', results, monitor.config());
    return ends;
  };

  async function waitForOffer(): Promise<Offer> {
    const results = [...latestResults];
    latestResults.clear();
    while (!isStopped) {
      try {
        return await callScheduler(results);
      } catch (error) {
        monitor.error('schedule', error);
        await sleep(SCHEDULER_PAUSE_MS);
      }
    }
    return [];
  }

  function callScheduler(results: Results): Promise<Offer> {
    const call = new AbortController();
    const { signal } = call;
    const ownListeners: (() => void)[] = [];
    currentCall = call;
    listeners = ownListeners;
    return new Promise<Offer>((resolve, reject) => {
      const guarded = (work: () => unknown) => (): void => {
        if (!signal.aborted) contain(work, reject);
      };
      // `setTimeout(offer)` and `addEventListener(type, offer)` may pass arguments of their own.
      const offer = (senders?: readonly Sender[]): void => {
        resolve(Array.isArray(senders) ? senders : undefined);
        abort(call, ENDED);
      };
      const onChange = (listener: () => void): void => void ownListeners.push(guarded(listener));
      onAbort(signal, () => resolve([]));
      guarded(() =>
        scheduler.schedule(results, monitor.config(), offer, { signal, queues: lanes, onChange }),
      )();
    }).finally(() => abort(call, ENDED));
  }

  return {
    round,

    async start(first, whenResumed) {
      if (hasStarted) return;
      hasStarted = true;
      let due = lanes.filter((lane) => first.includes(lane));
      for (let count = 1; !isStopped; count++) {
        await whenResumed();
        if (isStopped) return;
        await round(due, ROUND_MS, false);
        if (count % ROUNDS_PER_YIELD === 0) await sleep(0);
        const offered = await waitForOffer();
        due = lanes.filter((lane) => offered?.includes(lane.sender) ?? true);
      }
    },

    notify() {
      for (const listener of listeners) listener();
    },

    stop() {
      isStopped = true;
      if (currentCall) abort(currentCall, ENDED);
    },
  };
}
