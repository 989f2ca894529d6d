import type { SendingScheduler } from '../contracts/scheduler.js';
import type { Sender, SendingResult } from '../contracts/sender.js';
import { sleep, within } from '../host/index.js';
import type { Monitor } from '../monitor.js';
import { contain } from '../support/promises.js';
import type { Lane } from './lane.js';

/** A round waits this long for a slow sender, whose result then goes with a later round. */
const ROUND_MS = 1000;
/** How long a scheduler that threw is left alone. */
const SCHEDULER_PAUSE_MS = 1000;
/** With plug-ins that never wait, rounds are all microtasks. A timer now and then lets the app run. */
const ROUNDS_PER_YIELD = 16;

/** Without a reason, each abort would make an exception with a stack trace. */
const ENDED = new Error('This call of schedule() has ended');

type Results = [Sender, SendingResult][];

/** Alternates between a round and asking one scheduler when the next is due. */
export class Rounds {
  readonly #monitor: Monitor;
  readonly #scheduler: SendingScheduler;
  readonly #lanes: readonly Lane[];
  #listeners: (() => void)[] = [];
  #call: AbortController | undefined;
  #results: Results = [];
  #hasStarted = false;
  #isStopped = false;

  constructor(scheduler: SendingScheduler, lanes: readonly Lane[], monitor: Monitor) {
    this.#monitor = monitor;
    this.#scheduler = scheduler;
    this.#lanes = lanes;
  }

  has(lane: Lane): boolean {
    return this.#lanes.includes(lane);
  }

  /** Runs until `stop`, beginning with a round for those of its lanes that are in `first`. */
  async run(first: readonly Lane[], whenResumed: () => Promise<void> | undefined): Promise<void> {
    if (this.#hasStarted) return;
    this.#hasStarted = true;
    let due = this.#lanes.filter((lane) => first.includes(lane));
    for (let count = 1; !this.#isStopped; count++) {
      await whenResumed();
      if (this.#isStopped) return;
      await this.round(due, ROUND_MS);
      if (count % ROUNDS_PER_YIELD === 0) await sleep(0);
      const offered = await this.#ask();
      due = this.#lanes.filter((lane) => offered?.includes(lane.sender) ?? true);
    }
  }

  /** Has each of `due` send a batch, unless it is still busy with one, and reports the results that are in. */
  async round(due: readonly Lane[], waitMs: number, keepalive = false): Promise<void> {
    this.#monitor.tell('onStartSending');
    const batches = due.filter((lane) => !lane.sending).map((lane) => lane.sendNext(keepalive));
    await within(waitMs, Promise.all(batches));
    const results: Results = [];
    for (const lane of this.#lanes) {
      const result = lane.takeResult();
      if (result) results.push([lane.sender, result]);
    }
    // A flush runs rounds of its own. The scheduler gets each sender's latest result.
    this.#results = [...new Map([...this.#results, ...results])];
    this.#monitor.tell('onEndSending', results, this.#monitor.config);
  }

  notify(): void {
    for (const listener of this.#listeners) listener();
  }

  stop(): void {
    this.#isStopped = true;
    this.#call?.abort(ENDED);
  }

  async #ask(): Promise<readonly Sender[] | undefined> {
    const results = this.#results.splice(0);
    while (!this.#isStopped) {
      try {
        return await this.#schedule(results);
      } catch (error) {
        this.#monitor.error('schedule', error);
        await sleep(SCHEDULER_PAUSE_MS);
      }
    }
    return [];
  }

  #schedule(results: Results): Promise<readonly Sender[] | undefined> {
    const call = new AbortController();
    const listeners: (() => void)[] = [];
    this.#call = call;
    this.#listeners = listeners;
    return new Promise<readonly Sender[] | undefined>((resolve, reject) => {
      const guarded = (work: () => unknown) => (): void => {
        if (!call.signal.aborted) contain(work, reject);
      };
      // `setTimeout(offer)` and `addEventListener(type, offer)` may pass arguments of their own.
      const offer = (senders?: readonly Sender[]): void => {
        resolve(Array.isArray(senders) ? senders : undefined);
        call.abort(ENDED);
      };
      const onChange = (listener: () => void): void => void listeners.push(guarded(listener));
      call.signal.addEventListener('abort', () => resolve([]));
      const context = { signal: call.signal, queues: this.#lanes, onChange };
      guarded(() => this.#scheduler.schedule(results, this.#monitor.config, offer, context))();
    }).finally(() => call.abort(ENDED));
  }
}
