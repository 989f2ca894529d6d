import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { isGzip } from '../../receivers/http/request/gunzip.js';
import { describeImport } from '../import-summary.js';
import type { Archive } from './archive.js';
import { STANDARD_INPUT } from './flags.js';
import { followFile } from './import/follow.js';
import { importFile, importStream } from './import/import.js';
import { isSqlite } from './import/queue-file.js';
import { say, warn } from './messages.js';

/** A file that is to be followed may come later. */
export function checkFiles(files: readonly string[], follows: boolean): void {
  for (const file of files.filter((each) => each !== STANDARD_INPUT)) {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new Error(`"${file}" is a folder. Name its files, as in ${file}/*.log`);
    if (!stats && !follows) throw new Error(`There is no file "${file}"`);
  }
}

/** An archive or a queue does not grow at its end. */
async function canGrow(path: string): Promise<boolean> {
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) return false;
  const file = await open(path).catch(() => undefined);
  const head = Buffer.alloc(16);
  await file?.read(head);
  await file?.close();
  return !isGzip(head) && !isSqlite(head);
}

async function loadFile(path: string, name: string, archive: Archive, follows: boolean): Promise<void> {
  const onProblem = (problem: string): void => warn(`${path}: ${problem}`);
  if (follows && (await canGrow(path))) {
    await new Promise<void>((onCaughtUp) => void followFile(path, archive, { name, onCaughtUp, onProblem }));
    say(`${path}: following`);
  } else {
    const report = await importFile(path, archive, name);
    for (const problem of report.problems) onProblem(problem);
    say(`${path}: ${describeImport(report)}`);
  }
}

/** Resolves when what the files hold now has been read. Those that share a name go by their paths. */
export async function loadFiles(files: readonly string[], archive: Archive, follows: boolean): Promise<void> {
  const paths = [...new Set(files)].filter((each) => each !== STANDARD_INPUT);
  for (const path of paths) {
    const isShared = paths.some((other) => other !== path && basename(other) === basename(path));
    await loadFile(path, isShared ? path : basename(path), archive, follows);
  }
}

export async function readStandardInput(archive: Archive): Promise<void> {
  const onProblem = (problem: string): void => warn(`stdin: ${problem}`);
  const report = await importStream(process.stdin, { name: 'stdin', isLive: () => true, onProblem }, archive);
  say(`stdin has ended: ${describeImport(report)}. The viewer goes on until you press Ctrl+C`);
}
