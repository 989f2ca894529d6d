import type { SmashedLog } from '../contracts/log.js';
import { utf8Length } from '../support/text.js';
import type { Answer } from './send-batch.js';

/** The pace of a link of 4 kbit/s. A request that takes longer than that needs has hung. */
const MAX_MS_PER_KB = 2000;
/** How much slower than the batches that got through a log may be. */
const PACE_MARGIN = 4;
/** A few logs at a time fail alone. Those that are forgotten only start over. */
const MAX_REMEMBERED = 1000;

/** One log cannot be made smaller for a slow link, so each time that it fails alone, it gets twice as long. */
export interface ExtraTime {
  minTimeoutMs(batch: readonly SmashedLog[]): number | undefined;
  afterSend(answer: Answer): void;
}

const kilobytesOf = ({ body }: SmashedLog): number => Math.floor(utf8Length(body) / 1000);

export function createExtraTime(): ExtraTime {
  const latestFailureMs = new Map<string, number>();
  /** Once other logs have shown the link to be fast, a log that hangs does not get to hold them up. */
  let msPerKb = MAX_MS_PER_KB;

  return {
    minTimeoutMs([log, second]) {
      const failedAfterMs = log && !second && latestFailureMs.get(log.id);
      if (!failedAfterMs) return undefined;
      return Math.ceil(Math.min(2 * failedAfterMs, kilobytesOf(log) * Math.min(msPerKb, MAX_MS_PER_KB)));
    },

    afterSend({ logs, chars, consumed, elapsedMs }) {
      const [log, second] = logs;
      // A small batch spends its time on the round trip, so the best pace is the telling one.
      if (consumed) msPerKb = Math.min(msPerKb, (PACE_MARGIN * (elapsedMs + 1) * 1000) / (chars + 1));
      else if (log && !second && kilobytesOf(log)) {
        // The link may have become slower since.
        msPerKb = latestFailureMs.has(log.id) ? 2 * msPerKb : MAX_MS_PER_KB;
        if (latestFailureMs.size >= MAX_REMEMBERED) latestFailureMs.clear();
        latestFailureMs.set(log.id, elapsedMs);
      }
    },
  };
}
