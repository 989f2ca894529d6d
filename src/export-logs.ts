import type { LocoInstance } from './contracts/loco.js';
import { keepAliveDuring, outsideZone } from './host/index.js';
import { internalsOf } from './internals.js';
import { Loco } from './loco.js';
import { checkNoOthers } from './support/checks.js';
import { toWireRecord } from './support/wire.js';

/**
 * The unsent logs as NDJSON in the wire format, oldest first, for a bug report. They stay queued. If the
 * store cannot be read, that is reported and the logs in memory are returned. Rejects if `loco` is not running.
 */
export async function exportLogs({
  loco = Loco,
  ...others
}: {
  readonly loco?: LocoInstance;
} = {}): Promise<string> {
  checkNoOthers(others);
  const { readUnsent } = internalsOf(loco);
  await loco.persist();
  await loco.stats();
  const lists = await outsideZone(() => keepAliveDuring(readUnsent()))();
  // One that is being written may be both in memory and in the store.
  const logs = new Map(lists.flat().map((log) => [log.id, log]));
  return [...logs.values()]
    .sort((a, b) => a.time - b.time)
    .map((log) => `${toWireRecord(log)}\n`)
    .join('');
}
