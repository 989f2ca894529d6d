import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/files.js';

/** Gives `folder` the project's better-sqlite3, since installing it would compile it again. */
export function linkSqliteDriver(folder) {
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  const path = 'node_modules/better-sqlite3';
  symlinkSync(join(root, path), join(folder, path), 'junction');
}
