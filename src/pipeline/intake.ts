import type { LogClass } from '../contracts/config.js';
import type { LogEntry } from '../contracts/filter.js';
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
import type { Ids } from '../host/index.js';
import { check, isObject } from '../support/checks.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { nameOf, tagOf } from '../support/names.js';
import { toSmashedLog } from '../support/smashed-log.js';
import { cutToBytes } from '../support/text.js';
import type { Monitor } from './monitor.js';
import type { Destination, Plan } from './plan.js';
import { releaseFilters, runFilters } from './run-filters.js';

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

function levelOf(log: LocoLog): Level | undefined {
  try {
    const { level } = log as LogMeta;
    return level && LEVELS.includes(level) ? level : undefined;
  } catch {
    return undefined;
  }
}

/** Reads the arguments of a log call. Throws if they are wrong. */
export function describe(log: LocoLog, tag: string | undefined, options?: PostOptions): LogEntry {
  check(isObject(log), 'a log', 'an object');
  const time = Number(options?.time ?? Date.now());
  const type: LogClass | undefined = Object.getPrototypeOf(log)?.constructor;
  const entry = { tag: tag ?? tagOf(type), time, level: options?.level ?? levelOf(log), log, type };
  check(typeof entry.tag === 'string' && entry.tag, 'a tag', 'a string that is not empty');
  check(Math.abs(time) <= 8.64e15, 'time', 'a Date or milliseconds');
  check(!options?.level || LEVELS.includes(options.level), 'level', 'a level from "trace" to "fatal"');
  return entry;
}

/** Turns each log call into one SmashedLog per sender, or into a drop. */
export class Intake {
  readonly #ids: Ids;
  readonly #enqueue: (log: SmashedLog, urgent: boolean | undefined) => void;
  #echoCredit = FIRST_ECHO_CREDIT;
  #reportingFeedback = false;
  #problem: Problem | undefined;

  constructor(
    public plan: Plan,
    readonly monitor: Monitor,
    ids: Ids,
    enqueue: (log: SmashedLog, urgent: boolean | undefined) => void,
  ) {
    this.#ids = ids;
    this.#enqueue = enqueue;
  }

  /** Never throws. Returns what kept the log from a queue, if anything did. */
  accept(log: LocoLog, tag?: string, options?: PostOptions): Problem | undefined {
    const { monitor } = this;
    if (!this.#admit()) return;
    this.#problem = undefined;
    monitor.depth++;
    try {
      const entry = describe(log, tag, options);
      const { config } = this.plan;
      if (config.extra?.internist) monitor.tell('onSend', log, config);
      if (!config.filters) this.#route(entry);
      else for (const each of runFilters(config.filters, entry, this.#onFilterFault)) this.#route(each);
    } catch (error) {
      this.refuse('invalid', error);
    } finally {
      monitor.depth--;
    }
    return this.#problem;
  }

  /** Accounts for logs that never reach a queue. */
  refuse(reason: DropReason, error: unknown, count = 1, logs: SmashedLog[] = []): void {
    this.monitor.accepted += count;
    this.monitor.drop(reason, logs, error, count);
    this.#problem = { error };
  }

  /** Accounts for a log call that has not got as far as making a log. It may be an echo like any other. */
  refuseCall(reason: DropReason, error: unknown): void {
    if (this.#admit()) this.refuse(reason, error);
  }

  /** Lets through what the filters hold back. */
  releaseFilters(isFlush = false): void {
    const { config, destinations } = this.plan;
    this.monitor.callOut(() => {
      for (const entry of releaseFilters(config.filters ?? [], isFlush, this.#onFilterFault))
        this.#route(entry);
      for (const destination of destinations) {
        for (const entry of releaseFilters(destination.options.filters ?? [], isFlush, this.#onFilterFault))
          this.#queue(entry, destination);
      }
    });
  }

  clearFilters(): void {
    const { config, destinations } = this.plan;
    for (const filter of [config, ...destinations.map(({ options }) => options)].flatMap(
      ({ filters = [] }) => filters,
    )) {
      try {
        filter.clear?.();
      } catch (error) {
        this.#onFilterFault(error, false);
      }
    }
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

  #route(entry: LogEntry): void {
    const { config, router } = this.plan;
    try {
      const destinations = router.route(entry, this.#onRouteError);
      if (!destinations) {
        const dropped = this.#label(entry, '', config.smasher, smash(config.smasher, entry));
        this.refuse('unrouted', unrouted(entry.tag), 1, [dropped]);
        return;
      }
      let shared: SmashedLog | undefined;
      let sharedSmasher: Smasher | undefined;
      for (const destination of destinations) {
        const { smasher, filters } = destination.options;
        if (filters) {
          for (const each of runFilters(filters, entry, this.#onFilterFault)) this.#queue(each, destination);
        } else {
          // Senders with one smasher share its work.
          shared = this.#queue(entry, destination, smasher === sharedSmasher ? shared?.body : undefined);
          sharedSmasher = smasher;
        }
      }
    } catch (error) {
      this.refuse('invalid', error);
    }
  }

  #queue(entry: LogEntry, { name, options }: Destination, knownBody?: string): SmashedLog | undefined {
    let log: SmashedLog;
    try {
      log = this.#label(entry, name, options.smasher, knownBody ?? smash(options.smasher, entry));
    } catch (error) {
      this.refuse('invalid', error);
      return undefined;
    }
    this.monitor.accepted++;
    this.#enqueue(log, entry.urgent);
    return log;
  }

  #label(meta: LogMeta, senderName: string, smasher: Smasher, body: string): SmashedLog {
    return toSmashedLog(this.#ids.next(), meta, senderName, nameOf(smasher), body);
  }

  readonly #onRouteError = (error: unknown): void => this.monitor.error('route', error);

  readonly #onFilterFault = (error: unknown, dropped: boolean): void => {
    this.monitor.error('filter', error);
    if (dropped) this.refuse('invalid', error);
  };
}

export const unrouted = (tag: string): Error =>
  new Error(`No route matches "${tag}": add one, or an extra.defaultSender`);

function smash(smasher: Smasher, { log, tag, time, level }: LogEntry): string {
  const body = smasher.smash(log, { tag, time, level });
  check(typeof body === 'string', 'the result of smash()', 'a string');
  return cutToBytes(body, smasher.maxBytes ?? MAX_LOG_BYTES);
}
