import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { vi } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that is removed when the test ends. */
export function tempFolder({ onTestFinished }) {
  const folder = mkdtempSync(join(tmpdir(), 'loco-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
  return folder;
}

/** Starts a program that is killed when the test ends, and gathers what it prints. */
export function launch({ onTestFinished }, command, args, options = {}) {
  const child = spawn(command, args, { cwd: root, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const run = { child, stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream]?.setEncoding('utf8').on('data', (chunk) => {
      run[stream] += chunk;
    });
  }
  run.ended = once(child, 'close').then(([code, signal]) => Object.assign(run, { code, signal }));
  run.kill = () => {
    child.kill('SIGKILL');
    return run.ended;
  };
  onTestFinished(run.kill);
  return run;
}

/** Runs a module in a process of its own, where `loco-shipper` is the built package. */
export const runScript = (context, source, options) =>
  launch(context, process.execPath, ['--input-type=module', '--eval', source], options);

/** Waits until `assertion` passes. The limit is there to end a failing test, not to measure speed. */
export const until = (assertion, timeout = 40_000) => vi.waitFor(assertion, { timeout, interval: 25 });

/** The text of each file under `folder`, unzipped, by its path from there. */
export function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) =>
    statSync(join(folder, path)).isFile(),
  );
  const read = (path) =>
    (path.endsWith('.gz') ? gunzipSync : Buffer.from)(readFileSync(join(folder, path))).toString();
  return Object.fromEntries(paths.sort().map((path) => [path, read(path)]));
}
