import { constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';

const { O_APPEND, O_CREAT, O_NOFOLLOW = 0, O_RDWR } = constants;
const LINE_FEED = 10;

/** A file that is open for appending. */
export class LogFile {
  size = 0;
  /** The time of the latest log in it. For a file that was there before, when it was last changed. */
  latest = 0;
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
        file.latest = mtimeMs;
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

  async append(bytes: Uint8Array): Promise<void> {
    // One call where possible, so that another process's lines cannot land in the middle of ours.
    for (let done = 0; done < bytes.length; ) done += (await this.#handle.write(bytes, done)).bytesWritten;
    this.size += bytes.length;
    this.endsMidLine = false;
  }

  close(): Promise<void> {
    return this.#handle.close();
  }
}
