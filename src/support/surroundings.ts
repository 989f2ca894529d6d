import type { LogEntry } from '../contracts/filter.js';

/** What was true around a log call, such as its scope or span. Other copies of the package read these names. */
export interface Surrounded {
  readonly surroundings?: Readonly<Record<string, unknown>>;
}

/** Has one for each filter that the app imports and that reads the surroundings. They never throw. */
export const readers: [name: string, read: () => unknown][] = [];

export const readSurroundings = (): Surrounded['surroundings'] =>
  Object.fromEntries(readers.map(([name, read]) => [name, read()]));

/** For an entry that will reach filters after its log call has returned. */
export const withSurroundings = (entry: LogEntry & Surrounded): LogEntry & Surrounded => ({
  ...entry,
  surroundings: entry.surroundings ?? readSurroundings(),
});
