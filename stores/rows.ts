import type { Level, SmashedLog } from '../src/contracts/log.js';
import { groupBy } from '../src/support/batches.js';

/** Chromium moves values over 64 KiB into files of their own, which are slower and can go missing. */
const ROW_CHARS = 56_000;
/** Stands for a log's other fields. */
const CHARS_PER_LOG = 80;

/** How a row holds a log. Its last item is the body, or stands for it. */
export type Entry<Body> = [
  id: string,
  tag: string,
  time: number,
  level: Level | null,
  smasherName: string,
  body: Body,
];

/** Splits logs into rows of one sender each. A row per log would take many times as long to write. */
export function splitIntoRows(logs: readonly SmashedLog[]): SmashedLog[][] {
  const rows: SmashedLog[][] = [];
  for (const queue of groupBy(logs, (log) => log.senderName).values()) {
    let row: SmashedLog[] = [];
    let room = 0;
    for (const log of queue) {
      const size = log.body.length + CHARS_PER_LOG;
      if (size > room) {
        row = [];
        room = ROW_CHARS;
        rows.push(row);
      }
      row.push(log);
      room -= size;
    }
  }
  return rows;
}

export const toEntry = <Body>(log: SmashedLog, body: Body): Entry<Body> => [
  log.id,
  log.tag,
  log.time,
  log.level ?? null,
  log.smasherName,
  body,
];

/** Throws unless that makes a whole log. */
export function fromEntry(entry: Entry<unknown>, senderName: string, body: string): SmashedLog {
  const [id, tag, time, level, smasherName] = entry;
  if (typeof id !== 'string' || typeof body !== 'string') throw new Error('Damaged log');
  return level
    ? { id, tag, time, level, senderName, smasherName, body }
    : { id, tag, time, senderName, smasherName, body };
}
