import type { Filter, LogEntry } from '../contracts/filter.js';
import { steadyNow } from '../host/index.js';
import { toJson } from '../smashers/to-json.js';
import { checkNoOthers, checkNumbers } from '../support/checks.js';
import { snapshot } from '../support/snapshot.js';
import { withSurroundings } from '../support/surroundings.js';
import { withFields } from './add-fields.js';

/** The options of `collapseRepeats`. */
export interface CollapseRepeatsOptions {
  /**
   * A run that goes on is summed up this often.
   * @default 10000
   */
  readonly windowMs?: number;
  /**
   * What makes two logs the same.
   * @default their tag, level and content
   */
  readonly key?: (entry: LogEntry) => string | number;
}

const contentOf = ({ tag, level, log }: LogEntry): string => `${tag} ${level} ${toJson(log)}`;

/**
 * Passes the first of a run of equal logs at once. The rest become one log with a field `repeated`,
 * which follows at the next other log, or on `persist`, `flush`, `stop` or leaving.
 */
export function collapseRepeats({
  windowMs = 10_000,
  key = contentOf,
  ...others
}: CollapseRepeatsOptions = {}): Filter {
  checkNoOthers(others);
  checkNumbers({ windowMs });
  let run: { key: string | number; since: number } | undefined;
  let repeats: { entry: LogEntry; count: number } | undefined;

  const release = (): LogEntry[] => {
    const summary = repeats ? [withFields(repeats.entry, { repeated: repeats.count })] : [];
    repeats = undefined;
    return summary;
  };
  const clear = (): void => {
    run = repeats = undefined;
  };
  const filter: Filter = (entry) => {
    const [next, now] = [key(entry), steadyNow()];
    if (run?.key !== next || now - run.since >= windowMs) {
      run = { key: next, since: now };
      return [...release(), entry];
    }
    repeats = {
      entry: { ...withSurroundings(entry), log: repeats?.entry.log ?? snapshot(entry.log) },
      count: (repeats?.count ?? 0) + 1,
    };
    return null;
  };
  return Object.assign(filter, { readOnly: true, release, clear });
}
