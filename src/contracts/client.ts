import type { Filter } from './filter.js';
import type { Internist } from './internist.js';
import type { LocoInstance, Stats } from './loco.js';
import type { Level, Smasher } from './log.js';
import type { Poster } from './post.js';

/** A MessagePort, or anything else with its `postMessage` and `message` event, such as a Worker of the web or of Node. */
export interface Port {
  postMessage(message: unknown): void;
}

/** What `serve` returns. */
export interface LogServer {
  /** Serves the client at the other end of a port. */
  (port: Port): void;
  /** Stops the pipeline as {@link LocoInstance.stop} does, and listens no more. */
  stop(options?: { readonly timeoutMs?: number }): Promise<Stats>;
}

/** Where the pipeline runs. `null`, the controller of a first visit, stands for `navigator.serviceWorker`. */
type ResolvedTarget =
  /** A Worker, ServiceWorker or MessagePort. */
  | Port
  /** A SharedWorker. */
  | { readonly port: Port }
  /** `navigator.serviceWorker`. */
  | { readonly ready: PromiseLike<unknown> }
  /** A ServiceWorkerRegistration. */
  | { readonly active: Port | null }
  | LogServer
  /** A module that exports what `serve` returns. */
  | { readonly default: LogServer }
  | null;

/** What `connect` takes: a worker, port or server, a promise of one, or a function that gives either. */
export type ConnectTarget =
  ResolvedTarget | PromiseLike<ResolvedTarget> | (() => ResolvedTarget | PromiseLike<ResolvedTarget>);

/** What the client does in the page, and how it copes with a silent other side. Routes belong to `serve`. */
export interface ConnectOptions {
  /** Run in order on each log, in the page. */
  readonly filters?: readonly Filter[];
  /**
   * Logs of a lower level are ignored. Logs that have no level are not.
   * @default 'trace'
   */
  readonly minLevel?: Level | 'off';
  /**
   * Serializes each log, in the page. What it writes is sent as it is.
   * @default JSON, which the smashers of the served config then get as objects
   */
  readonly smasher?: Smasher;
  /** Hears of the drops and errors of both sides. */
  readonly internist?: Pick<Internist, 'onDrop' | 'onError'>;
  /** Takes over if the target does not start, or stops answering. */
  readonly fallback?: ConnectTarget;
  /**
   * How long the other side may be silent before that is reported, and the `fallback` takes over.
   * @default 5000
   */
  readonly timeoutMs?: number;
  /**
   * The name under which a closing page leaves uncommitted logs in localStorage, or `false` to leave nothing there.
   * Apps that share an origin and not a store need a name each.
   * @default 'loco-shipper'
   */
  readonly spill?: string | boolean;
  /**
   * How much the page holds while the other side commits nothing, in characters of log bodies and 100 more for each
   * log. Beyond that the oldest are dropped as `overflow`.
   * @default 20000000
   */
  readonly maxChars?: number;
  /**
   * Makes `send` and `post` throw when the page cannot accept a log. Meant for tests and development.
   * @default false
   */
  readonly strict?: boolean;
}

/** The half of a pipeline that runs in the log call. Its promises never reject: problems go to the Internist. */
export interface LocoClient
  extends Poster,
    Pick<LocoInstance, 'send' | 'persist' | 'flush' | 'suspend' | 'resume' | 'purge' | 'stats' | 'stop'> {
  /**
   * Hands the logs to a `serve` elsewhere. A further call takes the place of the first, and no log is lost or repeated.
   * Throws on a bad option.
   */
  connect(target: ConnectTarget, options?: ConnectOptions): void;
}
