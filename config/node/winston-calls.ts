import { wallNow } from '../../src/host/index.js';
import { isObject } from '../../src/support/checks.js';
import { readSurroundings, type Surrounded } from '../../src/support/surroundings.js';
import { type Given, type Info, noteGiven } from './winston-given.js';

/** What was true when a log was written to winston's logger. */
export interface Call {
  readonly time: number;
  readonly given: Given;
  /** Missing until the call returns, since filters that run within it can read them for themselves. */
  surroundings?: Surrounded['surroundings'];
  isTaken?: boolean;
}

type Method = (...args: unknown[]) => unknown;
type Stream = Record<'write' | '_transform' | 'push', Method>;

/** Calls by their log, oldest first: an app may log one object many times. */
type Waiting = WeakMap<object, Call[]>;

function enqueue(waiting: Waiting, info: unknown, call: Call | undefined): void {
  if (!call || !isObject(info)) return;
  const calls = waiting.get(info);
  if (calls) calls.push(call);
  else waiting.set(info, [call]);
}

/** A child logger inherits from its parent, and writes to it. */
function rootOf(logger: object): object {
  const parent = Object.getPrototypeOf(logger);
  return parent && '_writableState' in parent ? rootOf(parent) : logger;
}

/**
 * Follows each log from its call to one transport. A logger is a stream, so while any transport is slow it holds
 * logs back from all, and hands them on later in the middle of other work.
 */
export class WinstonCalls {
  #formatted: Waiting = new WeakMap();
  readonly #undoByLogger = new WeakMap<object, () => void>();

  watch(source: object): void {
    const logger = rootOf(source) as Stream;
    if (!('_transform' in logger) || this.#undoByLogger.has(logger)) return;
    const { write, _transform, push } = logger;
    const written: Waiting = new WeakMap();
    let beingFormatted: Call | undefined;
    let isWatching = true;

    const wrappers: Stream = {
      write: (info, ...rest) => {
        if (!isWatching || !isObject(info)) return write.call(logger, info, ...rest);
        const call: Call = { time: wallNow(), given: noteGiven(info as Info) };
        enqueue(written, info, call);
        try {
          return write.call(logger, info, ...rest);
        } finally {
          if (!call.isTaken) call.surroundings = readSurroundings();
        }
      },
      _transform: (info, ...rest) => {
        beingFormatted = written.get(info as object)?.shift();
        return _transform.call(logger, info, ...rest);
      },
      // A format may return another object than it was given.
      push: (info, ...rest) => {
        if (isWatching) enqueue(this.#formatted, info, beingFormatted);
        return push.call(logger, info, ...rest);
      },
    };
    Object.assign(logger, wrappers);
    this.#undoByLogger.set(logger, () => {
      isWatching = false;
      // If other code has wrapped them since, they stay in that chain and only pass calls on.
      if (logger.write === wrappers.write) Object.assign(logger, { write, _transform, push });
    });
  }

  unwatch(source: object): void {
    const logger = rootOf(source);
    this.#undoByLogger.get(logger)?.();
    this.#undoByLogger.delete(logger);
    // Logs that now never arrive must not lend their calls to later logs of the same object.
    this.#formatted = new WeakMap();
  }

  /** Nothing, for a log that was written before the transport was added. */
  take(info: Info): Call | undefined {
    const call = this.#formatted.get(info)?.shift();
    if (call) call.isTaken = true;
    return call;
  }
}
