import type { DropReason } from '../contracts/internist.js';
import type { PostOptions } from '../contracts/loco.js';
import {
  LEVELS,
  type Level,
  type LocoLog,
  type LogMeta,
  type SmashedLog,
  type Smasher,
} from '../contracts/log.js';
import { check, isObject } from '../support/checks.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { cutToBytes } from '../support/text.js';
import type { Monitor } from './monitor.js';
import { nameOf, type Plan } from './plan.js';

/**
 * An echo is a log made by a getter, hook or sender that the pipeline called. Each of the app's own
 * logs earns the credit for one, so that echoes of echoes come to an end.
 */
const FIRST_ECHO_CREDIT = 8;
const MAX_ECHO_CREDIT = 1000;
const MAX_ECHO_DEPTH = 2;

interface Problem {
  readonly error: unknown;
}

function tagOf(log: LocoLog): string {
  const type: { tag?: unknown; name?: string } | undefined = Object.getPrototypeOf(log)?.constructor;
  return typeof type?.tag === 'string' ? type.tag : type?.name || 'Object';
}

function levelOf(log: LocoLog): Level | undefined {
  try {
    const { level } = log as LogMeta;
    return level && LEVELS.includes(level) ? level : undefined;
  } catch {
    return undefined;
  }
}

/** Reads the arguments of a log call. Throws if they are wrong. */
export function describe(log: LocoLog, tag: string | undefined, options?: PostOptions): LogMeta {
  check(isObject(log), 'a log', 'an object');
  const time = Number(options?.time ?? Date.now());
  const meta = { tag: tag ?? tagOf(log), time, level: options?.level ?? levelOf(log) };
  check(typeof meta.tag === 'string' && meta.tag, 'a tag', 'a string that is not empty');
  check(Math.abs(time) <= 8.64e15, 'time', 'a Date or milliseconds');
  check(!options?.level || LEVELS.includes(options.level), 'level', 'a level from "trace" to "fatal"');
  return meta;
}

/** Sorts by starting time first, which keeps the ids of a server's index close together. */
export function createRunId(): string {
  const random = crypto.getRandomValues(new Uint8Array(12));
  return Date.now().toString(36) + [...random].map((byte) => (byte % 36).toString(36)).join('');
}

/** Turns each log call into one SmashedLog per sender, or into a drop. */
export class Intake {
  /** The id of the newest log. */
  lastId = '';
  readonly #prefix: string;
  readonly #enqueue: (log: SmashedLog) => void;
  #count = 0;
  #echoCredit = FIRST_ECHO_CREDIT;
  #reportingFeedback = false;

  constructor(
    public plan: Plan,
    readonly monitor: Monitor,
    runId: string,
    enqueue: (log: SmashedLog) => void,
  ) {
    this.#prefix = `${runId}-`;
    this.#enqueue = enqueue;
  }

  /** Never throws. Returns what kept the log from a queue, if anything did. */
  accept(log: LocoLog, tag?: string, options?: PostOptions): Problem | undefined {
    const { monitor } = this;
    if (!this.#admit()) return;
    let problem: Problem | undefined;
    monitor.depth++;
    try {
      problem = this.#dispatch(log, describe(log, tag, options));
    } catch (error) {
      problem = this.refuse('invalid', error);
    } finally {
      monitor.depth--;
    }
    return problem;
  }

  /** Accounts for logs that never reach a queue. */
  refuse(reason: DropReason, error: unknown, count = 1, logs: SmashedLog[] = []): Problem {
    this.monitor.accepted += count;
    this.monitor.drop(reason, logs, error, count);
    return { error };
  }

  #admit(): boolean {
    const { monitor } = this;
    const isEcho = monitor.depth > 0;
    if (!isEcho || (this.#echoCredit > 0 && monitor.depth <= MAX_ECHO_DEPTH)) {
      this.#echoCredit = Math.min(this.#echoCredit + (isEcho ? -1 : 1), MAX_ECHO_CREDIT);
      return true;
    }
    // Telling `onDrop` of a log that `onDrop` made while being told would never end.
    if (!this.#reportingFeedback) {
      this.#reportingFeedback = true;
      this.refuse('feedback', new Error('A getter, hook or sender logs whenever it is called'));
      this.#reportingFeedback = false;
    }
    return false;
  }

  #dispatch(log: LocoLog, meta: LogMeta): Problem | undefined {
    const { monitor } = this;
    const { config, router, fallback } = this.plan;
    monitor.tell('onSend', log, config);
    const destinations = router.route(log, meta, this.#onRouteError);
    if (!destinations.length) {
      if (!fallback) {
        const error = new Error(`No route matches "${meta.tag}": add one, or an extra.defaultSender`);
        return this.refuse('unrouted', error, 1, [
          this.#label(meta, '', config.smasher, smash(config.smasher, log, meta)),
        ]);
      }
      destinations.push(fallback);
    }
    let problem: Problem | undefined;
    let last: Smasher | undefined;
    let body = '';
    for (const { name, options } of destinations) {
      const { smasher } = options;
      try {
        if (smasher !== last) body = smash(smasher, log, meta);
        last = smasher;
      } catch (error) {
        problem = this.refuse('invalid', error);
        continue;
      }
      monitor.accepted++;
      this.#enqueue(this.#label(meta, name, smasher, body));
    }
    return problem;
  }

  #label({ tag, time, level }: LogMeta, senderName: string, smasher: Smasher, body: string): SmashedLog {
    const id = this.#prefix + (this.#count++).toString(36).padStart(9, '0');
    const smasherName = nameOf(smasher);
    this.lastId = id;
    return level
      ? { id, tag, time, level, senderName, smasherName, body }
      : { id, tag, time, senderName, smasherName, body };
  }

  readonly #onRouteError = (error: unknown): void => this.monitor.error('route', error);
}

function smash(smasher: Smasher, log: LocoLog, meta: LogMeta): string {
  const body = smasher.smash(log, meta);
  check(typeof body === 'string', 'the result of smash()', 'a string');
  return cutToBytes(body, smasher.maxBytes ?? MAX_LOG_BYTES);
}
