import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { check, checkNames } from '../support/checks.js';
import { cutToLength } from '../support/text.js';
import { Compiler } from './compiler.js';
import { checkLayoutOptions, type LayoutOptions, type Render } from './render.js';
import { shrinkToFit } from './shrink-to-fit.js';

/** `auto` quotes a value that holds the delimiter, the quote or a line break. */
type Quoting = 'auto' | 'all' | 'nothing';

/** One column of a `CsvLayout`. */
export interface CsvColumn {
  readonly name: string;
  readonly layout: string | Smasher;
  /** @default the layout's */
  readonly quoting?: Quoting;
}

/** The options of `CsvLayout`. */
export interface CsvLayoutOptions extends LayoutOptions {
  readonly columns: readonly CsvColumn[];
  /** @default ',' */
  readonly delimiter?: string;
  /** @default 'auto' */
  readonly quoting?: Quoting;
  /** @default '"' */
  readonly quoteChar?: string;
  /**
   * Puts `'` before a value that a spreadsheet would run as a formula. Plain numbers are left alone.
   * @default true
   */
  readonly escapeFormulas?: boolean;
}

const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** Writes each log as a row of CSV. */
export class CsvLayout implements Smasher {
  readonly name: string = 'CsvLayout';
  readonly callSiteFrames: number;
  readonly maxBytes: number;
  /** The row of column names, for FileSender's `header`. */
  readonly header: string;
  readonly #renders: Render[];
  readonly #toRow: (values: readonly string[]) => string;

  constructor(options: CsvLayoutOptions) {
    const {
      columns,
      delimiter = ',',
      quoting = 'auto',
      quoteChar = '"',
      escapeFormulas = true,
    } = options ?? {};
    check(
      Array.isArray(columns) && columns.length && columns.every((each) => each?.layout !== undefined),
      'columns',
      'a list of { name, layout }',
    );
    for (const column of columns) checkNames(column, 'name layout quoting');
    check(delimiter && quoteChar, 'delimiter and quoteChar', 'text');
    const modes = columns.map((column) => column.quoting ?? quoting);
    check(
      modes.every((mode) => /^(auto|all|nothing)$/.test(mode)),
      'quoting',
      '"auto", "all" or "nothing"',
    );
    const toCell = (value: string, index: number): string => {
      const text = escapeFormulas && FORMULA.test(value) && !NUMBER.test(value) ? `'${value}` : value;
      const needsQuotes = [delimiter, quoteChar, '\r', '\n'].some((special) => text.includes(special));
      const isQuoted = modes[index] === 'all' || (modes[index] === 'auto' && needsQuotes);
      return isQuoted ? quoteChar + text.split(quoteChar).join(quoteChar + quoteChar) + quoteChar : text;
    };
    this.maxBytes = checkLayoutOptions(options, 'columns delimiter quoting quoteChar escapeFormulas');
    const compiler = new Compiler(options);
    this.#renders = columns.map((column) => compiler.any(column.layout));
    this.#toRow = (values) => values.map(toCell).join(delimiter);
    this.header = this.#toRow(columns.map((column) => column.name ?? ''));
    this.callSiteFrames = compiler.callSiteFrames;
  }

  smash(log: LocoLog, meta: LogMeta): string {
    const values = this.#renders.map((render) => render(log, meta));
    return shrinkToFit(this.maxBytes, (maxLength) =>
      this.#toRow(values.map((value) => cutToLength(value, maxLength))),
    );
  }
}
