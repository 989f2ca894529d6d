import type { Filter } from './filter.js';
import type { Internist } from './internist.js';
import type { LocoInstance } from './loco.js';
import type { Level, LocoLog, LogMeta, Smasher } from './log.js';
import type { SendingScheduler } from './scheduler.js';
import type { Sender } from './sender.js';
import type { Store } from './store.js';

/** A class whose instances are logged. */
export type LogClass = abstract new (...args: never[]) => LocoLog;

/** A test of a log, which runs inside the log call. */
export type LogPredicate = (log: LocoLog, meta: LogMeta) => boolean;

/** A matcher by tag, level and content. All that it names must fit. A log with no level ranks as `info`. */
export interface Rule {
  /** A tag pattern. */
  readonly tag?: string;
  /** A wildcard for the tag, as in NLog: `*` is any text, dots included, and `?` is one character. */
  readonly name?: string;
  /** @default `finalMinLevel`, or else 'trace' */
  readonly minLevel?: Level | 'off';
  /** @default 'fatal' */
  readonly maxLevel?: Level;
  /** In place of `minLevel` and `maxLevel`. */
  readonly level?: Level;
  /** In place of `level`, `minLevel` and `maxLevel`. */
  readonly levels?: readonly Level[];
  /** A test of the log's content. */
  readonly when?: LogPredicate;
  /**
   * A log that matches goes to no later route.
   * @default false
   */
  readonly final?: boolean;
  /** Logs with a fitting tag and a lower level go to no later route, until another such rule says so. */
  readonly finalMinLevel?: Level | 'off';
  /** @default true */
  readonly enabled?: boolean;
}

/**
 * Picks logs by class (subclasses match, and classes with its static `tag`), by rule, by predicate, or by tag pattern: `a.b` is exact,
 * `a.*` has one more term, and `a.**` has any number more.
 */
export type Matcher = string | LogClass | Rule | LogPredicate;

/** Limits on what one call to a sender gets, and how long it may take. */
export interface SendingOptions {
  /**
   * The most logs in a batch.
   * @default the sender's `preferredBulkSize`, or else 500
   */
  readonly sendingBulkSize?: number;
  /**
   * The most UTF-8 bytes of log bodies in a batch. A larger log goes alone.
   * @default 1048576 (1 MiB)
   */
  readonly sendingBulkBytes?: number;
  /**
   * A send that takes longer is aborted and counts as RETRY. A large log that has run out of time alone gets more.
   * @default 30000
   */
  readonly sendingTimeoutMs?: number;
}

/** Settings of one sender, in place of the config's. */
export interface RouteOptions extends SendingOptions {
  readonly smasher?: Smasher;
  readonly scheduler?: SendingScheduler;
  /** Run after the config's own, for this sender alone. */
  readonly filters?: readonly Filter[];
}

/**
 * A sender and the logs it gets. A sender may stand in several routes, and gets each log once.
 * `null` sends nowhere: it keeps logs from the default sender, and with `final` from later routes.
 */
export type Route = readonly [sender: Sender | null, matchers: readonly Matcher[], options?: RouteOptions];

/** A config's `extra`. */
export interface ExtraOptions extends SendingOptions {
  /** Gets the logs that match no route, and those stored for a sender that the config no longer has. */
  readonly defaultSender?: Sender;
  readonly internist?: Internist;
}

/** What a pipeline is made of. `browserConfig` and `nodeConfig` make one from a few options. */
export interface LocoConfig {
  /** Keeps logs until they are sent. */
  readonly store: Store;
  /** Serializes each log, in the log call. */
  readonly smasher: Smasher;
  /** An array of routes, or a Map from sender to matchers. */
  readonly senders: Iterable<Route>;
  /** Decides when batches go. */
  readonly scheduler: SendingScheduler;
  /** Run in order on each log, before it is routed. */
  readonly filters?: readonly Filter[];
  /**
   * Logs of a lower level are ignored. Logs that have no level are not.
   * @default 'trace'
   */
  readonly minLevel?: Level | 'off';
  /** The default sender, the Internist and the limits of a batch. */
  readonly extra?: ExtraOptions;
  /**
   * Makes `send` and `post` throw when a log cannot be accepted. Meant for tests and development.
   * @default false
   */
  readonly strict?: boolean;
  /**
   * Called at the end of `start`, not by `reconfigure`. If it returns a function, and not a promise of one,
   * `stop` or a `start` that replaces this config calls that. What either throws goes to the Internist.
   */
  readonly onStart?: (loco: LocoInstance) => unknown;
}
