import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, rmdir, stat, unlink, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { noop } from '../../../src/support/promises.js';

// Node has no file locks, and the packages that imitate them take over the process's signals. This lock is a folder
// beside the file. Whoever wants it puts a claim there, and holds it if no other claim is there. Since each claim has
// a name of its own, removing a dead one can never remove its successor.

const RENEW_MS = 2000;
const STALE_MS = 20_000;
/** A process in another container may have a live id that looks dead from here. */
const DEAD_MS = 250;
const MAX_PAUSE_MS = 20;
const CLAIM = /^([\da-f]{8})\.(\d+)\.[\da-f-]{36}$/;
/** Where no folder can be made, no file can be rotated either. */
const CANNOT_LOCK = /^(EACCES|EPERM|EROFS|ENOTDIR)$/;

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';
const thisHost = (): string => createHash('sha256').update(hostname()).digest('hex').slice(0, 8);

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

async function removeIfStale(folder: string, claim: string): Promise<void> {
  const [, host, pid] = CLAIM.exec(claim) ?? [];
  const ageMs = Date.now() - (await stat(join(folder, claim))).mtimeMs;
  const isDead = host === thisHost() && ageMs > DEAD_MS && !isRunning(Number(pid));
  if (isDead || Math.abs(ageMs) > STALE_MS) await unlink(join(folder, claim));
}

async function tryClaim(folder: string, own: string): Promise<boolean> {
  await mkdir(folder).catch((error) => {
    if (codeOf(error) !== 'EEXIST') throw error;
  });
  try {
    await writeFile(join(folder, own), '', { flag: 'wx' });
  } catch (error) {
    // The last holder has just removed the folder.
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
  const others = (await readdir(folder)).filter((name) => name !== own && CLAIM.test(name));
  if (!others.length) return true;
  await unlink(join(folder, own));
  for (const other of others) await removeIfStale(folder, other).catch(noop);
  return false;
}

/** Runs `work` while no other sender, in any process, does so for the file at `path`. Its folder must be there. */
export async function withLock(path: string, signal: AbortSignal, work: () => Promise<void>): Promise<void> {
  const folder = join(dirname(path), `.${basename(path)}.lock`);
  const own = `${thisHost()}.${process.pid}.${randomUUID()}`;
  const claim = join(folder, own);
  try {
    while (!(await tryClaim(folder, own))) await sleep(Math.random() * MAX_PAUSE_MS, undefined, { signal });
  } catch (error) {
    await unlink(claim).catch(noop);
    if (!CANNOT_LOCK.test(codeOf(error))) throw error;
  }
  const renewal = setInterval(() => utimes(claim, new Date(), new Date()).catch(noop), RENEW_MS).unref();
  try {
    await work();
  } finally {
    clearInterval(renewal);
    await unlink(claim).catch(noop);
    await rmdir(folder).catch(noop);
  }
}
