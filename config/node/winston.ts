import { Writable } from 'node:stream';
import type { Level } from '../../src/contracts/log.js';
import { Loco } from '../../src/loco.js';
import { toText } from '../../src/logger/record.js';
import { checkNoOthers } from '../../src/support/checks.js';
import { isError, readFields } from '../../src/support/values.js';
import { type AdapterOptions, toAdaptedRecord } from './adapter.js';

export interface WinstonTransportOptions extends AdapterOptions {
  /**
   * The least severe of winston's levels to take.
   * @default the logger's level
   */
  readonly level?: string;
}

/** winston's npm, cli and syslog levels. Any other counts as `info`. */
const LEVELS: Readonly<Record<string, Level>> = {
  silly: 'trace',
  trace: 'trace',
  debug: 'debug',
  verbose: 'debug',
  warn: 'warn',
  warning: 'warn',
  error: 'error',
  crit: 'fatal',
  alert: 'fatal',
  emerg: 'fatal',
  fatal: 'fatal',
};

interface WinstonLogger {
  readonly level: string;
  readonly levels: Readonly<Record<string, number>>;
}

type Info = Record<string | symbol, unknown>;

/** A transport for `winston.createLogger({ transports })`, which gives winston's logs the durable queue. */
export function winstonTransport({
  loco = Loco,
  tag = 'winston',
  level,
  ...others
}: WinstonTransportOptions = {}): Writable {
  checkNoOthers(others);
  let logger: WinstonLogger | undefined;

  function log(info: Info, done: () => void): void {
    // `info.level` may have been coloured by a format.
    const name = String(info[Symbol.for('level')] ?? info.level);
    const [rank = 0, limit = Infinity] = [name, transport.level ?? logger?.level].map(
      (each) => logger?.levels[each ?? ''],
    );
    if (rank <= limit) {
      const { level: _level, message, ...data } = readFields(info, ['message']);
      const error = [info, message].find(isError);
      loco.post(tag, toAdaptedRecord(error?.message ?? toText(message), data, error), {
        level: LEVELS[name] ?? 'info',
      });
    }
    done();
  }

  const stream = new Writable({ objectMode: true, write: (info, _encoding, done) => log(info, done) });
  const transport = Object.assign(stream, { log, level });
  return transport.on('pipe', (source: unknown) => {
    logger = source as WinstonLogger;
  });
}
