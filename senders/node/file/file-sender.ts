import { basename, resolve } from 'node:path';
import type { SmashedLog } from '../../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../../src/contracts/sender.js';
import { groupBy } from '../../../src/support/batches.js';
import { noop } from '../../../src/support/promises.js';
import type { Tally } from '../../tally.js';
import { Stepwise } from '../stepwise.js';
import { formatEach, optionalText } from '../text-format.js';
import { compress, dateIn, moveToArchive, NUMBER_MARK, prune, withoutNumberMarks } from './archives.js';
import { LogFile } from './log-file.js';
import { type FileSenderOptions, type FileSettings, toFileSettings } from './options.js';
import { confine, makeFolderOf } from './paths.js';
import { nextPeriod } from './periods.js';

const MAX_REMEMBERED_PATHS = 10_000;
/** Errors that blame the name, which no retry will change. */
const BAD_NAME = /^(EISDIR|ENOTDIR|EEXIST|ELOOP|ENAMETOOLONG|EINVAL)$/;

/** A log from a wrong clock must neither end the period early nor make the current file look old. */
const timeOf = (log: SmashedLog): number => Math.min(log.time, Date.now());

/** Appends logs to files, with rotation and retention. SUCCESS means that the write has returned. */
export class FileSender implements Sender {
  readonly name: string;
  /** A file takes any number of logs, and each batch costs a round through the store. */
  readonly preferredBulkSize: number = 5000;
  readonly #settings: FileSettings;
  readonly #steps: Stepwise;
  /** The least recently used comes first. */
  readonly #files = new Map<string, LogFile>();
  readonly #startedAt = Date.now();
  /** The latest paths that it has opened. File times alone are too coarse to tell those from older files. */
  readonly #opened = new Set<string>();

  constructor(options: FileSenderOptions) {
    this.#settings = toFileSettings(options);
    this.name = this.#settings.name;
    this.#steps = new Stepwise(this.#settings.timeoutMs);
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#steps.run(logs, context, async (tally, signal) => {
      for (const [path, group] of this.#groupByPath(tally)) {
        if (!path) continue;
        try {
          await this.#write(path, group, tally, signal);
        } catch (error) {
          await this.#closeFile(path);
          const isHopeless = this.#confinedTo && BAD_NAME.test((error as NodeJS.ErrnoException).code ?? '');
          const open = group.filter((log) => !tally.verdictOn(log));
          tally.record(open, { result: isHopeless ? SendingResult.FAILED : SendingResult.RETRY, error });
        }
      }
    });
  }

  close(): Promise<void> {
    return this.#steps.after(async () => {
      for (const path of [...this.#files.keys()]) await this.#closeFile(path);
    });
  }

  get #confinedTo(): string | undefined {
    return typeof this.#settings.fileName === 'function' ? this.#settings.basedir : undefined;
  }

  #groupByPath(tally: Tally): Map<string | undefined, readonly SmashedLog[]> {
    const { fileName, basedir } = this.#settings;
    if (typeof fileName === 'string') return new Map([[resolve(basedir, fileName), tally.logs]]);
    const paths = new Map<string, string>();
    return groupBy(tally.logs, (log) => {
      try {
        const name = fileName(log);
        if (!paths.has(name)) paths.set(name, confine(basedir, name));
        return paths.get(name);
      } catch (error) {
        tally.record([log], { result: SendingResult.FAILED, error });
        return undefined;
      }
    });
  }

  async #write(path: string, given: readonly SmashedLog[], tally: Tally, signal: AbortSignal): Promise<void> {
    const { format, encoding, bom, header, lineEnding, rotateBytes, rotateEvery } = this.#settings;
    const { logs, texts } = formatEach(given, format, tally);
    const periodEnd = (time: number): number => (rotateEvery ? nextPeriod(time, rotateEvery) : Infinity);
    for (let next = 0; next < logs.length; ) {
      signal.throwIfAborted();
      const first = logs[next] as SmashedLog;
      let line = texts[next] + lineEnding;
      let file = await this.#open(path, first, tally);
      if (
        file.size &&
        (file.size + encoding.byteLength(line) > rotateBytes || timeOf(first) >= periodEnd(file.latest))
      ) {
        const { latest } = file;
        await this.#rotate(path, first, tally);
        file = await this.#open(path, first, tally);
        // Or a row of logs from ever later periods of the past would each rotate it again.
        file.latest = latest;
      }
      const headline =
        !file.size && (typeof header === 'function' ? optionalText(() => header(first), tally) : header);
      let text = (headline ? headline + lineEnding : file.endsMidLine ? lineEnding : '') + line;
      if (bom && !file.size) text = `\ufeff${text}`;
      let room = rotateBytes - file.size - encoding.byteLength(text);
      file.latest = Math.max(file.latest, timeOf(first));
      const [from, end] = [next++, periodEnd(file.latest)];
      for (let log = logs[next]; log && (log.time < end || Date.now() < end); log = logs[++next]) {
        line = texts[next] + lineEnding;
        if (room !== Infinity) room -= encoding.byteLength(line);
        if (room < 0) break;
        text += line;
      }
      await file.append(encoding.encode(text));
      tally.record(logs.slice(from, next), { result: SendingResult.SUCCESS });
    }
  }

  async #open(path: string, log: SmashedLog, tally: Tally): Promise<LogFile> {
    const known = this.#files.get(path);
    if (known && (await known.refresh())) {
      this.#files.delete(path);
      this.#files.set(path, known);
      return known;
    }
    await this.#closeFile(path);
    const [leastRecent] = this.#files.keys();
    if (leastRecent && this.#files.size >= this.#settings.maxOpenFiles) await this.#closeFile(leastRecent);
    await makeFolderOf(path, this.#confinedTo);
    const file = await LogFile.open(path, !this.#confinedTo);
    this.#files.set(path, file);
    if (this.#isFromEarlierRun(file)) {
      await this.#rotate(path, log, tally);
      return this.#open(path, log, tally);
    }
    await this.#tidy(tally, () => this.#prune(path, log));
    return file;
  }

  #isFromEarlierRun({ path, size, latest }: LogFile): boolean {
    if (!this.#settings.rotateOnStart || this.#opened.has(path)) return false;
    if (this.#opened.add(path).size > MAX_REMEMBERED_PATHS)
      this.#opened.delete(this.#opened.values().next().value as string);
    return size > 0 && latest < this.#startedAt + 1;
  }

  async #rotate(path: string, log: SmashedLog, tally: Tally): Promise<void> {
    const pattern = this.#archivePattern(path, log);
    await this.#closeFile(path);
    await makeFolderOf(
      pattern,
      typeof this.#settings.archiveName === 'function' ? this.#settings.basedir : undefined,
    );
    const archive = await moveToArchive(path, pattern);
    if (this.#settings.gzip) await this.#tidy(tally, () => compress(archive));
  }

  async #prune(path: string, log: SmashedLog): Promise<void> {
    const { maxArchives, maxArchiveAgeMs } = this.#settings;
    if (maxArchives === Infinity && maxArchiveAgeMs === Infinity) return;
    await prune(
      path,
      this.#archivePattern(path, log),
      this.#confinedTo && dateIn(path, timeOf(log)),
      this.#settings,
    );
  }

  #archivePattern(path: string, log: SmashedLog): string {
    const { archiveName, basedir } = this.#settings;
    if (!archiveName) return `${path}.{#}`;
    const unmarked = { ...log, id: withoutNumberMarks(log.id), tag: withoutNumberMarks(log.tag) };
    const pattern =
      typeof archiveName === 'string'
        ? resolve(basedir, archiveName)
        : confine(basedir, archiveName(unmarked));
    return NUMBER_MARK.test(basename(pattern)) ? pattern : `${pattern}.{#}`;
  }

  /** Housekeeping that fails is reported, and does not hold up the logs. */
  async #tidy(tally: Tally, work: () => Promise<void>): Promise<void> {
    await work().catch((error) => {
      tally.error = error;
    });
  }

  async #closeFile(path: string): Promise<void> {
    const file = this.#files.get(path);
    this.#files.delete(path);
    await file?.close().catch(noop);
  }
}
