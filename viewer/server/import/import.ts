import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ImportReport } from '../../api.js';
import type { Archive } from '../archive.js';
import { Reader } from '../formats/reader.js';
import { asUtf8, type Chunks, isBinary, peek, unzipped } from './bytes.js';
import { Importer, type Source } from './importer.js';
import { LineCutter } from './lines.js';
import { isSqlite, readQueue } from './queue-file.js';

/** How long a live line of text waits for the stack that may follow it. */
const QUIET_MS = 250;
const RETRY_MS = 1000;

/** Gives `undefined` once for each time that the stream falls quiet. */
async function* withPauses(chunks: Chunks): AsyncGenerator<Buffer | undefined> {
  const iterator = chunks[Symbol.asyncIterator]();
  for (;;) {
    const coming = iterator.next();
    let timer: NodeJS.Timeout | undefined;
    // A timer that is overdue after a stall fires before the input that came meanwhile is read.
    const quiet = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => setImmediate(resolve, undefined), QUIET_MS);
    });
    if (!(await Promise.race([coming, quiet]))) yield undefined;
    clearTimeout(timer);
    const { done, value } = await coming;
    if (done) return;
    yield value;
  }
}

/** A stream cannot be opened again, so it waits for a database that is locked or full. */
async function commitPatiently(importer: Importer): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      return await importer.commit();
    } catch (error) {
      if (!tries) importer.noteProblem(`Waiting for the database: ${(error as Error).message}`);
      await sleep(RETRY_MS);
    }
  }
}

async function readText(chunks: Chunks, importer: Importer): Promise<void> {
  const isStream = !!importer.source.isLive;
  let isBrokenOff = false;
  const noteFault = (number: number, cause: string): unknown =>
    isBrokenOff || importer.noteFault('Line', number, cause);
  const cutter = new LineCutter(noteFault);
  const reader = new Reader({
    onEntry: (entry) => importer.take(entry),
    onFault: ({ number }, cause) => noteFault(number, cause),
  });
  const commit = (): Promise<void> => (isStream ? commitPatiently(importer) : importer.commit());

  const [head, all] = await peek(chunks);
  if (!isStream && isBinary(head)) return void cutter.take(head.subarray(0, head.indexOf('\n') + 1));
  try {
    for await (const chunk of isStream ? withPauses(all) : all) {
      if (chunk) for (const line of cutter.take(chunk)) reader.take(line);
      else reader.flush();
      await commit();
    }
  } catch (error) {
    // That the last line is then cut off is no news.
    isBrokenOff = true;
    throw error;
  } finally {
    for (const line of cutter.end()) reader.take(line);
    reader.end();
    await commit();
  }
}

/**
 * Loads text in any of the formats, or a SqliteStore's file, gzipped or not. It never rejects.
 * @param path Where the file is, if it is on this machine.
 */
export async function importStream(
  chunks: Chunks,
  source: Source,
  archive: Archive,
  path?: string,
): Promise<ImportReport> {
  const importer = new Importer(archive, source);
  try {
    const [head, bytes] = await peek(unzipped(chunks));
    await (isSqlite(head) ? readQueue(bytes, importer, path) : readText(asUtf8(bytes), importer));
  } catch (error) {
    importer.noteProblem(`Reading stopped: ${(error as Error).message}`);
    return importer.report;
  }
  const { report } = importer;
  return report.added || report.repeated
    ? report
    : { ...report, problems: ['It holds no logs', ...report.problems] };
}

export const importFile = (
  path: string,
  archive: Archive,
  name: string = basename(path),
): Promise<ImportReport> => importStream(createReadStream(path), { name }, archive, path);
