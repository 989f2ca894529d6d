import type { Level, SmashedLog } from '../src/contracts/log.js';
import { bySender } from '../src/support/batches.js';
import { BATCH_SIZE } from '../src/support/limits.js';
import { toSmashedLog } from '../src/support/smashed-log.js';
import { toUtf8 } from '../src/support/text.js';

/** Small enough for IndexedDB, and to be rewritten when a batch takes a part of it. */
export const ROW_CHARS = 62_000;
/** Stands for a log's entry. */
const CHARS_PER_LOG = 100;

/** All of a log but its body, of which it has the length. What it leaves out is as in the entry before. */
type Entry = [
  id: string,
  length: number,
  time?: number,
  tag?: string,
  level?: Level | null,
  smasherName?: string,
];

/** Many logs of one sender, as the durable stores keep them. See docs/storage-formats.md. */
export interface PackedLogs<Bodies = Uint8Array> {
  readonly sender: string;
  /** JSON. */
  readonly entries: string;
  /** End to end, which spares escaping them. */
  readonly bodies: Bodies;
}

/** A stored row, unpacked. */
export interface ReadRow {
  readonly key: number;
  readonly sender: string;
  readonly logs: readonly SmashedLog[];
  /** Of the bodies, in UTF-8. */
  readonly bytes: number;
}

/** Splits logs into rows of one sender each. A row per log would take many times as long to write. */
export function splitIntoRows(logs: readonly SmashedLog[]): SmashedLog[][] {
  const rows: SmashedLog[][] = [];
  for (const queue of bySender(logs).values()) {
    for (let from = 0, to = 0; from < queue.length; from = to) {
      for (let room = ROW_CHARS; to < queue.length; to++) {
        room -= (queue[to] as SmashedLog).body.length + CHARS_PER_LOG;
        // A row that ends with a batch need not be rewritten when that is deleted.
        if (to > from && (room < 0 || to % BATCH_SIZE === 0)) break;
      }
      rows.push(queue.slice(from, to));
    }
  }
  return rows;
}

export function packAsText(logs: readonly SmashedLog[]): PackedLogs<string> {
  let previous: SmashedLog | undefined;
  let bodies = '';
  const entries = logs.map((log): Entry => {
    const { id, time, tag, level, smasherName, body } = log;
    const isAlike = previous?.tag === tag && previous.level === level && previous.smasherName === smasherName;
    const isAtOnce = previous?.time === time;
    previous = log;
    bodies += body;
    if (!isAlike) return [id, body.length, time, tag, level ?? null, smasherName];
    return isAtOnce ? [id, body.length] : [id, body.length, time];
  });
  return { sender: previous?.senderName ?? '', entries: JSON.stringify(entries), bodies };
}

export function pack(logs: readonly SmashedLog[]): PackedLogs {
  const packed = packAsText(logs);
  return { ...packed, bodies: toUtf8(packed.bodies) };
}

/** Throws unless the row is whole. */
export function unpack({
  sender: senderName,
  entries,
  bodies,
}: PackedLogs<Uint8Array | string>): SmashedLog[] {
  const text =
    typeof bodies === 'string' ? bodies : new TextDecoder('utf-8', { ignoreBOM: true }).decode(bodies);
  const meta = { tag: '', time: 0, level: undefined as Level | undefined };
  let smasherName = '';
  let end = 0;
  const logs = (JSON.parse(entries) as Entry[]).map(([id, length, time, tag, level, smasher]) => {
    if (typeof id !== 'string') throw new Error('Damaged entries');
    meta.time = time ?? meta.time;
    if (tag !== undefined) [meta.tag, meta.level, smasherName] = [tag, level ?? undefined, smasher ?? ''];
    end += length;
    return toSmashedLog(id, meta, senderName, smasherName, text.slice(end - length, end));
  });
  if (end !== text.length) throw new Error('Damaged bodies');
  return logs;
}
