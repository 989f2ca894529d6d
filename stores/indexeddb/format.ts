import type { SmashedLog } from '../../src/contracts/log.js';
import { wallNow } from '../../src/host/index.js';
import type { Inventory } from '../inventory.js';
import { type PackedLogs, pack, type ReadRow, splitIntoRows, unpack } from '../rows.js';
import type { Marks } from './marks.js';

/** The version of rows, of the inventory and of spills. See docs/storage-formats.md. */
export const FORMAT = 1;

/** Chromium moves values over 64 KiB into files of their own, which are slower and can go missing. */
const MAX_ROW_BYTES = 64_000;

export interface Row extends PackedLogs {
  readonly v: number;
  /** The wall clock when it was written. */
  readonly wall: number;
}

export type DatedRow = ReadRow & Pick<Row, 'wall'>;

export interface StoredInventory extends Inventory {
  readonly v: number;
  /** The newest id that each recent run has written, which tells what part of its spill is news. */
  readonly written: Marks;
  /** The newest id taken from each recent run's spill, in case that run lives on and writes it too. */
  readonly rescued: Marks;
}

export const toRow = (logs: readonly SmashedLog[]): Row => ({ v: FORMAT, wall: wallNow(), ...pack(logs) });

/** Each row with its logs. Text that is not ASCII takes more room than its length said, so rows may be halved. */
export const toRows = (logs: readonly SmashedLog[]): [Row, SmashedLog[]][] =>
  splitIntoRows(logs).flatMap((group) => {
    const row = toRow(group);
    const half = group.length >> 1;
    if (!half || row.entries.length + row.bodies.length <= MAX_ROW_BYTES) return [[row, group]];
    return [group.slice(0, half), group.slice(half)].flatMap(toRows);
  });

export const toDatedRow = (
  key: number,
  { sender, wall, bodies }: Row,
  logs: readonly SmashedLog[],
): DatedRow => ({
  key,
  sender,
  wall,
  logs,
  bytes: bodies.length,
});

/** Throws unless `value` is a whole row or spill of this format. */
export function fromRow(value: unknown): SmashedLog[] {
  const row = value as Row;
  if (row.v !== FORMAT || typeof row.sender !== 'string') throw new Error(`Unknown format ${row.v}`);
  return unpack(row);
}
