import { requireOptional } from '../../src/support/optional-module.js';
import { noop } from '../../src/support/promises.js';
import type { SqliteDatabase } from './driver.js';

type DatabaseClass = new (path: string) => SqliteDatabase;

/** Node's modules are looked up at run time, so that this entry point also bundles for a browser worker. */
function runtime(): NodeJS.Process {
  if (typeof globalThis.process?.getBuiltinModule === 'function') return globalThis.process;
  throw new Error(
    'SqliteStore can open a path only under Node, Bun or Deno. Elsewhere, pass an open database',
  );
}

export const IN_MEMORY = ':memory:';

function loadBetterSqlite(): DatabaseClass {
  const Database = requireOptional<DatabaseClass>(
    'better-sqlite3',
    'Before Node 22.13, SQLite',
    'better-sqlite3@12',
  );
  try {
    // It loads its native code only with the first database.
    new Database(IN_MEMORY).close();
    return Database;
  } catch (error) {
    // A list of a dozen paths would hide the remedy.
    const cause = (error as Error).message.replace(/\. Tried:.*/s, '');
    throw new Error(
      `better-sqlite3 is not built for this Node. Run: npm rebuild better-sqlite3 --ignore-scripts=false`,
      { cause },
    );
  }
}

/** Throws, with the command that helps, if no driver works. */
export function findDriver(): DatabaseClass {
  const builtIn = runtime().getBuiltinModule('node:sqlite') as { DatabaseSync: DatabaseClass } | undefined;
  return builtIn?.DatabaseSync ?? loadBetterSqlite();
}

/** Fixes the file now, so that a later change of the working folder does not move it. */
export function toAbsolute(path: string): string {
  const paths = globalThis.process?.getBuiltinModule?.('node:path');
  return paths && path !== IN_MEMORY ? paths.resolve(path) : path;
}

/** Opens a database file, creating it and its folder if need be. */
export function openFile(path: string): SqliteDatabase {
  const Database = findDriver();
  const folder = runtime().getBuiltinModule('node:path').dirname(path);
  runtime().getBuiltinModule('node:fs').mkdirSync(folder, { recursive: true });
  return new Database(path);
}

/**
 * Calls `onChange` at the next write of any process, and only then: once is enough to have the store
 * counted again, and under Deno a watcher that has fired keeps the process alive.
 * Returns the function that ends the wait.
 */
export function watchFile(path: string, onChange: () => void): () => void {
  try {
    const watcher = runtime().getBuiltinModule('node:fs').watch(`${path}-wal`, { persistent: false });
    watcher.on('error', noop).unref();
    watcher.once('change', () => {
      watcher.close();
      onChange();
    });
    return () => watcher.close();
  } catch {
    // Without it, logs that another process left are found at the next start, send or flush.
    return noop;
  }
}
