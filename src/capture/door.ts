import type { LogEntry } from '../contracts/filter.js';
import type { DropReason } from '../contracts/internist.js';
import type { PostOptions, Stats } from '../contracts/loco.js';
import type { Level, LocoLog, Smasher } from '../contracts/log.js';
import type { Monitor } from '../monitor.js';

/** Takes an instance's log calls, through all its runs and between them. */
export interface Capture {
  /** Checks and filters a log and puts it into the outlet, or holds it. Throws only if `isStrict`. */
  accept(log: LocoLog, tag?: string, options?: PostOptions): void;
  /** Counts a log call as dropped that has not got as far as making a log. */
  refuse(reason: DropReason, error: unknown): void;
  /** Lets a logger skip what nobody wants. The answer holds until the present `generation` is over. */
  demandFor(tag: string, level: Level): Demand;
  /** `start` has been called. From now on, `tryToConnect` is called before a log is held. */
  expectStart(tryToConnect: () => unknown): void;
  /** Hands over the held logs, and all later ones. The filters are those of the monitor's config. */
  connect(outlet: Outlet, monitor: Monitor): void;
  /** The outlet that is connected. */
  outlet(): Outlet | undefined;
  /** Lets through what the filters hold back, and holds later logs for the next `connect`. */
  disconnect(): void;
  /** Lets through what the filters hold back. If `start` was never called, a flush warns of that. */
  releaseFilters(isFlush?: boolean): void;
  /** Counts the held logs as purged. */
  dropHeld(): void;
  heldStats(): Stats;
  generation(): { readonly isOver: boolean };
  /** `connect` and `disconnect` do this too. */
  endGeneration(): void;
  isStrict(): boolean;
}

/** Where entries go: to the routes of this instance, or over a port to those of another. */
export interface Outlet {
  demandFor(tag: string, level: Level): Demand;
  /** Serializes the entry before it returns. If it throws, the log is dropped as invalid. */
  put(entry: LogEntry): void;
  /** Lets through what filters behind the outlet hold back. */
  releaseFilters?(isFlush: boolean): void;
}

/**
 * What an outlet makes of the logs with one tag and level. The config means `ignored` ones to go nowhere, and has
 * overlooked `unrouted` ones, which count as dropped. Any others are wanted: the list has their known smashers.
 */
export type Demand = 'ignored' | 'unrouted' | readonly Smasher[];
