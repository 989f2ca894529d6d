import type { Level, SmashedLog } from '../src/contracts/log.js';
import { type Sender, SendingResult } from '../src/contracts/sender.js';
import { hasOwn } from '../src/support/built-ins.js';
import { checkMethods, checkNoOthers } from '../src/support/checks.js';
import { isText, parseBody, splitMessage } from '../src/support/content.js';
import { uncaptured } from '../src/support/uncaptured.js';
import type { Fields } from '../src/support/values.js';
import type { SenderOptions } from './options.js';
import { CONSOLE_METHODS, escapeControls, escapeInLines, escapePercents } from './terminal.js';

/** Any logger with a method per level. `trace` and `fatal` may be missing. */
export type ExistingLogger = Readonly<
  Record<'debug' | 'info' | 'warn' | 'error', (...values: never[]) => unknown>
>;

/** The options of `LoggerSender`. */
export interface LoggerSenderOptions extends SenderOptions {
  /**
   * Calls `info(fields, message)` instead of `info(message, fields)`.
   * @default true for pino
   */
  readonly fieldsFirst?: boolean;
}

type Methods = Partial<Record<string, (...values: unknown[]) => unknown>>;

interface WinstonLogger {
  readonly defaultMeta?: Fields;
  write(info: Fields): unknown;
}

/** How one kind of logger takes a log. */
interface Dialect {
  /** Fields to which the logger gives a meaning of its own. */
  reserved(fields: Fields): readonly string[];
  /** Whether it prints a message as it is, so that a control character would reach the terminal. */
  readonly isRaw?: boolean;
  write(logger: Methods, method: string, message: string, fields: Fields): unknown;
}

/**
 * Loggers look a field's name up in plain objects, and copy fields by assignment. pino 9 writes the value of a
 * `constructor` unquoted, and under winston a `__proto__` can hide the log.
 */
const INHERITED_NAMES = Object.getOwnPropertyNames(Object.prototype);
const PINO_NAMES = ['level', 'time', 'msg', 'message', 'pid', 'hostname'];

const FIELDS_FIRST: Dialect = {
  // pino takes an object with these three for a request, and writes nothing else of it.
  reserved: ({ method, headers, socket }) =>
    method && headers && socket ? [...PINO_NAMES, 'socket'] : PINO_NAMES,
  write: (logger, method, message, fields) => logger[method]?.(fields, message),
};

const MESSAGE_FIRST: Dialect = {
  reserved: () => [],
  write: (logger, method, message, fields) => logger[method]?.(message, fields),
};

/** A token such as the `%c` of an encoded URL would use up the fields. */
const CONSOLE: Dialect = {
  reserved: () => [],
  isRaw: true,
  write: (logger, method, message, fields) => logger[method]?.(escapePercents(message), fields),
};

/** Its level methods drop the fields if the message has a token, and it has no way to escape one. */
const WINSTON: Dialect = {
  reserved: () => ['level', 'message', 'splat', 'exception', 'rejection'],
  write(logger, level, message, fields) {
    const winston = logger as unknown as WinstonLogger;
    winston.write({ ...winston.defaultMeta, ...fields, level, message });
  },
};

/** What syslog's levels call those that they lack. */
const SYSLOG_METHODS: Partial<Record<Level, string>> = { warn: 'warning', fatal: 'crit' };

function dialectOf(logger: object, fieldsFirst: boolean | undefined): Dialect {
  if (fieldsFirst ?? 'bindings' in logger) return FIELDS_FIRST;
  if ('transports' in logger && 'write' in logger) return WINSTON;
  return 'groupCollapsed' in logger ? CONSOLE : MESSAGE_FIRST;
}

/** A field of the log's own whose name is taken gets an underscore before it, unless it only repeats what is known. */
function toFields({ id, tag, time, level }: SmashedLog, own: Fields, reserved: readonly string[]): Fields {
  const added = { tag, logId: id, loggedAt: time };
  const known: Fields = { ...added, level };
  const fields = { ...own };
  for (const key of [...reserved, ...INHERITED_NAMES, ...Object.keys(added)]) {
    if (!hasOwn(own, key)) continue;
    delete fields[key];
    let free = `_${key}`;
    while (free in own) free = `_${free}`;
    if (own[key] !== known[key]) fields[free] = own[key];
  }
  return { ...fields, ...added };
}

/** Hands each log to another library's logger, with the fields `tag`, `logId` and `loggedAt` added. */
export class LoggerSender implements Sender {
  readonly name: string;
  readonly #logger: Methods;
  readonly #dialect: Dialect;

  constructor(
    logger: ExistingLogger,
    { name = 'LoggerSender', fieldsFirst, ...others }: LoggerSenderOptions = {},
  ) {
    checkNoOthers(others);
    this.name = name;
    this.#logger = logger as never;
    checkMethods(logger, 'the logger', 'debug', 'info', this.#logger?.warning ? 'warning' : 'warn', 'error');
    this.#dialect = dialectOf(logger, fieldsFirst);
  }

  async send(logs: readonly SmashedLog[]): Promise<SendingResult> {
    for (const log of logs) {
      try {
        this.#write(log, parseBody(log));
      } catch {
        // A serializer or format has expected another type of some field. If this fails too, the logger is at fault.
        this.#write(log, { body: log.body });
      }
    }
    return SendingResult.SUCCESS;
  }

  #write(log: SmashedLog, content: unknown): void {
    const { reserved, isRaw, write } = this.#dialect;
    const [message = escapeControls(log.tag), own] = splitMessage(content);
    const text = isRaw ? (isText(log, content) ? escapeInLines : escapeControls)(message) : message;
    const fields = toFields(log, own, reserved(own));
    uncaptured(() => write(this.#logger, this.#methodFor(log.level), text, fields));
  }

  #methodFor(level: Level = 'info'): string {
    return (
      [level, SYSLOG_METHODS[level]].find((name) => name && this.#logger[name]) ?? CONSOLE_METHODS[level]
    );
  }
}
