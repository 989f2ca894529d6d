import type { SmashedLog } from '../src/contracts/log.js';

/** Remembers where loaded logs came from, so that `delete` never searches a whole queue for one that is gone. */
export class LoadedKeys extends WeakMap<SmashedLog, number> {
  /** The highest key that any of `logs` can have. */
  bound(logs: readonly SmashedLog[]): number {
    return logs.reduce((highest, log) => Math.max(highest, this.get(log) ?? Number.MAX_SAFE_INTEGER), 0);
  }
}
