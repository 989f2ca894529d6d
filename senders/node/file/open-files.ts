import type { SmashedLog } from '../../../src/contracts/log.js';
import { noop } from '../../../src/support/promises.js';
import type { Tally } from '../../tally.js';
import { compress, moveToArchive, prune } from './archives.js';
import { withLock } from './lock.js';
import { LogFile } from './log-file.js';
import type { Place } from './naming.js';
import type { FileSettings } from './options.js';
import { makeFolderOf } from './paths.js';
import { isFromFuture } from './periods.js';

const MAX_REMEMBERED_PATHS = 10_000;
const CLOSE_MS = 2000;

/** Housekeeping that fails is reported, and does not hold up the logs. */
const tidy = (tally: Tally, work: () => Promise<void>): Promise<void> =>
  work().catch((error) => {
    tally.error = error;
  });

/** The files that one sender has open, from their opening to their place in the archive. */
export class OpenFiles {
  readonly #settings: FileSettings;
  /** The least recently used comes first. */
  readonly #files = new Map<string, LogFile>();
  readonly #startedAt = Date.now();
  /** The latest paths that it has opened. File times alone are too coarse to tell those from older files. */
  readonly #opened = new Set<string>();

  constructor(settings: FileSettings) {
    this.#settings = settings;
  }

  /** Keeps other processes from rotating a file while `work` looks at it and writes. Appending alone needs no lock. */
  async exclusively({ path, root }: Place, signal: AbortSignal, work: () => Promise<void>): Promise<void> {
    const { rotateBytes, rotateEvery, rotateOnStart } = this.#settings;
    if (rotateBytes === Infinity && !rotateEvery && !rotateOnStart) return work();
    if (!(await this.#files.get(path)?.refresh())) await makeFolderOf(path, root);
    return withLock(path, signal, work);
  }

  async open(place: Place, log: SmashedLog, tally: Tally): Promise<LogFile> {
    const { path, root } = place;
    const known = this.#files.get(path);
    if (known && (await known.refresh())) {
      this.#files.delete(path);
      this.#files.set(path, known);
      return known;
    }
    await this.abandon(path);
    const [leastRecent] = this.#files.keys();
    if (leastRecent && this.#files.size >= this.#settings.maxOpenFiles)
      await tidy(tally, () => this.#finish(leastRecent));
    await makeFolderOf(path, root);
    const file = await LogFile.open(path, !root);
    this.#files.set(path, file);
    if (this.#isFromEarlierRun(file)) return this.rotate(place, log, tally, false);
    await tidy(tally, () => this.#prune(place, log));
    return file;
  }

  /**
   * Moves an open file to its archive, and opens the next.
   * @param keepsPeriod Or a row of logs from ever later periods of the past would each rotate the new file again.
   */
  async rotate(place: Place, log: SmashedLog, tally: Tally, keepsPeriod = true): Promise<LogFile> {
    const { latest, modified } = this.#files.get(place.path) as LogFile;
    const archive = this.#settings.naming.archiveOf(place, log, latest ?? modified);
    await makeFolderOf(archive.path, archive.root);
    await tidy(tally, () => this.#finish(place.path, log));
    const archived = await moveToArchive(place.path, archive);
    if (this.#settings.gzip) await tidy(tally, () => compress(archived));
    const file = await this.open(place, log, tally);
    if (keepsPeriod && latest !== undefined) file.noteTime(latest);
    return file;
  }

  /** Closes a file without its footer. */
  async abandon(path: string): Promise<void> {
    const file = this.#files.get(path);
    this.#files.delete(path);
    await file?.close().catch(noop);
  }

  async closeAll(): Promise<void> {
    for (const path of [...this.#files.keys()]) {
      const finish = (): Promise<void> => this.#finish(path);
      const finishing = this.#settings.footer
        ? this.exclusively({ path }, AbortSignal.timeout(CLOSE_MS), finish)
        : finish();
      await finishing.catch(() => this.abandon(path));
    }
  }

  /** @param next The log that makes it rotate, if that is why. */
  async #finish(path: string, next?: SmashedLog): Promise<void> {
    const { footer, footerOnClose, encoding, lineEnding } = this.#settings;
    const file = this.#files.get(path) as LogFile;
    try {
      // A file of an earlier run has had its footer, if one is written on closing.
      const log = footerOnClose ? file.lastLog : next && (file.lastLog ?? next);
      const text = log && (typeof footer === 'function' ? footer(log) : footer);
      if (text && (await file.refresh())) await file.append(encoding.encode(text + lineEnding));
    } finally {
      await this.abandon(path);
    }
  }

  #isFromEarlierRun({ path, size, modified }: LogFile): boolean {
    if (!this.#settings.rotateOnStart || this.#opened.has(path)) return false;
    if (this.#opened.add(path).size > MAX_REMEMBERED_PATHS)
      this.#opened.delete(this.#opened.values().next().value as string);
    return size > 0 && modified < this.#startedAt + 1;
  }

  async #prune(place: Place, log: SmashedLog): Promise<void> {
    const { maxArchives, maxArchiveAgeMs, naming } = this.#settings;
    if (maxArchives === Infinity && maxArchiveAgeMs === Infinity) return;
    const time = Math.min(log.time, Date.now());
    const archive = naming.archiveOf(place, log, time);
    // A log from a wrong clock must not make the files of recent days look old.
    const undated = isFromFuture(log, Date.now()) ? { pathAt: undefined } : {};
    await prune({ ...place, ...undated }, { ...archive, ...undated }, time, {
      maxArchives,
      maxArchiveAgeMs,
      isOpen: (path) => this.#files.has(path),
    });
  }
}
