import { randomUUID } from 'node:crypto';
import { parse } from 'node:path';
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { ImportReport } from '../../api.js';
import type { Archive } from '../archive.js';
import type { Entry } from '../formats/entry.js';
import { toNewLog } from '../records.js';
import type { NewLog } from '../table.js';
import { Collisions } from './collisions.js';
import { LogIds } from './log-ids.js';

const MAX_PROBLEMS = 20;

export interface Source {
  /** The client of logs that name none. */
  readonly name: string;
  /** Whether what is read now has only just been written. */
  isLive?(): boolean;
  /** Hears of each of the first problems as it comes. */
  onProblem?(problem: string): void;
}

/** Stores the logs of one file or stream, and keeps the tally. */
export class Importer {
  readonly #ids: LogIds;
  readonly #collisions: Collisions;
  readonly #defaultTag: string;
  readonly #problems: string[] = [];
  readonly #faults: [number: number, text: string][] = [];
  #logs: NewLog[] = [];
  #latestTime: number | undefined;
  #latestFault = '';
  #added = 0;
  #repeated = 0;
  #badLines = 0;

  constructor(
    readonly archive: Archive,
    readonly source: Source,
  ) {
    this.#ids = new LogIds(source.name);
    this.#collisions = new Collisions(archive.table, source.name);
    this.#defaultTag = parse(source.name).name.split('.')[0] || 'log';
  }

  get report(): ImportReport {
    const faults = this.#faults.toSorted(([a], [b]) => a - b).map(([, text]) => text);
    return {
      added: this.#added,
      repeated: this.#repeated,
      badLines: this.#badLines,
      problems: [...this.#problems, ...faults],
    };
  }

  /** A log without a time gets that of its arrival if it is live, and else that of its neighbour. */
  take(entry: Entry): void {
    const isLive = this.source.isLive?.();
    let id = entry.id ?? this.#ids.next(entry);
    if (isLive && !entry.id && !this.#ids.isDated && this.archive.table.find(id)) id = randomUUID();
    const { time = (isLive ? undefined : this.#latestTime) ?? Date.now() } = entry;
    if (entry.time !== undefined) {
      if (this.#latestTime === undefined && !isLive) this.#logs = this.#logs.map((log) => ({ ...log, time }));
      this.#latestTime = time;
    }
    const log = toNewLog(entry, { id, tag: this.#defaultTag, time, client: this.source.name });
    const shared = entry.id ? [] : this.#collisions.sharedBefore(log);
    // They were taken for repeats when they came.
    this.#repeated -= shared.length;
    this.#logs.push(...shared, entry.id ? this.#collisions.distinct(log) : log);
  }

  /** Notes what is wrong with a line or a row. One cause is enough for each. */
  noteFault(unit: 'Line' | 'Row', number: number, cause: string): void {
    const place = `${unit} ${number}`;
    if (place === this.#latestFault || this.#faults.some(([other]) => other === number)) return;
    this.#latestFault = place;
    if (++this.#badLines > MAX_PROBLEMS) return;
    this.#faults.push([number, `${place}: ${cause}`]);
    this.source.onProblem?.(`${place}: ${cause}`);
  }

  noteProblem(problem: string): void {
    this.#problems.push(problem);
    this.source.onProblem?.(problem);
  }

  /** If it throws, it keeps the logs for the next call. */
  async commit(): Promise<void> {
    const added = this.#logs.length && this.archive.add(this.#logs);
    this.#added += added;
    this.#repeated += this.#logs.length - added;
    this.#logs = [];
    this.#collisions.noteCommit();
    await yieldToOthers();
  }
}
