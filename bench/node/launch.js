import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const WORKER = fileURLToPath(new URL('worker.js', import.meta.url));

export async function inWorker(setting) {
  const { stdout } = await promisify(execFile)(process.execPath, [
    '--expose-gc',
    WORKER,
    JSON.stringify(setting),
  ]);
  return JSON.parse(stdout);
}

export async function withFolder(use) {
  const folder = await mkdtemp(join(tmpdir(), 'loco-bench-'));
  return use(folder).finally(() => rm(folder, { recursive: true, force: true }));
}
