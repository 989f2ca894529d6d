import { Writable } from 'node:stream';
import type { LocoInstance } from '../../src/contracts/loco.js';
import type { Level } from '../../src/contracts/log.js';
import { ambient } from '../../src/copies.js';
import { Loco } from '../../src/loco.js';
import { getLogger, targetOf } from '../../src/logger/logger.js';
import { check, checkNoOthers } from '../../src/support/checks.js';
import { type Fields, isError } from '../../src/support/values.js';
import type { AdapterOptions } from './adapter.js';
import { levelNamed } from './foreign-levels.js';
import { type Info, readWinstonInfo } from './winston-info.js';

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

/** The lower its rank, the more severe a level is. */
type Ranks = Readonly<Record<string, number>>;

interface WinstonLogger {
  readonly level: string;
  readonly levels: Ranks;
  readonly defaultMeta?: Fields;
}

/** `info.level` may have been coloured by a format. */
const levelNameOf = (info: Info): string => String(info[Symbol.for('level')] ?? info.level);

/** A level whose name says nothing counts as the next less severe one whose name does, or else as `info` at most. */
function toLevel(name: string, ranks: Ranks = {}): Level {
  const named = levelNamed(name);
  if (named) return named;
  const known = Object.entries(ranks)
    .filter(([other]) => levelNamed(other))
    .sort(([, a], [, b]) => a - b);
  const below = known.find(([, rank]) => rank >= (ranks[name] ?? Infinity));
  if (below) return levelNamed(below[0]) ?? 'info';
  const least = name in ranks ? levelNamed(known.pop()?.[0]) : undefined;
  return least === 'trace' || least === 'debug' ? least : 'info';
}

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

  function ship(given: Info): void {
    const { format } = transport;
    const info = format ? (format.transform(copyOf(given) as never, format.options as never) as Info) : given;
    if (!info) return;
    const name = levelNameOf(Symbol.for('level') in info ? info : given);
    loco.post(tag, readWinstonInfo(info, logger?.defaultMeta), { level: toLevel(name, logger?.levels) });
  }

  function log(info: Info, done: () => void): void {
    try {
      if (takes(info)) ship(info);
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
  return transport.on('pipe', (source: unknown) => {
    logger = source as WinstonLogger;
  });
}
