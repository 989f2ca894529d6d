import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll } from 'vitest';
import { root } from '../support/files.js';

const INSTALL_TIMEOUT_MS = 600_000;

/** The environment of a user's shell, with no telemetry. The test runner's would change what frameworks build. */
export const appEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(NODE_ENV|VITEST|npm_package)/.test(name)),
  ),
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NG_CLI_ANALYTICS: 'false',
  WRANGLER_SEND_METRICS: 'false',
};

/**
 * Copies an app out of the project, and installs it there with the packed library before this file's tests.
 * Returns the copy's folder.
 */
export function installApp(path) {
  const folder = mkdtempSync(join(tmpdir(), 'loco-app-'));
  beforeAll(async () => {
    cpSync(join(root, path), folder, {
      recursive: true,
      filter: (file) => basename(file) !== 'node_modules',
    });
    const flags = ['--prefer-offline', '--no-audit', '--no-fund'];
    await promisify(execFile)('npm', ['install', ...flags, process.env.LOCO_TARBALL], {
      cwd: folder,
      env: appEnv,
    });
  }, INSTALL_TIMEOUT_MS);
  afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
  return folder;
}
