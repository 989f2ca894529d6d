import { LEVELS, type Level } from '../../src/contracts/log.js';
import type { LogRecord } from '../../src/logger/record.js';
import { isErrorLike, isFields } from '../../src/support/content.js';
import { type Member, parseMember, splitMembers } from '../../src/support/json-members.js';
import type { Fields } from '../../src/support/values.js';
import { takeField, toAdaptedRecord } from './adapter.js';
import { levelAmong, levelNamed, type Ranks } from './foreign-levels.js';

export interface PinoLogger {
  readonly levels: { readonly labels: Readonly<Record<number, string>> };
  bindings(): Fields;
}

/** What pino sets on a destination before each line. A line that comes by way of a worker or a pipe has none. */
export interface PinoMetadata {
  lastLevel?: number | string;
  lastTime?: string;
  lastLogger?: PinoLogger;
}

export interface PinoLog {
  readonly record: LogRecord;
  readonly level: Level;
  readonly name?: unknown;
  readonly time?: number;
}

/** Milliseconds since 1970 have this many digits from 2001 to 2286. Others are in another unit. */
const EPOCH_MS = /^\d{13}$/;
const ISO_TIME = /^"\d{4}-\d\d-\d\dT.*Z"$/;

const symbols = new Map<string, symbol>();

/** Reads what `pino.symbols` gives access to, without importing pino. A child inherits these. */
function settingOf(logger: PinoLogger | undefined, name: string): unknown {
  if (!logger) return undefined;
  const known = symbols.get(name);
  if (known && known in logger) return Reflect.get(logger, known);
  for (let owner = logger; owner; owner = Object.getPrototypeOf(owner)) {
    const found = Object.getOwnPropertySymbols(owner).find(
      ({ description }) => description === `pino.${name}`,
    );
    if (!found) continue;
    symbols.set(name, found);
    return Reflect.get(logger, found);
  }
  return undefined;
}

/** The levels of a logger whose numbers do not mean what pino's do. */
function ownRanks(logger: PinoLogger | undefined): Ranks | undefined {
  const isEnabled = settingOf(logger, 'levelComp');
  const isDescending = typeof isEnabled === 'function' && isEnabled(1, 2) && !isEnabled(2, 1);
  const levels = Object.entries(logger?.levels?.labels ?? {});
  const isOffScale =
    settingOf(logger, 'useOnlyCustomLevels') && levels.some(([number]) => +number < 10 || +number >= 100);
  if (!isDescending && !isOffScale) return undefined;
  return Object.fromEntries(levels.map(([number, name]) => [name, isDescending ? +number : -number]));
}

/** pino numbers its levels from 10 to 60. A custom one between them counts as the lower, unless its name is known. */
function toLevel(level: unknown, logger?: PinoLogger): Level {
  if (typeof level !== 'number') return levelNamed(level) ?? 'info';
  const name = logger?.levels?.labels[level];
  const named = levelNamed(name);
  if (named) return named;
  const ranks = ownRanks(logger);
  if (name && ranks) return levelAmong(name, ranks);
  return LEVELS[Math.min(Math.max(Math.floor(level / 10), 1), 6) - 1] ?? 'info';
}

function takeAt(members: Member[], index: number): string | undefined {
  return index < 0 ? undefined : members.splice(index, 1)[0]?.[1];
}

/** pino writes its level and time first, so a later field of the same name is the app's. */
function takeHead(members: Member[], { lastLevel, lastTime, lastLogger }: PinoMetadata): Partial<PinoLog> {
  const keys = members.map(([key]) => key);
  if (lastLevel === undefined) {
    const severity = members[0]?.[0] === 'severity' ? members[0][1] : undefined;
    const level = severity ?? takeAt(members, keys.indexOf('level'));
    const time =
      takeAt(
        members,
        members.findIndex(([key]) => key === 'time'),
      ) ?? '';
    const ms = EPOCH_MS.test(time) ? Number(time) : ISO_TIME.test(time) && Date.parse(JSON.parse(time));
    return { level: toLevel(level && JSON.parse(level)), time: ms || undefined };
  }
  const timeAt = keys.indexOf('time');
  if (members[timeAt]?.[1] === lastTime) takeAt(members, timeAt);
  // What the level formatter has made of this level, with which the line begins.
  const opening = (settingOf(lastLogger, 'lsCache') as Record<string, string> | undefined)?.[lastLevel];
  if (opening?.includes('"level":') ?? true)
    takeAt(
      members,
      members.findIndex(([key]) => key === 'level'),
    );
  return { level: toLevel(lastLevel, lastLogger) };
}

const hasStack = (value: unknown): boolean => isErrorLike(value) && typeof value.stack === 'string';

function takeError(data: Fields, logger: PinoLogger | undefined): unknown {
  const nested = data[settingOf(logger, 'nestedKey') as string];
  const fields = isFields(nested) ? nested : data;
  const errorKey = `${settingOf(logger, 'errorKey') ?? 'err'}`;
  const key = errorKey in fields ? errorKey : ['err', 'error'].find((each) => hasStack(fields[each]));
  const error = key && takeField(fields, key);
  // pino's serializer gives the class as `type`, where layouts and OTLP look for `name`.
  return isErrorLike(error) && typeof error.type === 'string' ? { name: error.type, ...error } : error;
}

/** A loop is several times as fast as `Object.fromEntries`. */
function toFields(members: readonly Member[]): Fields {
  let fields: Fields = {};
  for (const [key, json] of members) {
    // Assigning to this key would set the prototype.
    if (key === '__proto__') fields = { ...fields, [key]: parseMember(json) };
    else fields[key] = parseMember(json);
  }
  return fields;
}

function read(line: string, metadata: PinoMetadata): PinoLog {
  const { lastLogger: logger } = metadata;
  const members = splitMembers(line);
  const { level = 'info', time } = takeHead(members, metadata);
  const messageKey = settingOf(logger, 'messageKey') ?? 'msg';
  // The message comes last.
  const written = takeAt(members, members.map(([key]) => key).lastIndexOf(messageKey as string));
  const data = toFields(members);
  const text = written === undefined ? (data.message ?? '') : parseMember(written);
  const message = typeof text === 'string' ? text : JSON.stringify(text);
  const firstName = members.find(([key]) => key === 'name')?.[1];
  const name = firstName && (logger ? logger.bindings().name : JSON.parse(firstName));
  const error = takeError(data, logger);
  return { record: toAdaptedRecord(message, data, error), level, name, time };
}

/** Takes all values from the line, where pino's serializers and redaction have done their work. */
export function readPinoLine(line: string, metadata: PinoMetadata): PinoLog {
  try {
    return read(line, metadata);
  } catch {
    // A hook has rewritten the line.
    const { lastLevel, lastLogger } = metadata;
    return { record: { message: line.trimEnd() }, level: toLevel(lastLevel, lastLogger) };
  }
}
