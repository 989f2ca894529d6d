import type { SmashedLog } from '../../src/contracts/log.js';
import type { Inventory } from '../inventory.js';
import { type Entry, fromEntry, splitIntoRows, toEntry } from '../rows.js';

/** The version of rows, of the inventory and of spills. See docs/storage-formats.md. */
export const FORMAT = 1;

/** Many logs of one sender. */
export interface Row {
  readonly v: number;
  readonly sender: string;
  /** The wall clock when it was written. */
  readonly wall: number;
  readonly logs: readonly Entry<string>[];
}

export interface StoredInventory extends Inventory {
  readonly v: number;
  /** Set anew by whoever changes or deletes a row. */
  stamp: number;
  /** The newest id that each recent run has written, which tells what part of its spill is news. */
  readonly written: Map<string, string>;
  /** The newest id taken from each recent run's spill, in case that run lives on and writes it too. */
  readonly rescued: Map<string, string>;
}

export const toRow = (logs: readonly SmashedLog[]): Row => ({
  v: FORMAT,
  sender: logs[0]?.senderName ?? '',
  wall: Date.now(),
  logs: logs.map((log) => toEntry(log, log.body)),
});

export const toRows = (logs: readonly SmashedLog[]): Row[] => splitIntoRows(logs).map(toRow);

/** Throws unless `value` is a whole row of this format. */
export function fromRow(value: unknown): SmashedLog[] {
  const { v, sender: senderName, logs } = value as Row;
  if (v !== FORMAT || typeof senderName !== 'string') throw new Error(`Unknown format ${v}`);
  return logs.map((entry) => fromEntry(entry, senderName, entry[5]));
}
