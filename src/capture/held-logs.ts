import type { DropReason } from '../contracts/internist.js';
import type { PostOptions, Stats } from '../contracts/loco.js';
import type { LocoLog, LogMeta } from '../contracts/log.js';
import type { Monitor } from '../monitor.js';
import { toJson } from '../smashers/to-json.js';
import { addTo, sum } from '../support/batches.js';
import { snapshot } from '../support/snapshot.js';
import { toEntry } from './entry.js';

const CAPACITY = 1000;

interface Held {
  readonly log: LocoLog;
  readonly copy: LocoLog;
  readonly json: string;
  readonly meta: LogMeta;
}

/** Holds the logs made before `start` or after `stop`, as they were at the call. */
export class HeldLogs {
  readonly #held: Held[] = [];
  readonly #dropped = new Map<DropReason, number>();
  /** Why the first invalid log was. */
  #error: unknown;
  #isCopying = false;

  get stats(): Stats {
    const pending = this.#held.length;
    const accepted = pending + sum(this.#dropped.values());
    return { accepted, delivered: 0, pending, dropped: Object.fromEntries(this.#dropped), durable: false };
  }

  hold(log: LocoLog, tag?: string, options?: PostOptions): void {
    // A getter that logs will do so again when its object is serialized.
    if (this.#isCopying) return;
    this.#isCopying = true;
    try {
      this.#held.push({ meta: toEntry(log, tag, options), log, copy: snapshot(log), json: toJson(log) });
      this.dropAllBut(CAPACITY, 'overflow');
    } catch (error) {
      addTo(this.#dropped, 'invalid', 1);
      this.#error ??= error;
    }
    this.#isCopying = false;
  }

  /** Keeps the newest `count`. The others are not handed to `onDrop`, since no smasher has seen them. */
  dropAllBut(count: number, reason: DropReason): void {
    const { length } = this.#held.splice(0, this.#held.length - count);
    if (length) addTo(this.#dropped, reason, length);
  }

  /** Reports the drops, and makes each log call again. */
  replay(monitor: Monitor, call: (log: LocoLog, tag: string, options: PostOptions) => void): void {
    const error = new Error(`Logs made before start() were not all kept: at most ${CAPACITY} are`);
    for (const [reason, count] of this.#dropped)
      monitor.refuse(reason, reason === 'invalid' ? this.#error : error, count);
    for (const { log, copy, json, meta } of this.#held) {
      // A copy lacks private fields, so it stands in only for a log that has changed.
      const isUnchanged = monitor.callOut(() => toJson(log)) === json;
      call(isUnchanged ? log : copy, meta.tag, meta);
    }
  }
}
