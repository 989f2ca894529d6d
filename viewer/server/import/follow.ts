import { createReadStream, type Stats } from 'node:fs';
import { type FileHandle, open, readdir, stat } from 'node:fs/promises';
import { dirname, join, parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { escapeRegExp } from '../../../src/support/text.js';
import type { Archive } from '../archive.js';
import type { Chunks } from './bytes.js';
import { importStream } from './import.js';

const POLL_MS = 100;
const CHUNK_BYTES = 65_536;
/** So many of the bytes last read are read again, to tell a file that was emptied and has grown back. */
const OVERLAP_BYTES = 256;
/** File systems round the time of a change. */
const CLOCK_SLACK_MS = 50;

export interface Follower {
  /** The client of its logs. */
  readonly name: string;
  /** Called when all that was there at the start has been read. */
  onCaughtUp(): void;
  onProblem(problem: string): void;
}

const statOf = (path: string): Promise<Stats | undefined> => stat(path).catch(() => undefined);
const isSameFile = (a: Stats, b: Stats): boolean => a.ino === b.ino && a.dev === b.dev;

/** What a file holds and gains, until it is emptied, or another file with content has taken its name. */
async function* untilRotated(file: FileHandle, path: string, onIdle: (since: number) => void): Chunks {
  let position = 0;
  let overlap = Buffer.alloc(0);
  for (let isReplaced = false; ; ) {
    const readAt = Date.now();
    const room = Buffer.allocUnsafe(overlap.length + CHUNK_BYTES);
    const { bytesRead } = await file.read(room, 0, room.length, position - overlap.length);
    const bytes = room.subarray(0, bytesRead);
    if (!bytes.subarray(0, overlap.length).equals(overlap)) return;
    const fresh = bytes.subarray(overlap.length);
    position += fresh.length;
    overlap = bytes.subarray(-OVERLAP_BYTES);
    if (fresh.length) yield fresh;
    else if (isReplaced) return;
    else {
      // While its successor is empty, the writer may not have moved on yet. After that, one more read gets the rest.
      const successor = await statOf(path);
      const isCurrent = !!successor && isSameFile(successor, await file.stat());
      isReplaced = !isCurrent && !!successor?.size;
      if (isCurrent) onIdle(readAt);
      if (!isReplaced) await sleep(POLL_MS);
    }
  }
}

/** The archives of a file, such as `app.log.1` or `app-20261231.log`, that were written after `since`, oldest first. */
async function archivesSince(path: string, since: number, except: readonly Stats[]): Promise<string[]> {
  const { name, ext } = parse(path);
  const [stem, extension] = [escapeRegExp(name), escapeRegExp(ext)];
  const pattern = new RegExp(
    String.raw`^${stem}(?:${extension}[._-]\d[\d._T-]*|[._-]\d[\d._T-]*${extension})$`,
  );
  const names = await readdir(dirname(path)).catch(() => []);
  const found: [path: string, changed: number][] = [];
  for (const each of names.filter((other) => pattern.test(other))) {
    const stats = await statOf(join(dirname(path), each));
    if (
      stats?.isFile() &&
      stats.mtimeMs >= since - CLOCK_SLACK_MS &&
      !except.some((other) => isSameFile(stats, other))
    )
      found.push([join(dirname(path), each), stats.mtimeMs]);
  }
  return found
    .sort(
      ([a, changedA], [b, changedB]) => changedA - changedB || a.localeCompare(b, 'en', { numeric: true }),
    )
    .map(([each]) => each);
}

/** Reads a file and all that is added to it, through rotations by renaming or by copying. It never ends. */
export async function followFile(
  path: string,
  archive: Archive,
  { name, onCaughtUp, onProblem }: Follower,
): Promise<void> {
  let isLive = false;
  let readUpTo = Date.now();
  const onIdle = (since: number): void => {
    readUpTo = since;
    isLive = true;
    onCaughtUp();
  };

  async function openWhenThere(): Promise<FileHandle> {
    for (let tries = 0; ; tries++) {
      try {
        return await open(path);
      } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException;
        if (!tries) onProblem(`Waiting for it: ${code === 'ENOENT' ? 'there is no such file' : message}`);
        onIdle(readUpTo);
        await sleep(POLL_MS);
      }
    }
  }

  for (let previous: FileHandle | undefined; ; ) {
    const file = await openWhenThere();
    const known = await Promise.all([file, previous ?? file].map((each) => each.stat()));
    // A copy may have lines that came after the last read, and a quick writer may have filled whole files since.
    // What was read before is known by its ids.
    for (const rotated of isLive ? await archivesSince(path, readUpTo, known) : [])
      await importStream(createReadStream(rotated), { name, onProblem }, archive);
    await previous?.close();
    await importStream(untilRotated(file, path, onIdle), { name, isLive: () => isLive, onProblem }, archive);
    onIdle(readUpTo);
    previous = file;
    await sleep(POLL_MS);
  }
}
