import type { Filter, LogEntry } from '../contracts/filter.js';
import type { Level } from '../contracts/log.js';
import { checkNoOthers, checkNumbers } from '../support/checks.js';
import { rankOf } from '../support/levels.js';
import { snapshot } from '../support/snapshot.js';
import { withSurroundings } from '../support/surroundings.js';

/** The options of `holdUntilError`. */
export interface HoldUntilErrorOptions {
  /**
   * How many of the latest logs to hold.
   * @default 100
   */
  readonly count?: number;
  /**
   * Logs up to this level are held. Others, and those with no level, pass.
   * @default 'debug'
   */
  readonly maxLevel?: Level;
  /**
   * A log of this level or above releases them.
   * @default 'error'
   */
  readonly releaseLevel?: Level;
}

/** Keeps the latest low-level logs in memory, and sends them only just before an error. */
export function holdUntilError({
  count = 100,
  maxLevel = 'debug',
  releaseLevel = 'error',
  ...others
}: HoldUntilErrorOptions = {}): Filter {
  checkNoOthers(others);
  checkNumbers({ count });
  const [maxRank, releaseRank] = [rankOf(maxLevel), rankOf(releaseLevel)];
  const held: LogEntry[] = [];
  const filter: Filter = (entry) => {
    const rank = rankOf(entry.level);
    if (entry.level && rank >= releaseRank) return [...held.splice(0), entry];
    if (!entry.level || rank > maxRank) return entry;
    if (held.push({ ...withSurroundings(entry), log: snapshot(entry.log) }) > count) held.shift();
    return null;
  };
  return Object.assign(filter, { readOnly: true, clear: () => void held.splice(0) });
}
