import type { LogClass } from '../contracts/config.js';
import type { LogEntry } from '../contracts/filter.js';
import type { PostOptions } from '../contracts/loco.js';
import { LEVELS, type Level, type LocoLog, type LogMeta } from '../contracts/log.js';
import { wallNow } from '../host/index.js';
import { check, isObject } from '../support/checks.js';
import { MAX_TIME } from '../support/limits.js';
import { tagOf } from '../support/names.js';
import type { Surrounded } from '../support/surroundings.js';

function levelOf(log: LocoLog): Level | undefined {
  try {
    const { level } = log as LogMeta;
    return level && LEVELS.includes(level) ? level : undefined;
  } catch {
    return undefined;
  }
}

/** Reads the arguments of a log call. Throws if they are wrong. */
export function toEntry(log: LocoLog, tag: string | undefined, options?: PostOptions & Surrounded): LogEntry {
  check(isObject(log), 'a log', 'an object');
  const time = Number(options?.time ?? wallNow());
  const type: LogClass | undefined = Object.getPrototypeOf(log)?.constructor;
  const level = options?.level ?? levelOf(log);
  // The call for a held log is made again, with its first entry as the options.
  const entry = { tag: tag ?? tagOf(type), time, level, log, type, surroundings: options?.surroundings };
  check(typeof entry.tag === 'string' && entry.tag, 'a tag', 'a string that is not empty');
  check(Math.abs(time) <= MAX_TIME, 'time', 'a Date or milliseconds');
  check(!options?.level || LEVELS.includes(options.level), 'level', 'a level from "trace" to "fatal"');
  return entry;
}
