import { outlineRecord } from '../../../receivers/http/request/outline.js';
import { checkRecord, nameIn } from '../../../receivers/http/request/records.js';
import type { Fields } from '../../../src/support/values.js';
import { stringifyJson } from '../../exact-json.js';
import { MAX_DEPTH } from '../limits.js';
import type { Entry } from './entry.js';
import { readLevel } from './levels.js';
import { readTime } from './times.js';
import { messageOf } from './usual-names.js';

export type WireLog = Omit<Entry, 'line' | 'source'> & {
  readonly id: string;
  readonly tag: string;
  readonly time: number;
};

/** Taken as milliseconds, these would be of early 1970. As seconds, they are from 2001 to 2286. */
const isSeconds = (time: number): boolean => time >= 1e9 && time < 1e10;
/** As milliseconds, these would be after the year 5000. */
const isFinerThanMs = (time: number): boolean => time >= 1e14;

function timeOf({ time }: Fields): unknown {
  const isMs = typeof time === 'number' && !isSeconds(time) && !isFinerThanMs(time);
  return isMs ? time : (readTime(time) ?? time);
}

/**
 * Reads a record of the wire format, with any way of writing its time and level. What was written for those is kept,
 * beside the members that the format does not know. Throws an error that names the member at fault.
 * @param body The JSON of its `log`.
 */
export function readWire(members: Fields, body: string): WireLog {
  const { id: _id, tag: _tag, time: givenTime, level: givenLevel, client, log, ...extra } = members;
  const { id, tag, time, level } = checkRecord({
    ...members,
    time: timeOf(members),
    level: readLevel(givenLevel) ?? givenLevel,
  });
  if (time !== givenTime) Object.assign(extra, { time: givenTime });
  if (level && level !== `${givenLevel}`.toLowerCase()) Object.assign(extra, { level: givenLevel });
  return {
    id,
    tag,
    time,
    level,
    client: client ? nameIn(members, 'client') : undefined,
    message: messageOf(log),
    body,
    extra,
  };
}

/** The `log` of a record as it is written in `json`, which keeps every digit. */
export const bodyIn = (json: string, members: Fields): string =>
  outlineRecord(json, 0, MAX_DEPTH).log ?? stringifyJson(members.log ?? null);
