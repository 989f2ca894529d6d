import { LEVELS, type Level, type LogMeta } from '../../../src/contracts/log.js';
import { isFields } from '../../../src/support/content.js';
import { MAX_TIME } from '../../../src/support/limits.js';
import type { Fields } from '../../../src/support/values.js';
import { Refusal, reading } from '../refusal.js';
import { type Outline, outlineRecord } from './outline.js';

const MAX_NAME_LENGTH = 1000;
const STRING_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g;

export interface RecordLimits {
  readonly maxLogsPerRequest: number;
  readonly maxDepth: number;
}

/** A record whose members have been checked. */
export interface CheckedRecord extends LogMeta {
  readonly id: string;
  /** The whole record, parsed. */
  readonly members: Fields;
}

export interface WireRecord extends CheckedRecord {
  /** The JSON of its log as it was written, which keeps every digit, but on one line. */
  readonly body: string;
  /** The whole record, as it was written. */
  readonly json: string;
}

export function nameIn(record: Fields, member: string): string {
  const value = record[member];
  if (typeof value === 'string' && value && value.length <= MAX_NAME_LENGTH) return value;
  throw new Error(`"${member}" must be a string of 1 to ${MAX_NAME_LENGTH} characters`);
}

function levelIn({ level }: Fields): Level | undefined {
  if (level === undefined || level === null) return undefined;
  const known = typeof level === 'string' && LEVELS[LEVELS.indexOf(level.toLowerCase() as Level)];
  if (!known) throw new Error(`"level" must be one of ${LEVELS.join(', ')}`);
  return known;
}

/** Throws an error that names the member at fault. */
export function checkRecord(members: unknown): CheckedRecord {
  if (!isFields(members)) throw new Error('a record must be an object with id, tag, time and log');
  const [id, tag, time] = [nameIn(members, 'id'), nameIn(members, 'tag'), members.time];
  if (typeof time !== 'number' || !(Math.abs(time) <= MAX_TIME))
    throw new Error('"time" must be a number of milliseconds since 1970');
  const level = levelIn(members);
  if (members.log === undefined) throw new Error('"log" is missing');
  return { id, tag, time, level, members };
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    // The engine's message quotes the text, which is the client's.
    throw new Error('it is not valid JSON');
  }
}

/** A slice keeps the whole text that it was cut from alive. A slice of a joined text has its own copy. */
const detached = (slice: string): string => ` ${slice}`.slice(1);

function toRecord(json: string, { log, isSpaced }: Outline): WireRecord {
  const { id, tag, time, level, members } = checkRecord(parse(json));
  // The outline does not know the member's name if that is written with escapes.
  const written = log ?? JSON.stringify(members.log);
  const body = detached(isSpaced ? written.replace(STRING_OR_SPACE, '$1') : written);
  return { id, tag, time, level, members, body, json };
}

/** Reads a body in either of HttpSender's formats, one record at a time. It refuses all if any is bad. */
export function readRecords<Log>(
  text: string,
  { maxLogsPerRequest, maxDepth }: RecordLimits,
  toLog: (record: WireRecord) => Log,
): Log[] {
  const logs: Log[] = [];

  function checkRoom(): void {
    if (logs.length + 1 > maxLogsPerRequest)
      throw new Refusal(413, `A request may hold ${maxLogsPerRequest} logs at most`);
  }

  function readList(list: string): void {
    let end = 0;
    do {
      checkRoom();
      end = reading(`Record ${logs.length + 1}`, () => {
        const outline = outlineRecord(list, end + 1, maxDepth);
        logs.push(toLog(toRecord(list.slice(end + 1, outline.end), outline)));
        return outline.end;
      });
    } while (list[end] === ',');
    if (list.slice(end) !== ']')
      throw new Refusal(400, 'The body is not valid JSON: it must end with the ] of its list');
  }

  function readLines(): void {
    for (let start = 0, number = 1; start < text.length; number++) {
      const lineFeed = text.indexOf('\n', start);
      const line = text.slice(start, lineFeed < 0 ? undefined : lineFeed);
      start += line.length + 1;
      if (!line.trim()) continue;
      checkRoom();
      logs.push(reading(`Line ${number}`, () => toLog(toRecord(line, outlineRecord(line, 0, maxDepth)))));
    }
  }

  const trimmed = text.trim();
  if (!trimmed.startsWith('[')) readLines();
  else if (!/^\[\s*]$/.test(trimmed)) readList(trimmed);
  return logs;
}
