import type { LocoInstance } from './contracts/loco.js';
import { keepAliveDuring } from './host/index.js';
import { Loco, pipelineOf } from './loco.js';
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
  const pipeline = pipelineOf(loco);
  const gather = async (): Promise<string> => {
    await loco.persist();
    await pipeline.freshStats();
    // One that is being written may be both in memory and in the store.
    const logs = new Map((await pipeline.readAll()).flat().map((log) => [log.id, log]));
    return [...logs.values()]
      .sort((a, b) => a.time - b.time)
      .map((log) => `${toWireRecord(log)}\n`)
      .join('');
  };
  return keepAliveDuring(gather());
}
