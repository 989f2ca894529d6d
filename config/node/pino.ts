import { Loco } from '../../src/loco.js';
import { checkNoOthers } from '../../src/support/checks.js';
import { type AdapterOptions, UNKNOWN_SURROUNDINGS } from './adapter.js';
import { type PinoMetadata, readPinoLine } from './pino-line.js';

/** What pino needs of a destination. */
export interface PinoDestination {
  write(line: string): void;
  /** Serves `logger.flush()`: calls back once the logs are committed. */
  flush(done?: () => void): void;
}

/** A worker or a pipe may pass on several lines at once. */
const BETWEEN_LINES = /(?<=\}\r?\n)(?=\{)/;

/** A destination for `pino(options, destination)`, which gives pino's logs the durable queue. */
export function pinoDestination({ loco = Loco, tag, ...others }: AdapterOptions = {}): PinoDestination {
  checkNoOthers(others);
  const destination: PinoDestination & PinoMetadata = {
    write(text) {
      const { lastLevel, lastTime, lastLogger } = destination;
      // They hold for this line only, and `lastObj` would keep the app's object alive.
      Object.assign(destination, { lastLevel: undefined, lastLogger: undefined, lastObj: undefined });
      for (const line of lastLogger ? [text] : text.split(BETWEEN_LINES)) {
        const { record, level, name, time } = readPinoLine(line, { lastLevel, lastTime, lastLogger });
        const options = { level, time, ...(!lastLogger && UNKNOWN_SURROUNDINGS) };
        loco.post(tag ?? (typeof name === 'string' && name ? name : 'pino'), record, options);
      }
    },
    flush: (done) => void loco.persist().then(() => done?.()),
  };
  // Without `writable`, `pino(destination)` takes it for options and prints to stdout.
  return Object.assign(destination, { writable: true, [Symbol.for('pino.metadata')]: true });
}
