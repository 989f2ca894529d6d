import type { Internist } from '../../src/contracts/internist.js';
import type { Sender } from '../../src/contracts/sender.js';
import type { Store } from '../../src/contracts/store.js';
import type { RendererFactory } from '../../src/layouts/render.js';

/** Your own code, in place of the assemblies that `<extensions>` and MethodCall name. */
export interface NLogExtensions {
  /** By type. It gets the attributes with lower-case names, and its sender gets logs written by the target's layout. */
  readonly targets?: Readonly<Record<string, (options: Readonly<Record<string, string>>) => Sender>>;
  readonly renderers?: Readonly<Record<string, RendererFactory>>;
  /** By `Class.Method` or by `Method`. */
  readonly methods?: Readonly<Record<string, (...values: never[]) => unknown>>;
}

/** Something in a config that is not done as NLog would do it. */
export interface NLogProblem {
  /** `error`: that part is left out. `warning`: it works, with the difference that the message names. */
  readonly severity: 'error' | 'warning';
  /** Begins with the file and line. */
  readonly message: string;
  readonly file: string;
  readonly line: number;
}

/** The options of `parseNLogConfig` and `loadNLogConfig`. */
export interface NLogOptions {
  /**
   * The config's name in messages, and where its includes are looked for.
   * @default 'NLog.config'
   */
  readonly file?: string;
  /**
   * What `${basedir}` gives and relative file names start from.
   * @default the config's folder
   */
  readonly basedir?: string;
  /** These win over the config's own variables. */
  readonly variables?: Readonly<Record<string, string>>;
  readonly extensions?: NLogExtensions;
  /** @default an InMemoryStore */
  readonly store?: Store;
  /** Its `onError` and `onDrop` are called as well as the internal log. One set in a copy of the config is replaced when a reload switches that log on or off. */
  readonly internist?: Internist;
  /**
   * What a rule's `platforms` is compared with.
   * @default those that fit of browser, worker, node, bun, deno, windows, linux and macos
   */
  readonly platforms?: readonly string[];
  /**
   * Supplies an `<include>`. Throws if there is no such file.
   * @default under Node, reads the file system
   */
  readonly readFile?: (path: string) => string | Uint8Array;
  /**
   * Makes the first error throw, in place of the config's attribute of this name.
   * @default that attribute, or else `throwExceptions`, or else false
   */
  readonly throwConfigExceptions?: boolean;
  /**
   * Hears of each problem, also in reloads.
   * @default writes to the internal log, or else to the console
   */
  readonly onProblem?: (problem: NLogProblem) => void;
}
