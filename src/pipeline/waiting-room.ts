import type { DropReason } from '../contracts/internist.js';
import type { PostOptions, Stats } from '../contracts/loco.js';
import type { LocoLog, LogMeta } from '../contracts/log.js';
import { toJson } from '../smashers/to-json.js';
import { addTo, sum } from '../support/batches.js';
import { snapshot } from '../support/snapshot.js';
import { describe, type Intake } from './intake.js';

const CAPACITY = 1000;

interface Held {
  readonly log: LocoLog;
  readonly copy: LocoLog;
  readonly json: string;
  readonly meta: LogMeta;
}

/** Holds the logs made while no pipeline runs, as they were at the call. */
export class WaitingRoom {
  readonly #held: Held[] = [];
  readonly #dropped = new Map<DropReason, number>();
  /** Why the first invalid log was. */
  #error: unknown;
  #copying = false;

  hold(log: LocoLog, tag?: string, options?: PostOptions): void {
    // A getter that logs will do so again when its object is serialized.
    if (this.#copying) return;
    this.#copying = true;
    try {
      const held = { meta: describe(log, tag, options), log, copy: snapshot(log), json: toJson(log) };
      if (this.#held.push(held) > CAPACITY && this.#held.shift()) addTo(this.#dropped, 'overflow', 1);
    } catch (error) {
      addTo(this.#dropped, 'invalid', 1);
      this.#error ??= error;
    }
    this.#copying = false;
  }

  /** The logs are not handed to `onDrop`, since no smasher has seen them. */
  purge(): void {
    if (this.#held.length) addTo(this.#dropped, 'purged', this.#held.splice(0).length);
  }

  handOver(intake: Intake): void {
    const error = new Error(`Logs made before start() were not all kept: at most ${CAPACITY} are`);
    for (const [reason, count] of this.#dropped)
      intake.refuse(reason, reason === 'invalid' ? this.#error : error, count);
    for (const { log, copy, json, meta } of this.#held) {
      // A copy lacks private fields, so it stands in only for a log that has changed.
      intake.accept(intake.monitor.callOut(() => toJson(log)) === json ? log : copy, meta.tag, meta);
    }
  }

  get stats(): Stats {
    const pending = this.#held.length;
    const accepted = pending + sum(this.#dropped.values());
    return { accepted, delivered: 0, pending, dropped: Object.fromEntries(this.#dropped), durable: false };
  }
}
