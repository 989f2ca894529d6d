import { type CheckedRecord, nameIn } from '../../receivers/http/request/records.js';
import { splitMessage } from '../../src/support/content.js';
import { cutToLength } from '../../src/support/text.js';
import type { WireRecord } from '../api.js';
import type { NewLog, StoredLog } from './table.js';

const MAX_MESSAGE_LENGTH = 500;

/** @param client Where the log is from, unless its record says so itself. */
export function fromWire({ id, tag, time, level, members }: CheckedRecord, client?: string): NewLog {
  return {
    id,
    tag,
    time,
    level: level ?? null,
    client: members.client ? nameIn(members, 'client') : (client ?? null),
    message: cutToLength(splitMessage(members.log)[0] ?? '', MAX_MESSAGE_LENGTH),
    body: stringify(members.log),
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
