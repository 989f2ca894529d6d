import type { LocoInstance } from '../contracts/loco.js';
import type { Level } from '../contracts/log.js';
import { defaultCapture } from '../instances.js';
import { internalsOf, type LoggerCapture } from '../internals.js';
import { unrouted } from '../routing/index.js';
import { check, checkNames, isObject } from '../support/checks.js';
import { tagOf } from '../support/names.js';
import { describeThrow, type Fields } from '../support/values.js';
import { toCallSite } from './call-site.js';
import { currentContext } from './context.js';
import { bitOf, Gate } from './gate.js';
import { type LogRecord, toRecord } from './record.js';

/**
 * Takes a message, which may have placeholders such as `{name}`, and then in any order a data object,
 * an error and other values. The message may also be a function that returns it, or an array of all
 * the arguments. That is called only if the level is enabled.
 */
export type LogMethod = (message?: unknown, ...values: unknown[]) => void;

/** Its methods never throw, unless the config is `strict`, and may be passed around unbound. */
export interface Logger extends Readonly<Record<Level, LogMethod>> {
  /** The tag of its logs. */
  readonly name: string;
  /** Logs an error if `condition` is false. It does not throw. */
  assert(condition: unknown, message?: unknown, ...values: unknown[]): void;
  /** Whether any route may want this level. Before `start`, all levels are enabled. */
  isEnabled(level: Level): boolean;
  /** A logger of the same name that adds these fields to the `context` of its records. */
  child(context: Readonly<Record<string, unknown>>): Logger;
}

/** The options of `getLogger`. */
export interface LoggerOptions {
  /** @default Loco */
  readonly loco?: LocoInstance;
  /**
   * Records the file, line and function of each call, at the cost of a stack trace.
   * @default false
   */
  readonly callSite?: boolean;
}

/** A getter or lazy message that logs is followed this deep. */
const MAX_NESTING = 3;
/** `write` and the logger's method. */
const OWN_FRAMES = 2;

let nesting = 0;

const captures = /* @__PURE__ */ new WeakMap<Logger, LoggerCapture>();

/** Stands for where a logger's logs go: `null` for the default instance, of whichever copy of the package. */
export function targetOf(logger: Logger): unknown {
  const capture = captures.get(logger);
  return capture === defaultCapture ? null : (capture ?? logger);
}

function build(values: unknown[], context: Fields | undefined): LogRecord {
  nesting++;
  try {
    const record = toRecord(values);
    const merged = currentContext(context);
    if (merged) record.context = merged;
    return record;
  } catch (error) {
    return { message: describeThrow(error), args: [...values] };
  } finally {
    nesting--;
  }
}

function createLogger(gate: Gate, options: LoggerOptions, context: Fields | undefined): Logger {
  const { capture, tag } = gate;

  function write(level: Level, bit: number, values: unknown[], prefix?: string): void {
    // A strict config wants the log call to throw, which only a real log makes it do.
    if (!gate.wants(bit) && !capture.isStrict()) capture.refuse('unrouted', unrouted(tag));
    else if (nesting >= MAX_NESTING)
      capture.refuse('feedback', new Error('A message logs while it is built'));
    else {
      const record = build(values, context);
      if (prefix) record.message = record.message ? `${prefix}: ${record.message}` : prefix;
      if (prefix && record.template) record.template = `${prefix}: ${record.template}`;
      const frames = gate.callSiteFrames || (options.callSite ? 1 : 0);
      if (frames) record.callSite = toCallSite(new Error().stack, OWN_FRAMES, frames);
      capture.accept(record, tag, { level });
    }
  }

  const method = (level: Level): LogMethod => {
    const bit = bitOf(level);
    return (...values) => {
      if (!gate.ignores(bit)) write(level, bit, values);
    };
  };

  const logger: Logger = {
    name: tag,
    trace: method('trace'),
    debug: method('debug'),
    info: method('info'),
    warn: method('warn'),
    error: method('error'),
    fatal: method('fatal'),
    assert(condition, ...values) {
      const bit = bitOf('error');
      if (!condition && !gate.ignores(bit)) write('error', bit, values, 'Assertion failed');
    },
    isEnabled: (level) => gate.wants(bitOf(level)),
    child: (fields) => createLogger(gate, options, { ...context, ...fields }),
  };
  captures.set(logger, capture);
  return logger;
}

/**
 * Makes a logger. It may be made and used before `start`.
 * @param name A dotted string, or a class or an instance of one, which gives its static `tag` or its name.
 */
export function getLogger(name: string | object, options: LoggerOptions = {}): Logger {
  const tag = typeof name === 'function' ? tagOf(name) : isObject(name) ? tagOf(name.constructor) : name;
  check(typeof tag === 'string' && tag, "a logger's name", 'a string, a class or an instance');
  checkNames(options, 'loco callSite');
  return createLogger(
    new Gate(options.loco ? internalsOf(options.loco).capture : defaultCapture, tag),
    options,
    undefined,
  );
}
