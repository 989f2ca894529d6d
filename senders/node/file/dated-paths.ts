import type { Dirent } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { compileDateFormat } from '../../../src/layouts/date-format.js';
import { escapeRegExp } from '../../../src/support/text.js';

/** Two times that differ in every field, and of which one has single digits. */
const PROBES = [new Date(1987, 10, 23, 19, 45, 56, 789), new Date(2042, 2, 4, 5, 6, 7, 123)].map(Number);
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const UNITS = ['year', 'month', 'day', 'hour', 'minute', 'second'] as const;
type Unit = (typeof UNITS)[number];

const anyCase = (source: string): string =>
  source.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);

/** What a name may have of a time: its .NET format, what matches it, and its unit. The longer come first. */
const FIELDS: readonly (readonly [format: string, source: string, unit?: Unit])[] = [
  ['yyyy', '\\d{4}', 'year'],
  ['yy', '\\d\\d', 'year'],
  [
    'MMMM',
    anyCase('january|february|march|april|may|june|july|august|september|october|november|december'),
    'month',
  ],
  ['MMM', anyCase(MONTHS.join('|')), 'month'],
  ['MM', '0[1-9]|1[0-2]', 'month'],
  ['%M', '1[0-2]|[1-9]', 'month'],
  ['dddd', anyCase('monday|tuesday|wednesday|thursday|friday|saturday|sunday')],
  ['ddd', anyCase('mon|tue|wed|thu|fri|sat|sun')],
  ['dd', '[0-3]\\d', 'day'],
  ['%d', '[1-3]?\\d', 'day'],
  ['HH', '[0-2]\\d', 'hour'],
  ['%H', '[12]?\\d', 'hour'],
  ['hh', '[01]\\d'],
  ['mm', '[0-5]\\d', 'minute'],
  ['ss', '[0-5]\\d', 'second'],
  ['fff', '\\d{3}'],
  ['tt', anyCase('am|pm')],
];
/** For a name that has today's date without taking it from the log. */
const USUAL_DATES = ['yyyy-MM-dd', 'dd-MM-yyyy', 'MM-dd-yyyy'].flatMap((format) =>
  ['-', '', '_', '.', '/'].map((separator) => format.replaceAll('-', separator)),
);
const DAY_MS = 86_400_000;
const MAX_DAYS = 731;

/** Gives the path that a file would have at another time. */
export type PathAt = (time: number) => string;

/** A text that must stand as it is, or else a part of a time. */
export type Piece = string | { readonly source: string; readonly unit?: Unit | 'number' };

export interface Match {
  readonly path: string;
  /** Sorts as the times in the paths do. Without a year they have no order, and it is empty. */
  readonly date: string;
  readonly number: number | undefined;
}

/** Each field with what it is at the two probes, in local time and in UTC. */
const writeFields = (): (readonly [Piece, string[]])[] =>
  FIELDS.flatMap(([format, source, unit]) =>
    [false, true].map((isUtc) => {
      const write = compileDateFormat(format, isUtc);
      return [{ source, unit }, PROBES.map((time) => write(time).toLowerCase())] as const;
    }),
  );

/** The piece with which both texts begin, and how long it is in each. */
function readPiece(
  texts: readonly string[],
  fields: ReturnType<typeof writeFields>,
): [Piece, number[]] | undefined {
  const starts = texts.map((text) => text.slice(0, 10).toLowerCase());
  for (const [piece, written] of fields)
    if (
      written[0] !== written[1] &&
      starts.every((start, index) => start.startsWith(written[index] as string))
    )
      return [piece, written.map(({ length }) => length)];
  const [first = '', second = ''] = texts;
  return first[0] === second[0] ? [first.slice(0, 1), [1, 1]] : undefined;
}

/** Finds where a path has its time, from what it would be at two others. */
function compareProbes(pathAt: PathAt): Piece[] | undefined {
  let [first = '', second = ''] = PROBES.map(pathAt);
  if (first === second) return undefined;
  const fields = writeFields();
  const pieces: Piece[] = [];
  while (first || second) {
    const [piece, lengths = []] = readPiece([first, second], fields) ?? [];
    if (piece === undefined) return undefined;
    const last = pieces.at(-1);
    if (typeof piece === 'string' && typeof last === 'string') pieces[pieces.length - 1] = last + piece;
    else pieces.push(piece);
    [first, second] = [first.slice(lengths[0]), second.slice(lengths[1])];
  }
  return pieces;
}

/** Takes the date that `path` has near `time`, perhaps with an hour and minute after it, for one that changes. */
function byUsualDate(path: string, root: string, time: number): PathAt | undefined {
  const name = path.slice(root.length);
  for (const format of USUAL_DATES)
    for (const days of [0, -1, 1]) {
      const write = compileDateFormat(format, false);
      const date = new RegExp(
        `(?<!\\d)${escapeRegExp(write(time + days * DAY_MS))}((?:[T_ -]?\\d\\d){0,2})(?!\\d)`,
        'g',
      );
      const withClock = (at: number, clock: string): string =>
        write(at) + compileDateFormat(clock.replace(/\d\d/, 'HH').replace(/\d\d/, 'mm'), false)(at);
      if (date.test(name)) return (at) => root + name.replace(date, (_, clock) => withClock(at, clock));
    }
  return undefined;
}

/**
 * Splits `path` into its text and the parts of its time.
 * @param root The beginning of the path, in which no date is looked for.
 */
export function findTimeIn(path: string, pathAt: PathAt | undefined, root: string, time: number): Piece[] {
  const fitting = (each: PathAt | undefined): Piece[] | undefined => {
    const pieces = each && compareProbes(each);
    return pieces && matchPath(pieces, path) ? pieces : undefined;
  };
  return (pathAt && (fitting(pathAt) ?? fitting(byUsualDate(path, root, time)))) ?? [path];
}

const toDateKey = (numbers: readonly number[]): string =>
  numbers.map((number) => `${number}`.padStart(4, '0')).join('');

/**
 * For a date in a form that is not known, such as a week or a German month: the other paths of the last two years, each
 * with its latest day.
 */
export function earlierPaths(pathAt: PathAt, time: number): Map<string, string> {
  const [first, again, second] = [PROBES[0], ...PROBES].map((probe) => pathAt(probe as number));
  const dates = new Map<string, string>();
  for (let days = first === again && first !== second ? MAX_DAYS : 0; days > 0; days--) {
    const date = new Date(time - days * DAY_MS);
    dates.set(pathAt(+date), toDateKey([date.getFullYear(), date.getMonth() + 1, date.getDate(), 0, 0, 0]));
  }
  dates.delete(pathAt(time));
  return dates;
}

const sourceOf = (pieces: readonly Piece[]): string =>
  pieces.map((piece) => (typeof piece === 'string' ? escapeRegExp(piece) : `(${piece.source})`)).join('');

/** A compressed file matches too. */
export function matchPath(pieces: readonly Piece[], path: string): Match | undefined {
  const found = new RegExp(`^${sourceOf(pieces)}(?:\\.gz)?$`).exec(path)?.slice(1);
  if (!found) return undefined;
  const fields = pieces.filter((piece) => typeof piece !== 'string');
  const textOf = (unit: string): string | undefined =>
    found[fields.findIndex((field) => field.unit === unit)];
  const numbers = UNITS.map((unit) => {
    const text = textOf(unit) ?? '0';
    return /\d/.test(text) ? Number(text) : MONTHS.indexOf(text.slice(0, 3).toLowerCase()) + 1;
  });
  const date = textOf('year') ? toDateKey(numbers) : '';
  const number = textOf('number');
  return { path, date, number: number === undefined ? undefined : Number(number.replace(/\D/g, '')) };
}

function bySegment(pieces: readonly Piece[]): Piece[][] {
  const segments: Piece[][] = [[]];
  for (const piece of pieces)
    for (const [index, part] of (typeof piece === 'string' ? piece.split(sep) : [piece]).entries()) {
      if (index) segments.push([]);
      segments.at(-1)?.push(part);
    }
  return segments;
}

/**
 * The files whose paths fit `pieces`. Where a name has a time in it, no link is followed.
 * @param listings The folders that have been read already.
 */
export async function findMatches(
  pieces: readonly Piece[],
  listings: Map<string, Promise<Dirent[]>> = new Map(),
): Promise<Match[]> {
  const [drive = [], ...segments] = bySegment(pieces);
  let paths = [drive.join('') + sep];
  for (const [index, segment] of segments.entries()) {
    const isLast = index === segments.length - 1;
    const name = new RegExp(`^${sourceOf(segment)}${isLast ? '(?:\\.gz)?' : ''}$`);
    const within = async (folder: string): Promise<string[]> => {
      if (!isLast && segment.every((piece) => typeof piece === 'string'))
        return [join(folder, segment.join(''))];
      if (!listings.has(folder))
        listings.set(
          folder,
          readdir(folder, { withFileTypes: true }).catch(() => []),
        );
      const entries = (await listings.get(folder)) ?? [];
      return entries
        .filter((entry) => (isLast ? entry.isFile() : entry.isDirectory()) && name.test(entry.name))
        .map((entry) => join(folder, entry.name));
    };
    paths = (await Promise.all(paths.map(within))).flat();
  }
  return paths.flatMap((path) => matchPath(pieces, path) ?? []);
}
