import { constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { isFromFuture } from './periods.js';

const { O_APPEND, O_CREAT, O_NOFOLLOW = 0, O_RDWR } = constants;
const LINE_FEED = 10;

/** A file that is open for appending. */
export class LogFile {
  size = 0;
  /** The latest time among its logs that can be believed. For a file that was there before, when it was last changed. */
  latest: number | undefined;
  /** When it was last written to, by this machine's clock. */
  modified: number = Date.now();
  /** The last that this process has put into it. */
  lastLog: SmashedLog | undefined;
  /** A write was cut short, by a crash or a full disk. */
  endsMidLine = false;
  readonly #handle: FileHandle;
  #inode = 0;

  private constructor(
    readonly path: string,
    handle: FileHandle,
  ) {
    this.#handle = handle;
  }

  static async open(path: string, followLinks: boolean): Promise<LogFile> {
    const handle = await open(path, O_RDWR | O_APPEND | O_CREAT | (followLinks ? 0 : O_NOFOLLOW));
    const file = new LogFile(path, handle);
    try {
      const { size, ino, mtimeMs } = await handle.stat();
      file.#inode = ino;
      file.size = size;
      if (size) {
        file.modified = Math.min(mtimeMs, Date.now());
        file.latest = file.modified;
        file.endsMidLine = (await handle.read(Buffer.alloc(1), 0, 1, size - 1)).buffer[0] !== LINE_FEED;
      }
      return file;
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** Whether its path still leads to it. logrotate may have moved it away, or emptied it. */
  async refresh(): Promise<boolean> {
    const stats = await stat(this.path).catch(() => undefined);
    this.size = stats?.size ?? 0;
    return stats?.ino === this.#inode;
  }

  noteLog(log: SmashedLog, now: number): void {
    this.lastLog = log;
    if (!isFromFuture(log, now)) this.noteTime(Math.min(log.time, now));
  }

  noteTime(time: number): void {
    this.latest = Math.max(this.latest ?? time, time);
  }

  async append(bytes: Uint8Array): Promise<void> {
    // One call where possible, so that another process's lines cannot land in the middle of ours.
    for (let done = 0; done < bytes.length; ) done += (await this.#handle.write(bytes, done)).bytesWritten;
    this.size += bytes.length;
    this.endsMidLine = false;
    this.modified = Date.now();
  }

  close(): Promise<void> {
    return this.#handle.close();
  }
}
