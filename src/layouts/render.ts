import type { LocoLog, LogMeta } from '../contracts/log.js';
import { hasOwn } from '../support/built-ins.js';
import { checkNames, checkNumbers } from '../support/checks.js';
import { MAX_LOG_BYTES, MIN_LOG_BYTES } from '../support/limits.js';

/** Makes a `${name:option=value}` of your own. It gets the options, with lower-case names, once. */
export type RendererFactory = (
  options: Readonly<Record<string, string>>,
) => (log: LocoLog, meta: LogMeta) => unknown;

/** The options that all layouts and conditions share. */
export interface LayoutOptions {
  /** Your own renderers, by name. A value that is not text is written as JSON. An option without a name is `value`. */
  readonly renderers?: Readonly<Record<string, RendererFactory>>;
  /** The layouts that `${var:name}` stands for. */
  readonly variables?: Readonly<Record<string, string>>;
  /**
   * What `${basedir}` gives, with a separator at its end.
   * @default the working folder
   */
  readonly basedir?: string;
  /**
   * The size of a body in UTF-8. Text is cut and marked; JSON, CSV and XML get shorter values and stay whole.
   * @default 262144 (256 KiB)
   */
  readonly maxBytes?: number;
  /**
   * Hears of an unknown or faulty renderer, which then writes nothing, or of such an option, which is left out.
   * @param severity `warning` if NLog would accept it. Absent, as from a caller of your own, it means `error`.
   * @default throws
   */
  readonly onUnknown?: (message: string, severity?: 'error' | 'warning') => void;
}

/** Checks a layout's options, of which `own` names those beyond the shared ones. Returns its `maxBytes`. */
export function checkLayoutOptions(options: LayoutOptions | undefined, own = ''): number {
  const { maxBytes = MAX_LOG_BYTES } = options ?? {};
  checkNames(options, `renderers variables basedir maxBytes onUnknown ${own}`);
  checkNumbers({ maxBytes }, MIN_LOG_BYTES);
  return maxBytes;
}

/** What a text depends on. Each may include those before it. */
export const READS = { nothing: 0, globals: 1, time: 2, log: 3 } as const;
export type Reads = (typeof READS)[keyof typeof READS];

/** A compiled layout, or a part of one. */
export interface Render {
  (log: LocoLog, meta: LogMeta): string;
  /** Unless it is known, it may be the log. */
  reads?: Reads;
  /** The layouts whose texts it joins, unchanged. */
  parts?: readonly Render[];
  /** The layouts of which it gives one's text, perhaps changed. */
  sources?: readonly Render[];
}

export const fixed = (text: string): Render => Object.assign(() => text, { reads: READS.nothing });

/** Renders a layout outside any log call. */
export const renderAlone = (render: Render): string => render({ message: '' }, { tag: '', time: Date.now() });

/** Finds a key in any letter case. */
export function lookUp<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  if (table && hasOwn(table, name)) return table[name];
  const key = Object.keys(table ?? {}).find((each) => each.toLowerCase() === name.toLowerCase());
  return key === undefined ? undefined : table?.[key];
}
