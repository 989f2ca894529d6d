import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { escapeRegExp } from '../../src/support/text.js';
import { MAX_FILE_BYTES } from './document.js';
import { NLogConfigError } from './element.js';
import { withSlashes } from './paths.js';
import type { Platform } from './platform.js';
import { fileTarget } from './targets/file.js';
import { mailTarget } from './targets/mail.js';
import { networkTarget, viewerTarget } from './targets/network.js';
import { PORTABLE_TYPES } from './targets/portable.js';

export const NODE: Platform = {
  targets: {
    ...PORTABLE_TYPES,
    file: fileTarget,
    atomfile: fileTarget,
    atomicfile: fileTarget,
    concurrentfile: fileTarget,
    mail: mailTarget,
    mailkit: mailTarget,
    network: networkTarget,
    nlogviewer: viewerTarget,
    chainsaw: viewerTarget,
    log4jxml: viewerTarget,
  },

  findBase: (given, file) => resolve(given ?? dirname(file)),

  findIncludes(name, includingFile) {
    const path = resolve(dirname(includingFile), withSlashes(name));
    // Without its folder, a wildcard is like any other file that is missing.
    if (!/[*?]/.test(basename(path)) || !existsSync(dirname(path))) return [path];
    const pattern = new RegExp(
      `^${escapeRegExp(basename(path)).replaceAll('\\*', '.*').replaceAll('\\?', '.')}$`,
      'i',
    );
    const paths = readdirSync(dirname(path))
      .filter((each) => pattern.test(each))
      .map((each) => join(dirname(path), each));
    return paths.filter((each) => each !== resolve(includingFile)).sort();
  },

  readFile(file) {
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES)
      throw new NLogConfigError({ file, line: 1 }, 'A config must be a file of 1 MiB at most');
    return readFileSync(file);
  },

  appendFile(name, basedir, text) {
    const path = resolve(basedir, withSlashes(name));
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, text);
  },

  fingerprint: (files) => files.map(fingerprintOf).join(),
};

function fingerprintOf(file: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(file);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return 'absent';
  }
}
