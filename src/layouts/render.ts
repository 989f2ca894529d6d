import type { LocoLog, LogMeta } from '../contracts/log.js';

/** Makes a `${name:option=value}` of your own. It gets the options, with lower-case names, once. */
export type RendererFactory = (
  options: Readonly<Record<string, string>>,
) => (log: LocoLog, meta: LogMeta) => unknown;

export interface LayoutOptions {
  /** Your own renderers, by name. A value that is not text is written as JSON. An option without a name is `value`. */
  readonly renderers?: Readonly<Record<string, RendererFactory>>;
  /** The layouts that `${var:name}` stands for. */
  readonly variables?: Readonly<Record<string, string>>;
  /**
   * What `${basedir}` gives.
   * @default the working folder
   */
  readonly basedir?: string;
  /**
   * Hears of an unknown renderer or option, which then writes nothing.
   * @default throws
   */
  readonly onUnknown?: (message: string) => void;
}

/** A compiled layout, or a part of one. */
export interface Render {
  (log: LocoLog, meta: LogMeta): string;
  /** Whether it depends on nothing that was logged. */
  isFixed?: boolean;
}

export const fixed = (text: string): Render => Object.assign(() => text, { isFixed: true });

/** Renders a layout outside any log call. */
export const renderAlone = (render: Render): string => render({ message: '' }, { tag: '', time: Date.now() });

/** Finds a key in any letter case. */
export function lookUp<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  if (table && Object.hasOwn(table, name)) return table[name];
  const key = Object.keys(table ?? {}).find((each) => each.toLowerCase() === name.toLowerCase());
  return key === undefined ? undefined : table?.[key];
}
