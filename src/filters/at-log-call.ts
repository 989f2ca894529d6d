import type { LogEntry } from '../contracts/filter.js';
import { contain, noop } from '../support/promises.js';
import { readers, type Surrounded } from '../support/surroundings.js';

/**
 * Returns a function that gives what `read` gave at an entry's log call, or nothing if that is not known.
 *
 * Call it at the top of a module and mark the call as pure. It then also serves logs that are held from before
 * the filter is made, and a bundler drops it with a filter that is not imported. `read` may run although the
 * filter is never used, so it must change nothing.
 * @param keep Copies a value for a held log, if the app could change it meanwhile.
 */
export function atLogCall<Value>(
  name: string,
  read: () => Value,
  keep = (value: Value): Value => value,
): (entry: LogEntry) => Value | undefined {
  readers.push([name, () => contain(() => keep(read()), noop)]);
  return ({ surroundings }: LogEntry & Surrounded) =>
    surroundings ? (surroundings[name] as Value | undefined) : read();
}
