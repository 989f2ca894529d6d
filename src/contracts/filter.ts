import type { LogClass } from './config.js';
import type { LocoLog, LogMeta } from './log.js';

/** A log on its way through the filters, before it is serialized. */
export interface LogEntry extends LogMeta {
  readonly log: LocoLog;
  /** The class of the object that the app logged. Class matchers test this, whatever `log` has become. */
  readonly type?: LogClass;
  /** Sends it without waiting for the scheduler, unless its sender is backing off. */
  readonly urgent?: boolean;
}

/** What becomes of a log: another, several, none (`null`), or itself (`undefined`). */
// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
export type FilterResult = LogEntry | readonly LogEntry[] | null | void;

/** Changes, removes or multiplies logs before they are stored. */
export interface Filter {
  /**
   * @param entry Its `log` is a private copy, which may be changed in place.
   * @param captured Under `matching`, the part of the tag that the pattern's first wildcard stood for.
   */
  (entry: LogEntry, captured?: string): FilterResult;
  /**
   * Gives up what it holds back and wants sent. Called on `flush`, and also, with
   * `isFlush` false, on `persist`, `stop`, `reconfigure` and when leaving.
   */
  readonly release?: (isFlush: boolean) => FilterResult;
  /** Forgets all that it holds back. Called on `purge`. */
  readonly clear?: () => void;
  /**
   * Promises not to change `entry.log`, which spares the copy.
   * @default false
   */
  readonly readOnly?: boolean;
  /**
   * If it throws, the log is dropped instead of going on unfiltered.
   * @default false
   */
  readonly required?: boolean;
}
