import type { LocoInstance } from './contracts/loco.js';
import { keepAliveDuring } from './host/index.js';
import { coreOf, Loco } from './loco.js';
import { readQueue } from './pipeline/store-reader.js';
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
  const { running } = coreOf(loco);
  if (!running) throw new Error('loco-shipper: not started. Call start() first');
  const { buffer, link, pending } = running.backlog;
  const gather = async (): Promise<string> => {
    await running.persist();
    await running.refreshedStats();
    const inMemory = [...buffer.logs];
    const queues = [...pending].filter(([, count]) => count > 0);
    const stored = await Promise.all(
      queues.map(([queue, count]) => readQueue(link, queue, count, () => new Set()).catch(() => [])),
    );
    const logs = new Map([...stored.flat(), ...inMemory].map((log) => [log.id, log]));
    return [...logs.values()]
      .sort((a, b) => a.time - b.time)
      .map((log) => `${toWireRecord(log)}\n`)
      .join('');
  };
  return keepAliveDuring(gather());
}
