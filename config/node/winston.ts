import { Writable } from 'node:stream';
import type { LocoInstance } from '../../src/contracts/loco.js';
import type { Level } from '../../src/contracts/log.js';
import { ambient } from '../../src/copies.js';
import { Loco } from '../../src/loco.js';
import { getLogger, targetOf } from '../../src/logger/logger.js';
import { check, checkNoOthers } from '../../src/support/checks.js';
import { type Fields, isError } from '../../src/support/values.js';
import { type AdapterOptions, UNKNOWN_SURROUNDINGS } from './adapter.js';
import { levelAmong, type Ranks } from './foreign-levels.js';
import { type Call, WinstonCalls } from './winston-calls.js';
import type { Info } from './winston-given.js';
import { readWinstonInfo } from './winston-info.js';

/** Beside `loco` and `tag`, these are the options of any winston transport, and can be set on it later too. */
export interface WinstonTransportOptions extends AdapterOptions {
  /**
   * The least severe of winston's levels to take.
   * @default the logger's level
   */
  readonly level?: string;
  /** Runs after the logger's format, and may change a log's fields or leave the log out. */
  readonly format?: { transform(info: never, options?: never): unknown; readonly options?: unknown };
  /**
   * Takes no logs.
   * @default false
   */
  readonly silent?: boolean;
  /**
   * Has winston log uncaught errors. One that `captureErrors` logs is not shipped again.
   * @default false
   */
  readonly handleExceptions?: boolean;
  /**
   * The same for unhandled rejections.
   * @default false
   */
  readonly handleRejections?: boolean;
}

interface WinstonLogger {
  readonly level: string;
  readonly levels: Ranks;
  readonly defaultMeta?: Fields;
}

/** `info.level` may have been coloured by a format. */
const levelNameOf = (info: Info): string => String(info[Symbol.for('level')] ?? info.level);

/** Tells winston's report of a crash from a log that has a field of that name. */
const isCrash = (info: Info, kind: 'exception' | 'rejection'): boolean =>
  info[kind] === true && ('trace' in info || /uncaughtException|unhandledRejection/.test(`${info.message}`));

/** Whether `captureErrors` logs crashes to this instance, at a level that a route takes. */
const capturesErrors = (loco: LocoInstance, level: Level): boolean =>
  !!ambient().errorCaptures?.some(({ name, target }) => {
    const logger = getLogger(name, { loco });
    return targetOf(logger) === target && logger.isEnabled(level);
  });

/** A format may change what it is given, which other transports get too. */
const copyOf = (info: Info): Info =>
  isError(info) ? Object.create(Object.getPrototypeOf(info), ownOf(info)) : { ...info };

/** An error's `stack` may be an accessor that works only on that very error. */
const ownOf = (error: Error): PropertyDescriptorMap => ({
  ...Object.getOwnPropertyDescriptors(error),
  stack: { value: error.stack, writable: true, configurable: true },
});

/** A transport for `winston.createLogger({ transports })`, which gives winston's logs the durable queue. */
export function winstonTransport({
  loco = Loco,
  tag = 'winston',
  level,
  format,
  silent,
  handleExceptions,
  handleRejections,
  ...others
}: WinstonTransportOptions = {}): Writable {
  checkNoOthers(others);
  check(
    !format || typeof format.transform === 'function',
    'format',
    "one of winston's, such as format.json()",
  );
  /** A transport that is also among the `exceptionHandlers` is given each crash twice. */
  const seenCrashes = new WeakSet<Info>();
  const calls = new WinstonCalls();
  let logger: WinstonLogger | undefined;

  function takesLevel(name: string): boolean {
    const limit = transport.level ?? logger?.level;
    if (!logger || !limit) return true;
    // Custom levels may lack the default. Any other unknown level, such as 'silent', turns logging off.
    const lastRank = logger.levels[limit] ?? (limit === 'info' ? Infinity : -Infinity);
    return (logger.levels[name] ?? 0) <= lastRank;
  }

  function takes(info: Info): boolean {
    if (transport.silent || !takesLevel(levelNameOf(info))) return false;
    const isException = isCrash(info, 'exception');
    if (!isException && !isCrash(info, 'rejection')) return true;
    if (seenCrashes.has(info) || (isException && !transport.handleExceptions)) return false;
    seenCrashes.add(info);
    return !capturesErrors(loco, isException ? 'fatal' : 'error');
  }

  function ship(given: Info, call: Call | undefined): void {
    const { format } = transport;
    const info = format ? (format.transform(copyOf(given) as never, format.options as never) as Info) : given;
    if (!info) return;
    const name = levelNameOf(Symbol.for('level') in info ? info : given);
    const { surroundings } = call ?? UNKNOWN_SURROUNDINGS;
    const options = { level: levelAmong(name, logger?.levels), time: call?.time, surroundings };
    loco.post(tag, readWinstonInfo(info, logger?.defaultMeta, call?.given), options);
  }

  function log(info: Info, done: () => void): void {
    try {
      const call = calls.take(info);
      // The logger's format gives `false` for a log that it leaves out.
      if (info && takes(info)) ship(info, call);
    } finally {
      // Or a format that throws once would hold up all later logs.
      done();
    }
  }

  const stream = new Writable({
    objectMode: true,
    write: (info, _encoding, done) => log(info, done),
    final: (done) => void loco.persist().then(() => done()),
  });
  const transport = Object.assign(stream, { log, level, format, silent, handleExceptions, handleRejections });
  transport.on('pipe', (source: object) => {
    logger = source as WinstonLogger;
    calls.watch(source);
  });
  return transport.on('unpipe', (source) => calls.unwatch(source));
}
