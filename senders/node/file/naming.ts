import { basename, resolve } from 'node:path';
import type { SmashedLog } from '../../../src/contracts/log.js';
import type { PathAt } from './dated-paths.js';
import { confine } from './paths.js';

/** Where an archive's number goes. Its length pads the number with zeros. */
export const NUMBER_MARK: RegExp = /\{(#+)\}/;

/** The last one counts, since the file's own name, which stands before it, may have come from a log. */
export const AROUND_NUMBER_MARK: RegExp = /^(.*)\{(#+)\}(.*)$/s;

/** Keeps logged text from marking a number, by which its archives would pass for those of another file. */
export const withoutNumberMarks = (text: string): string => text.replaceAll('{#', '{_');

export type PerLog = string | ((log: SmashedLog) => string);

export interface Place {
  readonly path: string;
  /** If a log has had a say in the path: the folder that it must not leave, even through a link. */
  readonly root?: string;
  /** Unless it is the same at all times. */
  readonly pathAt?: PathAt;
}

/** Its path has a {@link NUMBER_MARK}. */
export interface ArchivePlace extends Place {
  /** @default 1 */
  readonly firstNumber?: number;
  /** Whether the number 0 is left out, with the character before it. */
  readonly hidesZero?: boolean;
}

/** Where logs and archives go. */
export interface Naming {
  /** The same for logs that go to the same file, and quicker than `fileOf`. */
  keyOf(log: SmashedLog): string;
  fileOf(log: SmashedLog, key: string): Place;
  /**
   * @param log The first that is not in the archive.
   * @param latest The time of the last that is.
   */
  archiveOf(file: Place, log: SmashedLog, latest: number): ArchivePlace;
}

/** The key of an option by which NLog's File target brings a Naming of its own. */
export const NAMING: unique symbol = Symbol('naming');

/** A place whose every path is changed in the same way. */
const mapPlace = ({ path, root, pathAt }: Place, change: (path: string) => string): Place => ({
  path: change(path),
  root,
  pathAt: pathAt && ((time) => change(pathAt(time))),
});

export function toNaming(basedir: string, fileName: PerLog, archiveName: PerLog | undefined): Naming {
  function placeOf(name: PerLog, log: SmashedLog, given?: string): Place {
    if (typeof name === 'string') return { path: resolve(basedir, name) };
    const pathAt: PathAt = (time) => confine(basedir, name({ ...log, time }));
    return { path: confine(basedir, given ?? name(log)), root: basedir, pathAt };
  }
  const numbered = (path: string): string => `${path}.{#}`;

  return {
    keyOf: typeof fileName === 'string' ? () => fileName : fileName,
    fileOf: (log, key) => placeOf(fileName, log, key),
    archiveOf(file, log) {
      if (!archiveName) return mapPlace(file, numbered);
      const unmarked = { ...log, id: withoutNumberMarks(log.id), tag: withoutNumberMarks(log.tag) };
      return mapPlace(placeOf(archiveName, unmarked), (path) =>
        NUMBER_MARK.test(basename(path)) ? path : numbered(path),
      );
    },
  };
}
