import { createReadStream, createWriteStream } from 'node:fs';
import { lstat, readdir, rename, rm, utimes } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { escapeRegExp } from '../../../src/support/text.js';

/** Where an archive's number goes. Its length pads the number with zeros. */
export const NUMBER_MARK: RegExp = /\{(#+)\}/;
/** The last one counts, since the file's own name, which stands before it, may have come from a log. */
const AROUND_NUMBER_MARK = /^(.*)\{(#+)\}(.*)$/s;
/** A day, perhaps with an hour and minute, as in 2026-12-20, 20261220 or 2026-12-20T09-30. */
const DATE = /(?<!\d)(\d{4})([-_.]?)(\d\d)\2(\d\d)(?:[T_ -]?\d\d){0,2}(?!\d)/g;
const DAY_MS = 86_400_000;

export interface Retention {
  readonly maxArchives: number;
  readonly maxArchiveAgeMs: number;
}

interface Archive {
  readonly path: string;
  readonly number: number;
  /** The one in its name, or empty. */
  readonly date: string;
  readonly modified: number;
}

/** Keeps logged text from marking a number, by which its archives would pass for those of another file. */
export const withoutNumberMarks = (text: string): string => text.replaceAll('{#', '{_');

/** The date in a file's name, if it is that of the logs in it, in any time zone. */
export function dateIn(path: string, time: number): string | undefined {
  const isNear = ([, year, , month, day]: RegExpMatchArray): boolean =>
    Math.abs(Date.parse(`${year}-${month}-${day}T12:00Z`) - time) < 1.5 * DAY_MS;
  return [...basename(path).matchAll(DATE)].find(isNear)?.[0];
}

/** Files in the folder of `pattern` whose name is exactly that, with any number, and any date up to `date`. */
async function list(pattern: string, date: string | undefined, isNumbered = true): Promise<Archive[]> {
  const toSource = (text: string): string =>
    date && text.includes(date)
      ? text
          .split(date)
          .map(escapeRegExp)
          .join(`(${escapeRegExp(date).replace(/\d/g, '\\d')})`)
      : escapeRegExp(text);
  const [, before = basename(pattern), hashes, after = ''] =
    (isNumbered && AROUND_NUMBER_MARK.exec(basename(pattern))) || [];
  const matcher = new RegExp(
    `^${toSource(before)}${hashes ? '(?<number>\\d+)' : ''}${toSource(after)}(?:\\.gz)?$`,
  );
  const archives: Archive[] = [];
  for (const name of await readdir(dirname(pattern)).catch(() => [])) {
    const match = matcher.exec(name);
    const number = match?.groups?.number;
    const dates = match?.slice(1).filter((found) => found !== number);
    if (!dates || (date && dates.some((found) => found > date))) continue;
    const path = join(dirname(pattern), name);
    const stats = await lstat(path).catch(() => undefined);
    if (stats?.isFile())
      archives.push({
        path,
        number: Number(number ?? Infinity),
        date: dates[0] ?? date ?? '',
        modified: stats.mtimeMs,
      });
  }
  return archives;
}

/** Moves a file to the next free number of `pattern`, and returns its new path. */
export async function moveToArchive(path: string, pattern: string): Promise<string> {
  const number = Math.max(0, ...(await list(pattern, undefined)).map((archive) => archive.number)) + 1;
  const target = join(
    dirname(pattern),
    basename(pattern).replace(
      AROUND_NUMBER_MARK,
      (_, before, hashes, after) => before + `${number}`.padStart(hashes.length, '0') + after,
    ),
  );
  await rename(path, target);
  return target;
}

/** The original goes only once its compressed copy is whole. */
export async function compress(path: string): Promise<void> {
  const partial = `${path}.gz.partial`;
  const { atime, mtime } = await lstat(path);
  await rm(partial, { force: true });
  await pipeline(createReadStream(path), createGzip(), createWriteStream(partial, { flags: 'wx' }));
  await utimes(partial, atime, mtime);
  await rename(partial, `${path}.gz`);
  await rm(path);
}

/** Deletes the oldest archives of the file at `path`. With a `date` in its name, earlier days' files are archives too. */
export async function prune(
  path: string,
  pattern: string,
  date: string | undefined,
  retention: Retention,
): Promise<void> {
  const earlierDays = date ? (await list(path, date, false)).filter((archive) => archive.path !== path) : [];
  const archives = [...earlierDays, ...(await list(pattern, date))];
  // By date first, or late logs that name long-past days would push out the files of recent ones.
  archives.sort(
    (a, b) =>
      Number(b.date > a.date) - Number(b.date < a.date) || b.modified - a.modified || b.number - a.number,
  );
  for (const [index, archive] of archives.entries()) {
    if (index >= retention.maxArchives || Date.now() - archive.modified > retention.maxArchiveAgeMs)
      await rm(archive.path, { force: true });
  }
}
