import type { Level, SmashedLog } from '../../src/contracts/log.js';
import { countWithin, groupBy } from '../../src/support/batches.js';
import type { Inventory } from '../inventory.js';

/** The version of rows, of the inventory and of spills. See docs/storage-formats.md. */
export const FORMAT = 1;

/** Chromium moves values over 64 KiB into files of their own, which are slower and can go missing. */
const ROW_CHARS = 56_000;
/** Stands for a log's other fields. */
const CHARS_PER_LOG = 80;

type Entry = [id: string, tag: string, time: number, level: Level | null, smasherName: string, body: string];

/** Many logs of one sender. A row per log would take fifty times as long to write. */
export interface Row {
  readonly v: number;
  readonly sender: string;
  /** The wall clock when it was written. */
  readonly wall: number;
  readonly logs: readonly Entry[];
}

export interface StoredInventory extends Inventory {
  readonly v: number;
  /** The newest id that each recent run has written, which tells what part of its spill is news. */
  readonly written: Map<string, string>;
  /** The newest id taken from each recent run's spill, in case that run lives on and writes it too. */
  readonly rescued: Map<string, string>;
}

export const toRow = (logs: readonly SmashedLog[]): Row => ({
  v: FORMAT,
  sender: logs[0]?.senderName ?? '',
  wall: Date.now(),
  logs: logs.map(({ id, tag, time, level, smasherName, body }) => [
    id,
    tag,
    time,
    level ?? null,
    smasherName,
    body,
  ]),
});

export function toRows(logs: readonly SmashedLog[]): Row[] {
  const rows: Row[] = [];
  for (const queue of groupBy(logs, (log) => log.senderName).values()) {
    while (queue.length) {
      rows.push(
        toRow(
          queue.splice(
            0,
            countWithin(queue, ROW_CHARS, (log) => log.body.length + CHARS_PER_LOG),
          ),
        ),
      );
    }
  }
  return rows;
}

/** Throws unless `value` is a whole row of this format. */
export function fromRow(value: unknown): SmashedLog[] {
  const { v, sender: senderName, logs } = value as Row;
  if (v !== FORMAT || typeof senderName !== 'string') throw new Error(`Unknown format ${v}`);
  return logs.map(([id, tag, time, level, smasherName, body]) => {
    if (typeof id !== 'string' || typeof body !== 'string') throw new Error('Damaged log');
    return level
      ? { id, tag, time, level, senderName, smasherName, body }
      : { id, tag, time, senderName, smasherName, body };
  });
}
