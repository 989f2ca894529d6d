import type { SmashedLog } from '../contracts/log.js';
import { utf8Length } from '../support/text.js';
import type { Answer } from './send-batch.js';

/** The pace of a link of 4 kbit/s. A request that takes longer than that needs has hung. */
const MAX_MS_PER_KB = 2000;
/** A few logs at a time fail alone. Those that are forgotten only start over. */
const MAX_REMEMBERED = 1000;

/** One log cannot be made smaller for a slow link, so each time that it fails alone, it gets twice as long. */
export interface ExtraTime {
  minTimeoutMs(batch: readonly SmashedLog[]): number | undefined;
  afterSend(answer: Answer): void;
}

export function createExtraTime(): ExtraTime {
  const granted = new Map<string, number>();

  return {
    minTimeoutMs: ([log, second]) => (log && !second ? granted.get(log.id) : undefined),

    afterSend({ logs: [log, second], consumed, elapsedMs }) {
      if (!log || second || consumed) return;
      const kilobytes = Math.floor(utf8Length(log.body) / 1000);
      if (granted.size >= MAX_REMEMBERED) granted.clear();
      if (kilobytes) granted.set(log.id, Math.min(Math.ceil(2 * elapsedMs), kilobytes * MAX_MS_PER_KB));
    },
  };
}
