import type { SmashedLog } from '../../../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../../../src/contracts/sender.js';
import { groupBy } from '../../../src/support/batches.js';
import type { Tally } from '../../tally.js';
import { Stepwise } from '../stepwise.js';
import { formatEach, optionalText } from '../text-format.js';
import type { LogFile } from './log-file.js';
import type { Place } from './naming.js';
import { OpenFiles } from './open-files.js';
import { type FileSenderOptions, type FileSettings, toFileSettings } from './options.js';
import { isFromFuture, nextPeriod } from './periods.js';

/** Errors that blame the name, which no retry will change. */
const BAD_NAME = /^(EISDIR|ENOTDIR|EEXIST|ELOOP|ENAMETOOLONG|EINVAL)$/;

/** Appends logs to files, with rotation and retention. SUCCESS means that the write has returned. */
export class FileSender implements Sender {
  readonly name: string;
  /** A file takes any number of logs, and each batch costs a round through the store. */
  readonly preferredBulkSize: number = 5000;
  readonly #settings: FileSettings;
  readonly #steps: Stepwise;
  readonly #files: OpenFiles;

  constructor(options: FileSenderOptions) {
    this.#settings = toFileSettings(options);
    this.name = this.#settings.name;
    this.#steps = new Stepwise(this.#settings.timeoutMs);
    this.#files = new OpenFiles(this.#settings);
  }

  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingOutcome> {
    return this.#steps.run(logs, context, async (tally, signal) => {
      for (const [place, group] of this.#groupByFile(tally)) {
        if (!place) continue;
        try {
          await this.#files.exclusively(place, signal, () => this.#write(place, group, tally, signal));
        } catch (error) {
          await this.#files.abandon(place.path);
          const isHopeless = place.root && BAD_NAME.test((error as NodeJS.ErrnoException).code ?? '');
          const open = group.filter((log) => !tally.verdictOn(log));
          tally.record(open, { result: isHopeless ? SendingResult.FAILED : SendingResult.RETRY, error });
        }
      }
    });
  }

  close(): Promise<void> {
    return this.#steps.after(() => this.#files.closeAll());
  }

  #groupByFile(tally: Tally): Map<Place | undefined, readonly SmashedLog[]> {
    const { naming } = this.#settings;
    const [byKey, byPath] = [new Map<string, Place>(), new Map<string, Place>()];
    return groupBy(tally.logs, (log) => {
      try {
        const key = naming.keyOf(log);
        if (!byKey.has(key)) {
          const place = naming.fileOf(log, key);
          if (!byPath.has(place.path)) byPath.set(place.path, place);
          byKey.set(key, byPath.get(place.path) as Place);
        }
        return byKey.get(key);
      } catch (error) {
        tally.record([log], { result: SendingResult.FAILED, error });
        return undefined;
      }
    });
  }

  /** Returns the test whether a log belongs after the period of those in `file`. */
  #testOfPeriod(file: LogFile): (log: SmashedLog) => boolean {
    const { rotateEvery } = this.#settings;
    if (!rotateEvery) return () => false;
    const now = Date.now();
    const end = file.latest === undefined ? Infinity : nextPeriod(file.latest, rotateEvery);
    const hasClockMovedOn = now >= nextPeriod(file.modified, rotateEvery);
    return (log) => (isFromFuture(log, now) ? hasClockMovedOn : Math.min(log.time, now) >= end);
  }

  async #write(place: Place, given: readonly SmashedLog[], tally: Tally, signal: AbortSignal): Promise<void> {
    const { format, encoding, bom, header, lineEnding, rotateBytes } = this.#settings;
    const { logs, texts } = formatEach(given, format, tally);
    for (let next = 0; next < logs.length; ) {
      signal.throwIfAborted();
      const first = logs[next] as SmashedLog;
      let line = texts[next] + lineEnding;
      let file = await this.#files.open(place, first, tally);
      const isFull = file.size + encoding.byteLength(line) > rotateBytes;
      if (file.size && (isFull || this.#testOfPeriod(file)(first)))
        file = await this.#files.rotate(place, first, tally);

      const headline =
        !file.size && (typeof header === 'function' ? optionalText(() => header(first), tally) : header);
      let text = (headline ? headline + lineEnding : file.endsMidLine ? lineEnding : '') + line;
      if (bom && !file.size) text = `\ufeff${text}`;
      let room = rotateBytes - file.size - encoding.byteLength(text);
      const now = Date.now();
      file.noteLog(first, now);
      let isOfLaterPeriod = this.#testOfPeriod(file);
      const from = next++;
      for (let log = logs[next]; log && !isOfLaterPeriod(log); log = logs[++next]) {
        line = texts[next] + lineEnding;
        if (room !== Infinity) room -= encoding.byteLength(line);
        if (room < 0) break;
        text += line;
        const hadPeriod = file.latest !== undefined;
        file.noteLog(log, now);
        if (!hadPeriod) isOfLaterPeriod = this.#testOfPeriod(file);
      }
      await file.append(encoding.encode(text));
      tally.record(logs.slice(from, next), { result: SendingResult.SUCCESS });
    }
  }
}
