import { createHash } from 'node:crypto';
import { stringifyJson } from '../../exact-json.js';
import type { Entry } from '../formats/entry.js';

/**
 * Gives a file's logs their ids. Each is a hash of all that was read up to it, so a file that is opened again, has
 * grown or was renamed by rotation repeats its ids, while two equal lines within it get two.
 */
export class LogIds {
  readonly #soFar = createHash('sha256');
  #isDated = false;

  constructor(readonly fileName: string) {}

  /** Until a log has had a time of its own, another run of the same program may well have written the same. */
  get isDated(): boolean {
    return this.#isDated;
  }

  next({ source, line, time, extra }: Entry): string {
    // However the lines of a stack were grouped while it was being written, what follows gets the same hash.
    this.#soFar.update(`${source.replace(/\n+/g, '\n')}\n`);
    this.#isDated ||= time !== undefined;
    const surroundings = (extra ? stringifyJson(extra) : '') + (this.#isDated ? '' : this.fileName);
    const hash = this.#soFar.copy().update(surroundings).digest('hex');
    // Ids that rise are several times quicker to index.
    return `${`${line.number}`.padStart(8, '0')}-${hash.slice(0, 20)}`;
  }
}
