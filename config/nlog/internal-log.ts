import type { Level } from '../../src/contracts/log.js';
import { print } from '../../src/host/index.js';
import { rankOfName } from '../../src/layouts/conditions/values.js';
import { LEVEL_NAMES } from '../../src/layouts/event.js';
import { rankOf } from '../../src/support/levels.js';
import type { ElementReader } from './element.js';
import type { LayoutBuilder } from './layout-builder.js';
import { isWindowsPath } from './paths.js';
import { currentPlatforms, type Platform } from './platform.js';

/** Returns whether its level has let the message through. */
export type InternalLog = (level: Level, message: string) => boolean;

/** The log of the library's own doings, if the config has switched it on. */
export function readInternalLog(
  reader: ElementReader,
  layouts: LayoutBuilder,
  platform: Platform,
  basedir: string,
): InternalLog | undefined {
  const given = layouts
    .constant(reader, 'internalLogFile')
    ?.replace(/%(\w+)%/g, (whole, name) => globalThis.process?.env?.[name] ?? whole);
  const [toOut, toError, withTime = true] = [
    'internalLogToConsole',
    'internalLogToConsoleError',
    'internalLogIncludeTimestamp',
  ].map((name) => reader.flag(name));
  const levelName = reader.simple('internalLogLevel') || 'Info';
  const minRank =
    rankOfName(levelName) ?? reader.fail(`has the unknown level "${levelName}" in "internalLogLevel"`);
  if (!(given || toOut || toError) || minRank > rankOf('error')) return undefined;
  const isElsewhere = !!given && !currentPlatforms().includes('windows') && isWindowsPath(given);
  const file = isElsewhere || !platform.appendFile ? undefined : given;
  if (given && !file)
    reader.warn(
      `uses the console, since ${isElsewhere ? `${given} is a Windows path` : 'it needs Node'} for "internalLogFile"`,
    );

  return (level, message) => {
    if (rankOf(level) < minRank) return false;
    const line = `${withTime ? `${new Date().toISOString()} ` : ''}${LEVEL_NAMES[level]} ${message}`;
    if (toOut) print('log', ['%s', line]);
    if (toError) print('error', ['%s', line]);
    if (!(file || toOut || toError)) print('warn', ['%s', line]);
    try {
      if (file) platform.appendFile?.(file, basedir, `${line}\n`);
    } catch (error) {
      print('error', ['%s', `${line} (and ${file} cannot be written: ${(error as Error).message})`]);
    }
    return true;
  };
}
