import { resolve } from 'node:path';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { check, checkNoOthers, checkNumbers } from '../../../src/support/checks.js';
import { SEND_TIMEOUT_MS } from '../../../src/support/limits.js';
import type { SenderOptions } from '../../options.js';
import { type TextFormat, toFormatter } from '../text-format.js';
import { type Encoding, toEncoding, UTF_8 } from './encoding.js';
import { NAMING, type Naming, NUMBER_MARK, type PerLog, toNaming } from './naming.js';
import { PERIODS, type Period } from './periods.js';

/** The options of `FileSender`. */
export interface FileSenderOptions extends SenderOptions {
  /** What a function returns cannot leave `basedir`: `..` and characters that names cannot have become `_`. */
  readonly fileName: PerLog;
  /**
   * The folder that names are relative to. It is required if a name is a function.
   * @default the working folder
   */
  readonly basedir?: string;
  /** @default 'wire' for the JSON smashers, which makes NDJSON, and otherwise 'body' */
  readonly format?: TextFormat;
  /** The first line of each new file. A function gets the first log for it. */
  readonly header?: PerLog;
  /** The last line of a file, written when it is rotated or closed. A function gets the last log in it. */
  readonly footer?: PerLog;
  /**
   * If false, only rotated files get the footer, so that it never stands in the middle of a file.
   * @default true
   */
  readonly footerOnClose?: boolean;
  /** @default '\n' */
  readonly lineEnding?: string;
  /**
   * UTF-8, or a single-byte encoding, in which other characters become `?`.
   * @default 'utf-8'
   */
  readonly encoding?: string;
  /**
   * Begins each UTF-8 file with a byte-order mark, by which Excel knows its encoding.
   * @default false
   */
  readonly bom?: boolean;
  /** Rotates before a log would take the file past this size. */
  readonly rotateBytes?: number;
  /** Rotates before the first log of a new period, in local time. A weekday means weekly. */
  readonly rotateEvery?: Period;
  /**
   * Rotates a file that is there already, before the first log of this run.
   * @default false
   */
  readonly rotateOnStart?: boolean;
  /**
   * Where a rotated file goes. `{#}` is its number, which rises; `{###}` pads it.
   * @default the file's name and `.{#}`
   */
  readonly archiveName?: PerLog;
  /**
   * How many archives of a file to keep. If a function puts the date in the path of the file or of its archives,
   * the files of earlier dates count as its archives.
   * @default Infinity
   */
  readonly maxArchives?: number;
  /** @default Infinity */
  readonly maxArchiveAgeMs?: number;
  /**
   * Compresses rotated files, adding `.gz`.
   * @default false
   */
  readonly gzip?: boolean;
  /**
   * Beyond this, the file that was used longest ago is closed.
   * @default 16
   */
  readonly maxOpenFiles?: number;
  /** @default 30000 */
  readonly timeoutMs?: number;
}

type Optional = 'header' | 'footer' | 'rotateEvery';
type Names = 'fileName' | 'archiveName' | 'basedir';
export type FileSettings = Required<Omit<FileSenderOptions, Optional | Names | 'format' | 'encoding'>> &
  Pick<FileSenderOptions, Optional> & {
    readonly format: (log: SmashedLog) => string;
    readonly encoding: Encoding;
    readonly naming: Naming;
  };

export function toFileSettings(options: FileSenderOptions): FileSettings {
  const {
    name = 'FileSender',
    fileName,
    basedir,
    format,
    header,
    footer,
    footerOnClose = true,
    lineEnding = '\n',
    encoding = 'utf-8',
    bom = false,
    ...rest
  } = options ?? {};
  const {
    rotateBytes = Infinity,
    rotateEvery,
    rotateOnStart = false,
    maxOpenFiles = 16,
    timeoutMs = SEND_TIMEOUT_MS,
    ...archiving
  } = rest;
  const {
    archiveName,
    maxArchives = Infinity,
    maxArchiveAgeMs = Infinity,
    gzip = false,
    ...others
  } = archiving;
  const isDynamic = typeof fileName === 'function' || typeof archiveName === 'function';
  checkNoOthers(others);
  check(
    typeof fileName === 'function' || (typeof fileName === 'string' && fileName),
    'fileName',
    'a string or a function',
  );
  check(basedir || !isDynamic, 'basedir', 'given when a name is a function');
  check(!rotateEvery || PERIODS.includes(rotateEvery), 'rotateEvery', `one of ${PERIODS.join(', ')}`);
  check(
    typeof archiveName !== 'string' || NUMBER_MARK.test(archiveName),
    'archiveName',
    'a name with {#} in it',
  );
  checkNumbers({ rotateBytes, maxArchiveAgeMs, maxOpenFiles, timeoutMs });
  checkNumbers({ maxArchives }, 0);
  const naming =
    (options as { [NAMING]?: Naming })[NAMING] ?? toNaming(resolve(basedir ?? ''), fileName, archiveName);
  const rotation = { rotateBytes, rotateEvery, rotateOnStart, maxArchives, maxArchiveAgeMs, gzip };
  const text = { format: toFormatter(format), encoding: toEncoding(encoding) };
  return {
    name,
    naming,
    ...rotation,
    ...text,
    bom: bom && text.encoding === UTF_8,
    header,
    footer,
    footerOnClose,
    lineEnding,
    maxOpenFiles,
    timeoutMs,
  };
}
