import type { Internist } from './internist.js';
import type { LocoLog, LogMeta, Smasher } from './log.js';
import type { SendingScheduler } from './scheduler.js';
import type { Sender } from './sender.js';
import type { Store } from './store.js';

export type LogClass = abstract new (...args: never[]) => LocoLog;

export type LogPredicate = (log: LocoLog, meta: LogMeta) => boolean;

/**
 * Picks logs by class (subclasses match), by predicate, or by tag pattern: `a.b` is exact, `a.*` has
 * one more term, and `a.**` has any number more.
 */
export type Matcher = string | LogClass | LogPredicate;

/** Limits on what one call to a sender gets, and how long it may take. */
export interface SendingOptions {
  /**
   * The most logs in a batch.
   * @default 500
   */
  readonly sendingBulkSize?: number;
  /**
   * The most UTF-8 bytes of log bodies in a batch. A larger log goes alone.
   * @default 1048576 (1 MiB)
   */
  readonly sendingBulkBytes?: number;
  /**
   * A send that takes longer is aborted and counts as RETRY.
   * @default 30000
   */
  readonly sendingTimeoutMs?: number;
}

/** Settings of one sender, in place of the config's. */
export interface RouteOptions extends SendingOptions {
  readonly smasher?: Smasher;
  readonly scheduler?: SendingScheduler;
}

/** A sender and the logs it gets. A sender may stand in several routes, and gets each log once. */
export type Route = readonly [sender: Sender, matchers: readonly Matcher[], options?: RouteOptions];

export interface ExtraOptions extends SendingOptions {
  /** Gets the logs that match no route, and those stored for a sender that the config no longer has. */
  readonly defaultSender?: Sender;
  readonly internist?: Internist;
}

export interface LocoConfig {
  readonly store: Store;
  readonly smasher: Smasher;
  /** An array of routes, or a Map from sender to matchers. */
  readonly senders: Iterable<Route>;
  readonly scheduler: SendingScheduler;
  readonly extra?: ExtraOptions;
  /**
   * Makes `send` and `post` throw when a log cannot be accepted. Meant for tests and development.
   * @default false
   */
  readonly strict?: boolean;
}
