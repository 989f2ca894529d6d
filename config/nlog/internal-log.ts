import type { Level } from '../../src/contracts/log.js';
import { print } from '../../src/host/index.js';
import { rankOfName } from '../../src/layouts/conditions/values.js';
import { LEVEL_NAMES } from '../../src/layouts/event.js';
import { rankOf } from '../../src/support/levels.js';
import type { ElementReader } from './element.js';
import type { LayoutBuilder } from './layout-builder.js';
import type { Platform } from './platform.js';

export type InternalLog = (level: Level, message: string) => void;

/** The log of the library's own doings, if the config has switched it on. */
export function readInternalLog(
  reader: ElementReader,
  layouts: LayoutBuilder,
  platform: Platform,
  basedir: string,
): InternalLog | undefined {
  const file = layouts.constant(reader, 'internalLogFile');
  const [toOut, toError, withTime = true] = [
    'internalLogToConsole',
    'internalLogToConsoleError',
    'internalLogIncludeTimestamp',
  ].map((name) => reader.flag(name));
  const levelName = reader.text('internalLogLevel') || 'Info';
  const minRank =
    rankOfName(levelName) ?? reader.fail(`has the unknown level "${levelName}" in "internalLogLevel"`);
  if (file && !platform.appendFile) reader.fail('needs Node for "internalLogFile"');
  if (!(file || toOut || toError) || minRank > rankOf('error')) return undefined;

  return (level, message) => {
    if (rankOf(level) < minRank) return;
    const line = `${withTime ? `${new Date().toISOString()} ` : ''}${LEVEL_NAMES[level]} ${message}`;
    if (toOut) print('log', ['%s', line]);
    if (toError) print('error', ['%s', line]);
    try {
      if (file) platform.appendFile?.(file, basedir, `${line}\n`);
    } catch (error) {
      print('error', ['%s', `${line} (and ${file} cannot be written: ${(error as Error).message})`]);
    }
  };
}
