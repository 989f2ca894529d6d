import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root } from '../support/files.js';

/** Packs the built package once, for every app to install. */
export async function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'loco-tarball-'));
  const flags = ['--ignore-scripts', '--silent', '--pack-destination', folder];
  const { stdout } = await promisify(execFile)('npm', ['pack', ...flags], { cwd: root });
  process.env.LOCO_TARBALL = join(folder, stdout.trim().split('\n').at(-1));
  return () => rmSync(folder, { recursive: true, force: true });
}
