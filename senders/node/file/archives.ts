import { createReadStream, createWriteStream } from 'node:fs';
import { lstat, rename, rm, rmdir, utimes, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { noop } from '../../../src/support/promises.js';
import { earlierPaths, findMatches, findTimeIn, type Match, matchPath, type Piece } from './dated-paths.js';
import { AROUND_NUMBER_MARK, type ArchivePlace, type Place } from './naming.js';

export interface Retention {
  readonly maxArchives: number;
  readonly maxArchiveAgeMs: number;
  /** Another logger's file may be named just as an archive is. */
  isOpen(path: string): boolean;
}

function withNumber({ path, hidesZero }: ArchivePlace, number: number): string {
  const [, before = '', hashes = '', after] = AROUND_NUMBER_MARK.exec(path) ?? [];
  return (
    (hidesZero && !number ? before.slice(0, -1) : before + `${number}`.padStart(hashes.length, '0')) + after
  );
}

/** Makes the mark within `pieces` stand for any number. */
function withAnyNumber(pieces: readonly Piece[], { hidesZero }: ArchivePlace): Piece[] {
  const at = pieces.findLastIndex((piece) => typeof piece === 'string' && AROUND_NUMBER_MARK.test(piece));
  const [, before = '', hashes = '', after = ''] = AROUND_NUMBER_MARK.exec(pieces[at] as string) ?? [];
  const number: Piece[] = hidesZero
    ? [before.slice(0, -1), { source: `(?:\\${before.at(-1)}\\d+)?`, unit: 'number' }]
    : [before, { source: `\\d{${hashes.length},}`, unit: 'number' }];
  return pieces.toSpliced(at, 1, ...number, after);
}

/** Moves a file to the next free number of its archives, and returns its new path. */
export async function moveToArchive(path: string, archive: ArchivePlace): Promise<string> {
  const others = await findMatches(withAnyNumber([archive.path], archive));
  const first = others.reduce((max, { number = 0 }) => Math.max(max, number + 1), archive.firstNumber ?? 1);
  for (let next = first; ; next++) {
    const target = withNumber(archive, next);
    try {
      // Renaming would replace what the writer of another file has just put there.
      await writeFile(target, '', { flag: 'wx' });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
      throw error;
    }
    await rename(path, target).catch(async (error) => {
      await rm(target, { force: true });
      throw error;
    });
    return target;
  }
}

/** The original goes only once its compressed copy is whole. */
export async function compress(path: string): Promise<void> {
  const partial = `${path}.gz.partial`;
  const { atime, mtime, size } = await lstat(path);
  await rm(partial, { force: true });
  await pipeline(createReadStream(path), createGzip(), createWriteStream(partial, { flags: 'wx' }));
  // A program that takes no lock is still writing to it.
  if ((await lstat(path)).size !== size) return rm(partial);
  await utimes(partial, atime, mtime);
  await rename(partial, `${path}.gz`);
  await rm(path);
}

/** The files of a place, at any date up to that of `time`. One that is or will be written to is left out. */
async function findUpTo(place: Place, time: number, refine = (pieces: Piece[]) => pieces): Promise<Match[]> {
  const pieces = findTimeIn(place.path, place.pathAt, place.root ?? '', time);
  const current = place.pathAt?.(time) ?? place.path;
  const limit = matchPath(pieces, current)?.date ?? '';
  const listings = new Map();
  const matches = (await findMatches(refine(pieces), listings)).filter(({ date }) => date <= limit);
  const isUnknown = place.pathAt && pieces.every((piece) => typeof piece === 'string');
  for (const [path, date] of isUnknown ? earlierPaths(place.pathAt, time) : [])
    matches.push(...(await findMatches(refine([path]), listings)).map((match) => ({ ...match, date })));
  return matches.filter(({ path }) => path !== place.path && path !== current);
}

/** Removes a file, and then each folder that this leaves empty and that is not on the way to a file in use. */
async function remove(path: string, inUse: readonly string[]): Promise<void> {
  await rm(path, { force: true });
  for (let folder = dirname(path); !inUse.some((other) => other.startsWith(folder)); folder = dirname(folder))
    await rmdir(folder).catch(noop);
}

/** Deletes the oldest archives of a file. With a date in its path, the files of earlier dates are archives too. */
export async function prune(
  file: Place,
  archive: ArchivePlace,
  time: number,
  retention: Retention,
): Promise<void> {
  const earlier = file.pathAt ? await findUpTo(file, time) : [];
  const numbered = await findUpTo(archive, time, (pieces) => withAnyNumber(pieces, archive));
  const closed = numbered.filter(({ path }) => !retention.isOpen(path));
  const matches = new Map([...earlier, ...closed].map((match) => [match.path, match]));
  matches.delete(file.path);
  const archives: (Match & { readonly modified: number })[] = [];
  for (const match of matches.values()) {
    const stats = await lstat(match.path).catch(() => undefined);
    if (stats) archives.push({ ...match, modified: stats.mtimeMs });
  }
  // By date first, or late logs that name long-past days would push out the files of recent ones.
  const byDate = (a: Match, b: Match): number => (a.date && b.date ? b.date.localeCompare(a.date) : 0);
  archives.sort(
    (a, b) => byDate(a, b) || b.modified - a.modified || (b.number ?? Infinity) - (a.number ?? Infinity),
  );
  for (const [index, { path, modified }] of archives.entries())
    if (index >= retention.maxArchives || Date.now() - modified > retention.maxArchiveAgeMs)
      await remove(path, [file.path, archive.path]);
}
