import { LEVELS } from '../../src/contracts/log.js';
import { isFields, splitMessage } from '../../src/support/content.js';
import { cutToLength } from '../../src/support/text.js';
import type { WireRecord } from '../api.js';
import type { NewLog, StoredLog } from './table.js';

const MAX_NAME_LENGTH = 1000;
const MAX_MESSAGE_LENGTH = 500;
const MAX_TIME = 8.64e15;

function nameIn(record: Record<string, unknown>, field: string): string {
  const value = record[field];
  if (typeof value === 'string' && value && value.length <= MAX_NAME_LENGTH) return value;
  throw new Error(`"${field}" must be a string of 1 to ${MAX_NAME_LENGTH} characters`);
}

/** Checks a wire record. Throws an error that names the field at fault. */
export function fromWire(record: unknown, client: string | undefined): NewLog {
  if (!isFields(record)) throw new Error('a record must be an object with id, tag, time and log');
  const [id, tag] = [nameIn(record, 'id'), nameIn(record, 'tag')];
  const { time, log } = record;
  const level = LEVELS.find((name) => name === String(record.level).toLowerCase()) ?? null;
  if (typeof time !== 'number' || !(Math.abs(time) <= MAX_TIME))
    throw new Error('"time" must be a number of milliseconds since 1970');
  if (!level && (record.level ?? null) !== null)
    throw new Error(`"level" must be one of ${LEVELS.join(', ')}`);
  if (log === undefined) throw new Error('"log" is missing');
  const message = cutToLength(splitMessage(log)[0] ?? '', MAX_MESSAGE_LENGTH);
  return {
    id,
    tag,
    time,
    level,
    client: record.client ? nameIn(record, 'client') : (client ?? null),
    message,
    body: stringify(log),
  };
}

function stringify(log: unknown): string {
  try {
    return JSON.stringify(log);
  } catch {
    throw new Error('"log" nests too deep');
  }
}

export const toWire = ({ id, tag, time, level, client, body }: StoredLog): WireRecord => ({
  id,
  tag,
  time,
  level: level ?? undefined,
  log: JSON.parse(body),
  client: client ?? undefined,
});
