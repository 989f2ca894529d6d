import { copyFile, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { noop } from '../../../src/support/promises.js';
import { toWireRecord } from '../../../src/support/wire.js';
import { unpack } from '../../../stores/rows.js';
import { Driver } from '../../../stores/sqlite/driver.js';
import { openFile } from '../../../stores/sqlite/file.js';
import { type Row, readAllRows } from '../../../stores/sqlite/format.js';
import { bodyIn, readWire } from '../formats/wire.js';
import type { Chunks } from './bytes.js';
import type { Importer } from './importer.js';

const WAL_HINT =
  'If its app is running or was killed, newer logs are in the -wal file beside it. To see those, name the queue on the command line';

export const isSqlite = (head: Buffer): boolean => head.toString('latin1', 0, 15) === 'SQLite format 3';

function takeRow(row: Row, importer: Importer): void {
  try {
    for (const log of unpack(row)) {
      const source = toWireRecord(log);
      const members = JSON.parse(source);
      const line = { text: source, number: row.key };
      importer.take({ ...readWire(members, bodyIn(source, members)), source, line });
    }
  } catch (error) {
    importer.noteFault('Row', row.key, (error as Error).message);
  }
}

/** Reads a copy of a SqliteStore's file, so that the queue of a running app is neither locked nor changed. */
export async function readQueue(
  chunks: Chunks,
  importer: Importer,
  original: string | undefined,
): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'loco-viewer-'));
  const path = join(folder, 'queue.db');
  let driver: Driver | undefined;
  try {
    await writeFile(path, chunks);
    if (original) await copyFile(`${original}-wal`, `${path}-wal`).catch(noop);
    else importer.noteProblem(WAL_HINT);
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
