/**
 * Anything an app logs. Its tag is its class's static `tag`, or else the class name. If it has a
 * `level` property that holds a {@link Level}, that is its level.
 */
export type LocoLog = object;

/** How severe a log is, from least to most. */
export type Level = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal';

/** From least to most severe. */
export const LEVELS: readonly Level[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];

/** What the pipeline knows of a log besides its content. */
export interface LogMeta {
  readonly tag: string;
  /** When it happened, in milliseconds since 1970. */
  readonly time: number;
  readonly level?: Level;
}

/** A serialized log on its way to one sender. A log routed to two senders becomes two of these. */
export interface SmashedLog extends LogMeta {
  /** Unique, and the same in every resend. Within one app run, ids sort in the order of logging. */
  readonly id: string;
  readonly senderName: string;
  readonly smasherName: string;
  /** What the smasher returned. */
  readonly body: string;
}

/** Serializes logs. It runs inside the log call, so later changes to the object do not reach the log. */
export interface Smasher {
  /**
   * Recorded in each log as `smasherName`.
   * @default the class name
   */
  readonly name?: string;
  /**
   * A longer body is cut to this many UTF-8 bytes and marked.
   * @default 262144 (256 KiB)
   */
  readonly maxBytes?: number;
  /**
   * How many stack frames loggers should record as `callSite` for it.
   * @default 0
   */
  readonly callSiteFrames?: number;
  /** Returns the log's body. If it throws, the log is dropped as `invalid`. */
  smash(log: LocoLog, meta: LogMeta): string;
}
