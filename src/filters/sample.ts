import type { Filter, LogEntry } from '../contracts/filter.js';
import { check, checkNoOthers } from '../support/checks.js';

/** The options of `sample`. */
export interface SampleOptions {
  /**
   * Logs with the same key are all kept or all left out, on every device and in every run.
   * @default each log is decided at random
   */
  readonly key?: (entry: LogEntry) => string | number;
}

/** FNV-1a, stirred at the end so that keys which differ in their last digit spread evenly. */
function toFraction(key: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  for (const factor of [0x85ebca6b, 0xc2b2ae35]) hash = Math.imul(hash ^ (hash >>> 15), factor);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}

/** Keeps the share `rate`, from 0 to 1, of the logs. */
export function sample(rate: number, { key, ...others }: SampleOptions = {}): Filter {
  checkNoOthers(others);
  check(typeof rate === 'number' && rate >= 0 && rate <= 1, "sample()'s rate", 'from 0 to 1');
  const filter: Filter = (entry) =>
    (key ? toFraction(String(key(entry))) : Math.random()) < rate ? entry : null;
  return Object.assign(filter, { readOnly: true });
}
