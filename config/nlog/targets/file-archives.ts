import { basename, dirname, extname, join } from 'node:path';
import {
  AROUND_NUMBER_MARK,
  type Naming,
  NUMBER_MARK,
  withoutNumberMarks,
} from '../../../senders/node/file/naming.js';
import type { FileSenderOptions } from '../../../senders/node/file/options.js';
import { PERIODS, type Period } from '../../../senders/node/file/periods.js';
import { compileDateFormat } from '../../../src/layouts/date-format.js';
import type { ElementReader } from '../element.js';
import type { FileName } from './file-name.js';

const DAY_MS = 86_400_000;
const DEFAULT_SUFFIX = '_{0:00}';
const DATE_FORMATS: Readonly<Record<string, string>> = {
  year: 'yyyy',
  month: 'yyyyMM',
  hour: 'yyyyMMddHH',
  minute: 'yyyyMMddHHmm',
};
/** In a suffix, `{0}` is the number and `{1}` the date. */
const SUFFIX_FIELD = /\{([01])(?::([^{}]*))?\}/g;

type Rotation = Pick<
  FileSenderOptions,
  'rotateBytes' | 'rotateEvery' | 'rotateOnStart' | 'maxArchives' | 'maxArchiveAgeMs' | 'gzip'
>;

export function readRotation(reader: ElementReader): Rotation {
  const every = reader.choice('archiveEvery', ['none', ...PERIODS]);
  const [size = 0, count = -1, days = 0] = ['archiveAboveSize', 'maxArchiveFiles', 'maxArchiveDays'].map(
    (name) => reader.integer(name),
  );
  const [archivesOld, deletesOld] = [
    reader.flag('archiveOldFileOnStartup'),
    reader.flag('deleteOldFileOnStartup'),
  ];
  const rotateBytes = size > 0 ? size : undefined;
  const rotateEvery = every === 'none' ? undefined : (every as Period);
  const keepsArchives = archivesOld || rotateBytes || rotateEvery || count > 0;
  if (deletesOld && keepsArchives && !archivesOld)
    reader.warn('keeps archives, so it archives the old file and does not delete it');
  return {
    rotateBytes,
    rotateEvery,
    rotateOnStart: archivesOld || deletesOld,
    maxArchives: count >= 0 ? count : deletesOld && !keepsArchives ? 0 : undefined,
    maxArchiveAgeMs: days > 0 ? days * DAY_MS : undefined,
    gzip: reader.flag('enableArchiveFileCompression'),
  };
}

/**
 * What tells one archive from another, in the syntax of `archiveSuffixFormat`.
 * @param hasMark Whether it takes the place of a `{#}`, as before NLog 6.
 */
function readSuffix(reader: ElementReader, hasMark: boolean, period: string | undefined): string | undefined {
  const numbering = reader.choice('archiveNumbering', ['Sequence', 'Rolling', 'Date', 'DateAndSequence']);
  const [dateFormat, suffix] = [reader.text('archiveDateFormat'), reader.text('archiveSuffixFormat')];
  if (numbering === 'Rolling')
    reader.warn('numbers its archives in sequence, not by "Rolling": the newest has the highest number');
  if (suffix && /[{}\\/]/.test(suffix.replace(SUFFIX_FIELD, '')))
    reader.warn(`numbers its archives in sequence, not by "${suffix}"`);
  else if (suffix) return suffix;
  if (!(numbering ? numbering.startsWith('Date') : dateFormat)) return hasMark ? undefined : DEFAULT_SUFFIX;
  const date = `{1:${dateFormat || (DATE_FORMATS[period ?? ''] ?? 'yyyyMMdd')}}`;
  if (!hasMark) return `_${date}${DEFAULT_SUFFIX}`;
  return numbering === 'Date' ? date : `${date}.{0}`;
}

/** @param given The archives' own name, if they have one. */
export function readArchiveNaming(
  reader: ElementReader,
  given: FileName | undefined,
  period: string | undefined,
): Naming['archiveOf'] {
  // Only the config can say where the number goes.
  const hasMark = !!given && NUMBER_MARK.test(basename(given.fixedText));
  if (given && NUMBER_MARK.test(dirname(given.fixedText)))
    reader.warn('fills in {#} only in the name of a file, and not of a folder');
  const suffix = readSuffix(reader, hasMark, period);
  const isDated = !!suffix?.includes('{1');
  /** A date alone does not tell apart the archives of one day. */
  const hidesZero = suffix !== undefined && !suffix.includes('{0');

  const suffixAt = (time: number): string =>
    `${suffix}${hidesZero ? '.{0}' : ''}`.replace(SUFFIX_FIELD, (_, field, format?: string) =>
      field === '0'
        ? `{${'#'.repeat(Number(/^d(\d)$/i.exec(format ?? '')?.[1]) || format?.length || 1)}}`
        : compileDateFormat(format ?? 'yyyyMMdd', false)(time).replace(/[\\/:]/g, '_'),
    );

  function withSuffix(path: string, time: number): string {
    if (suffix === undefined) return path;
    if (hasMark)
      return path.replace(AROUND_NUMBER_MARK, (_, before, _hashes, after) => before + suffixAt(time) + after);
    const name = withoutNumberMarks(basename(path));
    const extension = extname(name);
    return join(dirname(path), name.slice(0, name.length - extension.length) + suffixAt(time) + extension);
  }

  return (file, log, latest) => {
    const { path, root, pathAt } = given?.placeOf(log) ?? file;
    return {
      path: withSuffix(path, latest),
      root,
      pathAt: pathAt || isDated ? (time) => withSuffix(pathAt?.(time) ?? path, time) : undefined,
      firstNumber: isDated ? 0 : 1,
      hidesZero,
    };
  };
}
