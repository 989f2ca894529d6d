import type { LocoConfig } from './config.js';
import type { DropReason } from './internist.js';
import type { Level, LocoLog } from './log.js';
import type { Poster } from './post.js';

/** Counts since `start`, per log and sender: a log routed to two senders counts twice. */
export interface Stats {
  /** Logs taken in, including those that were then dropped. */
  readonly accepted: number;
  /** Logs for which a sender answered SUCCESS. */
  readonly delivered: number;
  /** Everything that waits, including logs of earlier runs and of other tabs on the same store. */
  readonly pending: number;
  /** Logs given up, by reason. */
  readonly dropped: Readonly<Partial<Record<DropReason, number>>>;
  /** False while new logs are kept in memory only. */
  readonly durable: boolean;
}

/** What `post` would otherwise take from the clock and the payload. */
export interface PostOptions {
  /**
   * When it happened: a Date, or milliseconds since 1970.
   * @default now
   */
  readonly time?: number | Date;
  /** @default the payload's `level` property, if that holds a level */
  readonly level?: Level;
}

/** The options of `start`. */
export interface StartOptions {
  /**
   * If it is running, the config takes the place of the running one, and no log is lost or repeated.
   * This is for code that runs more than once, as under hot reloading or React's StrictMode.
   * @default false
   */
  readonly replace?: boolean;
}

/** A log pipeline. Its promises never reject: problems go to the Internist. */
export interface LocoInstance extends Poster {
  /**
   * Whether it is running, so that `start` with `replace` would replace. `Loco` and the result of `createLoco`
   * always have it. A stand-in of your own need not.
   */
  readonly isStarted?: boolean;
  /** Starts the pipeline and runs a first round. Throws on a bad config, or without `replace` if it is running. */
  start(config: LocoConfig, options?: StartOptions): void;
  /**
   * Replaces the given options while running; those of `extra` one by one. No log is lost or repeated:
   * a sender takes over the queue of its name, and one that is left out first finishes its own.
   * Throws, and changes nothing, on a bad option, on another `store`, or if it is not running.
   */
  reconfigure(changes: Partial<LocoConfig>): void;
  /**
   * Serializes a log now and queues it. Never throws, unless the config is `strict`. While the
   * pipeline is not running, the latest 1,000 logs are held for the next `start`.
   */
  send(log: LocoLog): void;
  /** Resolves once every earlier log is committed. `durable` is false if some are only in memory. */
  persist(): Promise<{ readonly durable: boolean }>;
  /**
   * Sends every earlier log without waiting for the scheduler. It gives up on a sender at its first
   * failure, and sends nothing while suspended. See `pending` for what remains.
   * @param options.timeoutMs Default 30000.
   */
  flush(options?: { readonly timeoutMs?: number }): Promise<Stats>;
  /** Stops sending. Logs are still stored, and a batch in flight may finish. */
  suspend(): void;
  /** Ends `suspend`. */
  resume(): void;
  /**
   * Deletes every log that has not been sent, for when consent is withdrawn. After `stop` it uses the store
   * of that run. Before the first `start` there is no store yet, so `start` does it.
   */
  purge(): Promise<Stats>;
  /** The counts, with `pending` read from the store. */
  stats(): Promise<Stats>;
  /**
   * Persists, tries a last flush, aborts what is left and releases everything. `start` may follow at once.
   * @param options.timeoutMs How long the last flush may take. Default 5000.
   */
  stop(options?: { readonly timeoutMs?: number }): Promise<Stats>;
}
