import { LEVELS, type Level } from '../../src/contracts/log.js';
import { Loco } from '../../src/loco.js';
import { checkNoOthers } from '../../src/support/checks.js';
import { isFields } from '../../src/support/content.js';
import type { Fields } from '../../src/support/values.js';
import { type AdapterOptions, toAdaptedRecord } from './adapter.js';

/** What pino needs of a destination. */
export interface PinoDestination {
  write(line: string): void;
  /** Serves `logger.flush()`: calls back once the logs are committed. */
  flush(done?: () => void): void;
}

/** pino numbers its levels from 10 to 60. A custom one between them counts as the lower. */
function toLevel(level: unknown): Level {
  if (typeof level === 'number')
    return LEVELS[Math.min(Math.max(Math.floor(level / 10), 1), 6) - 1] ?? 'info';
  return LEVELS.find((name) => name === String(level).toLowerCase()) ?? 'info';
}

function parse(line: string): Fields {
  try {
    const parsed: unknown = JSON.parse(line);
    if (isFields(parsed)) return parsed;
  } catch {
    // A hook has rewritten the line.
  }
  return { msg: line.trimEnd() };
}

/** A destination for `pino(options, destination)`, which gives pino's logs the durable queue. */
export function pinoDestination({ loco = Loco, tag, ...others }: AdapterOptions = {}): PinoDestination {
  checkNoOthers(others);
  return {
    write(line) {
      const { level, time: _time, msg, err, ...data } = parse(line);
      // `message` is the usual choice for pino's `messageKey`.
      const text = msg ?? data.message ?? '';
      const name = tag ?? (typeof data.name === 'string' && data.name ? data.name : 'pino');
      // pino calls this inside its own log call, and its time may be in any unit or format.
      loco.post(name, toAdaptedRecord(typeof text === 'string' ? text : JSON.stringify(text), data, err), {
        level: toLevel(level),
      });
    },
    flush: (done) => void loco.persist().then(() => done?.()),
  };
}
