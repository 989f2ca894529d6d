import type { SmashedLog } from '../contracts/log.js';

/** Several times what a closing page may send, so that the oldest unsent log is usually still here. */
const MAX_CHARS = 512 * 1024;
/** Stands for a log's other fields, so that empty bodies count too. */
const CHARS_PER_LOG = 100;

const sizeOf = (log: SmashedLog): number => log.body.length + CHARS_PER_LOG;

/** A copy of this run's latest unsent logs for one sender, since a closing page cannot read the store. */
export class RecentLogs {
  #logs: SmashedLog[] = [];
  #chars = 0;
  /** The newest log that is unsent but did not fit here. */
  #gapId = '';

  add(log: SmashedLog): void {
    this.#logs.push(log);
    this.#chars += sizeOf(log);
    if (this.#chars <= MAX_CHARS) return;
    const { id } = this.#logs[this.#logs.length >> 1] as SmashedLog;
    this.forgetUpTo(id);
    this.#gapId = id;
  }

  forgetUpTo(id: string): void {
    if (id >= this.#gapId) this.#gapId = '';
    const logs = this.#logs;
    let count = 0;
    for (let log = logs[0]; log && log.id <= id; log = logs[++count]) this.#chars -= sizeOf(log);
    logs.splice(0, count);
  }

  /**
   * The logs to send, given how many wait in all. Queues drain from the front, so any others have been
   * sent by another tab or dropped. None, if older ones are missing: they would arrive out of order.
   */
  unsent(pending: number): SmashedLog[] {
    const skipsLogs = this.#gapId && pending > this.#logs.length;
    return pending > 0 && !skipsLogs ? this.#logs.slice(-pending) : [];
  }
}
