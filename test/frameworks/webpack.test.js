import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { launch, tempFolder } from '../support/files.js';
import { appEnv, installApp } from './install.js';
import { linkSqliteDriver } from './sqlite-driver.js';

const app = installApp('test/frameworks/apps/webpack');
const output = mkdtempSync(join(tmpdir(), 'loco-bundle-'));
afterAll(() => rmSync(output, { recursive: true }));

/** Later versions have node:sqlite, and would never look for the driver. */
const WITHOUT_NODE_SQLITE = process.getBuiltinModule('node:sqlite') ? ['--no-experimental-sqlite'] : [];

beforeAll(async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['build.js'], { cwd: app, env: appEnv });
  expect(stdout).not.toMatch(/warning|error/i);
  cpSync(join(app, 'dist'), output, { recursive: true });
  rmSync(app, { recursive: true });
});

describe.for(['server.cjs', 'server.mjs'])('%s, away from where it was built', (file) => {
  async function deploy(context) {
    const collector = await startCollector(context);
    const [home, cwd] = [tempFolder(context), tempFolder(context)];
    cpSync(output, join(home, 'dist'), { recursive: true });
    const env = { ...appEnv, COLLECTOR: collector.url, QUEUE: join(home, 'queue.db') };
    const args = [...WITHOUT_NODE_SQLITE, join(home, 'dist', file)];
    return { home, cwd, run: () => launch(context, process.execPath, args, { cwd, env }).ended };
  }

  test('holds no path of the build', () => {
    expect(readFileSync(join(output, file), 'utf8')).not.toContain(basename(app));
  });

  test.for([
    ['beside the bundle', 'home'],
    ['in the working folder', 'cwd'],
  ])('finds better-sqlite3 %s', async ([, folder], context) => {
    const deployed = await deploy(context);
    linkSqliteDriver(deployed[folder]);
    const { stdout, stderr } = await deployed.run();
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toMatchObject({ durable: true, delivered: 1 });
  });

  test('without it, ships from memory and says what to install', async (context) => {
    const { stdout, stderr } = await (await deploy(context)).run();
    expect(stderr).toMatch(/npm install better-sqlite3@12 where the bundle runs/);
    expect(stderr.trim().split('\n').length).toBeLessThanOrEqual(2);
    expect(JSON.parse(stdout)).toMatchObject({ durable: false, delivered: 1 });
  });
});
