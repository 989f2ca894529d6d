// Where the common loggers put a log's time, level, logger and message. In each list the first that reads wins.

import type { Level } from '../../../src/contracts/log.js';
import type { Fields } from '../../../src/support/values.js';
import { isJsonObject, stringifyJson } from '../../exact-json.js';
import { fromPythonNumber, fromSeverityNumber, readLevel } from './levels.js';
import { readTime } from './times.js';

const names = (...lines: string[]): string[] => lines.join(' ').split(' ');

const TIMES = names(
  'time timestamp @timestamp ts @t _time datetime asctime timemillis instant eventtime __realtime_timestamp',
  'record.time.timestamp starttime created date t',
);
const LEVELS = names(
  'levelname level_name severitytext severity_text level lvl @l @level log.level loglevel log_level severity',
  'record.level.name @fields.level level.levelstr levelno severitynumber severity_number priority',
);
const LOGGERS = names(
  'logger logger_name loggername log.logger sourcecontext properties.sourcecontext category categoryname',
  'channel target progname record.name tag label name module @module component syslog_identifier service',
);
const MESSAGES = names(
  'msg message @m @message renderedmessage short_message _msg textpayload jsonpayload.message fields.message',
  'record.message event @mt messagetemplate body',
);
const SCALES = new Map([
  ['levelno', fromPythonNumber],
  ['severitynumber', fromSeverityNumber],
  ['severity_number', fromSeverityNumber],
]);
/** The members that hold some of the names above. */
const PARENTS = new Set(
  names('log level record record.time record.level properties jsonpayload fields @fields'),
);
const MAX_LOGGER_LENGTH = 200;

/** What a row shows of a log, as far as the log says it. */
export interface Heading {
  readonly time?: number;
  readonly level?: Level;
  readonly tag?: string;
  readonly message?: string;
  /** What was written for a time that cannot be read. */
  readonly badTime?: string;
}

function byLowerCaseName(
  fields: Fields,
  prefix = '',
  found = new Map<string, unknown>(),
): Map<string, unknown> {
  for (const name in fields) {
    const [path, value] = [prefix + name.toLowerCase(), fields[name]];
    if (!found.has(path)) found.set(path, value);
    if (PARENTS.has(path) && isJsonObject(value)) byLowerCaseName(value, `${path}.`, found);
  }
  return found;
}

function firstOf<T>(
  members: ReadonlyMap<string, unknown>,
  candidates: readonly string[],
  read: (value: unknown, name: string) => T | undefined,
): T | undefined {
  for (const name of candidates) {
    const result = members.has(name) ? read(members.get(name), name) : undefined;
    if (result !== undefined) return result;
  }
  return undefined;
}

const asText = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

const asLogger = (value: unknown): string | undefined =>
  typeof value === 'string' && value && value.length <= MAX_LOGGER_LENGTH ? value : undefined;

const asLevel = (value: unknown, name: string): Level | undefined => readLevel(value, SCALES.get(name));

/** A duration, as in `time=12ms`, is no failed attempt at a time. */
const asBadTime = (value: unknown): string | undefined =>
  typeof value === 'string' && /\d[-/.]\d+[-/.]\d|\d:\d\d|^\d{8}T/.test(value)
    ? value.slice(0, 80)
    : undefined;

function messageIn(members: ReadonlyMap<string, unknown>): string | undefined {
  // Serilog writes the template, and its values as fields.
  const fill = (template: string): string =>
    template.replace(/\{[@$]?(\w+)(?:[,:][^{}]*)?\}/g, (hole, name: string) => {
      const value = members.get(name.toLowerCase()) ?? members.get(`properties.${name.toLowerCase()}`);
      return value === undefined ? hole : (asText(value) ?? stringifyJson(value));
    });
  return firstOf(members, MESSAGES, (value, name) =>
    /^(@mt|messagetemplate)$/.test(name) ? asText(value) && fill(value as string) : asText(value),
  );
}

export function messageOf(content: unknown): string | undefined {
  if (!isJsonObject(content)) return asText(content);
  // pino's is `msg`, even beside a field `message`. Ours is `message`.
  const own = typeof content.level === 'number' ? undefined : asText(content.message);
  return own ?? messageIn(byLowerCaseName(content));
}

/** @param near Completes a time that has no date or no year. */
export function headingOf(fields: Fields, near?: number): Heading {
  const members = byLowerCaseName(fields);
  const time = firstOf(members, TIMES, (value) => readTime(value, near));
  // Serilog's compact format leaves out the level Information.
  const impliedLevel = members.has('@t') ? 'info' : undefined;
  // MongoDB's names are too short to go by alone.
  const [mongoLevel, mongoTag] =
    members.has('t') && members.has('ctx') ? [members.get('s'), members.get('c')] : [];
  return {
    time,
    level: firstOf(members, LEVELS, asLevel) ?? readLevel(mongoLevel) ?? impliedLevel,
    tag: firstOf(members, LOGGERS, asLogger) ?? asLogger(mongoTag),
    message: messageOf(fields),
    badTime: time === undefined ? firstOf(members, TIMES, asBadTime) : undefined,
  };
}

/** Whether a member of a log says only what its row shows anyway. */
export function isInHeading(member: string, value: unknown, { time, level, tag, message }: Heading): boolean {
  const name = member.toLowerCase();
  if (MESSAGES.includes(name)) return !!message && !!asText(value)?.startsWith(message.slice(0, 100));
  if (LEVELS.includes(name)) return !!level && asLevel(value, name) === level;
  if (LOGGERS.includes(name)) return value === tag;
  return TIMES.includes(name) && readTime(value, time) === time;
}
