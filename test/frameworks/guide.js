import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll } from 'vitest';
import { root } from '../support/files.js';
import { appEnv } from './install.js';

const INSTALL_TIMEOUT_MS = 600_000;
const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

export const guideEnv = {
  ...appEnv,
  NO_COLOR: '1',
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

/**
 * The sections of a page in docs/, each with its `title`, `text`, `files` and `commands`. A file is a code block
 * under its path in bold, and a command is a line of an `sh` block.
 */
export function readGuide(name) {
  const [, ...sections] = readFileSync(join(root, 'docs', name), 'utf8').split(/^## /m);
  return sections.map((text) => {
    const blocks = [...text.matchAll(/^(?:\*\*`([^`\n]+)`\*\*\n\n)?```(\w+)\n(.*?)^```/gms)];
    const stray = blocks.find(([, path, language]) => !path && !['sh', 'text'].includes(language));
    if (stray) throw new Error(`${name} has code that is in no file, so no test runs it:\n${stray[0]}`);
    return {
      text,
      title: text.split('\n', 1)[0],
      files: Object.fromEntries(blocks.filter(([, path]) => path).map(([, path, , code]) => [path, code])),
      commands: blocks.flatMap(([, , language, code]) => (language === 'sh' ? code.trim().split('\n') : [])),
    };
  });
}

export function writeFiles(folder, files, edit = (text) => text) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), edit(text));
  }
}

export const runCommands = (commands, cwd) =>
  promisify(execFile)('sh', ['-ec', commands.join('\n')], { cwd, env: guideEnv });

/** Has `npm install` take the packed library, and the versions of other packages that this project pins. */
function pinVersions(command) {
  if (!command.startsWith('npm install ')) return command;
  return command.replace(/(?<= )([\w-]+)(?:@(\d+))?/g, (word, name, major = '') => {
    if (name === 'loco-shipper') return process.env.LOCO_TARBALL;
    return devDependencies[name]?.startsWith(major) ? `${name}@${devDependencies[name]}` : word;
  });
}

/** Runs the commands that make a project in an empty folder, before this file's tests. Returns that folder. */
export function setUpProject(commands) {
  const folder = mkdtempSync(join(tmpdir(), 'loco-guide-'));
  beforeAll(() => runCommands(commands.map(pinVersions), folder), INSTALL_TIMEOUT_MS);
  afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
  return folder;
}
