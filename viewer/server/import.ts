import { createReadStream } from 'node:fs';
import { copyFile, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { checkRecord } from '../../receivers/http/request/records.js';
import { noop } from '../../src/support/promises.js';
import { toWireRecord } from '../../src/support/wire.js';
import { unpack } from '../../stores/rows.js';
import { Driver } from '../../stores/sqlite/driver.js';
import { openFile } from '../../stores/sqlite/file.js';
import { type Row, readAllRows } from '../../stores/sqlite/format.js';
import type { ImportReport } from '../api.js';
import type { Archive } from './archive.js';
import { asUtf8, linesOf, peek, unzipped } from './lines.js';
import { fromWire } from './records.js';
import { MAX_BODY_BYTES } from './request-body.js';
import type { NewLog } from './table.js';

const MAX_PROBLEMS = 20;
const SQLITE_MAGIC = 'SQLite format 3';
const WAL_HINT =
  'If its app is running or was killed, newer logs are in the -wal file beside it. To see those, name the queue on the command line';

/** Takes in one file's records. A bad one is noted, and the rest still load. */
class Importer {
  readonly report = { added: 0, repeated: 0, badLines: 0, problems: [] as string[] };
  #logs: NewLog[] = [];

  constructor(
    readonly archive: Archive,
    readonly name: string,
  ) {}

  take(place: string, read: () => unknown): void {
    try {
      this.#logs.push(fromWire(checkRecord(read()), this.name));
    } catch (error) {
      this.refuse(place, error);
    }
  }

  refuse(place: string, error: unknown): void {
    if (++this.report.badLines <= MAX_PROBLEMS)
      this.report.problems.push(`${place}: ${(error as Error).message}`);
  }

  async commit(): Promise<void> {
    const added = this.#logs.length && this.archive.add(this.#logs);
    this.report.added += added;
    this.report.repeated += this.#logs.length - added;
    this.#logs = [];
    await yieldToOthers();
  }
}

function decode(line: Buffer | undefined): string {
  if (!line) throw new Error('it is longer than 16 MiB');
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(line);
  } catch {
    throw new Error('it is not valid UTF-8');
  }
}

async function readLines(chunks: AsyncIterable<Buffer>, importer: Importer): Promise<void> {
  let number = 0;
  for await (const lines of linesOf(chunks)) {
    for (const line of lines) {
      number++;
      if (!line || !/^\s*$/.test(line.toString('utf8')))
        importer.take(`Line ${number}`, () => JSON.parse(decode(line)));
    }
    await importer.commit();
  }
}

/** A JSON array, as HttpSender posts it. */
async function readArray(chunks: AsyncIterable<Buffer>, importer: Importer): Promise<void> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) throw new Error('a JSON array may have 16 MiB at most. Use NDJSON');
    pieces.push(chunk);
  }
  const records: unknown[] = JSON.parse(decode(Buffer.concat(pieces)));
  for (const [index, record] of records.entries()) importer.take(`Record ${index + 1}`, () => record);
}

function takeRow(row: Row, importer: Importer): void {
  const place = `Row ${row.key}`;
  try {
    for (const log of unpack(row)) importer.take(place, () => JSON.parse(toWireRecord(log)));
  } catch (error) {
    importer.refuse(place, error);
  }
}

/** Reads a copy, so that the queue of a running app is neither locked nor changed. */
async function readQueue(
  chunks: AsyncIterable<Buffer>,
  importer: Importer,
  original: string | undefined,
): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'loco-viewer-'));
  const path = join(folder, 'queue.db');
  let driver: Driver | undefined;
  try {
    await writeFile(path, chunks);
    if (original) await copyFile(`${original}-wal`, `${path}-wal`).catch(noop);
    else importer.report.problems.push(WAL_HINT);
    driver = new Driver(openFile(path));
    for (const rows of readAllRows(driver)) {
      for (const row of rows) takeRow(row, importer);
      await importer.commit();
    }
  } finally {
    driver?.database.close();
    await rm(folder, { recursive: true });
  }
}

/** Loads NDJSON, a JSON array or a SqliteStore's file, gzipped or not. `name` is the client of logs that have none. */
export async function importStream(
  source: AsyncIterable<Buffer>,
  name: string,
  archive: Archive,
  original?: string,
): Promise<ImportReport> {
  const importer = new Importer(archive, name);
  const { report } = importer;
  try {
    const [head, bytes] = await peek(unzipped(source));
    if (head.toString('latin1').startsWith(SQLITE_MAGIC)) await readQueue(bytes, importer, original);
    else {
      const [start, text] = await peek(asUtf8(bytes));
      await (/^\s*\[\s*(?:[{\]]|$)/.test(start.toString()) ? readArray : readLines)(text, importer);
    }
    await importer.commit();
    // With a file of another kind, the first fault says as much as all of them.
    if (!report.added && !report.repeated && (!report.badLines || report.badLines > MAX_PROBLEMS))
      report.problems = ['It holds no logs', ...report.problems.slice(0, 1)];
  } catch (error) {
    report.problems.push(`Reading stopped: ${(error as Error).message}`);
  }
  return report;
}

export const importFile = (path: string, archive: Archive): Promise<ImportReport> =>
  importStream(createReadStream(path), basename(path), archive, path);
