import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { check } from '../support/checks.js';
import { Compiler } from './compiler.js';
import { checkLayoutOptions, type LayoutOptions, type Render } from './render.js';

const DEFAULT_LAYOUT = '${longdate}|${level:uppercase=true}|${logger}|${message:withException=true}';

/** Writes logs as text, by a pattern in NLog's `${name:option=value}` syntax. */
export class TextLayout implements Smasher {
  readonly name: string = 'TextLayout';
  readonly callSiteFrames: number;
  readonly maxBytes: number;
  readonly #render: Render;

  /**
   * Throws a SyntaxError that names any fault in the pattern.
   * @param pattern Default: date, level, logger, and the message with its error, between bars.
   */
  constructor(pattern: string = DEFAULT_LAYOUT, options: LayoutOptions = {}) {
    check(typeof pattern === 'string', "a layout's pattern", 'a string');
    this.maxBytes = checkLayoutOptions(options);
    const compiler = new Compiler(options);
    this.#render = compiler.layout(pattern);
    this.callSiteFrames = compiler.callSiteFrames;
  }

  smash(log: LocoLog, meta: LogMeta): string {
    return this.#render(log, meta);
  }
}
