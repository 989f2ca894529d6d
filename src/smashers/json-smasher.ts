import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { check, checkNoOthers, checkNumbers, isObject } from '../support/checks.js';
import { MAX_LOG_BYTES } from '../support/limits.js';
import { refusePromise } from '../support/time.js';
import { isError } from '../support/values.js';
import { type JsonFormat, MAX_DEPTH, toJson, toPlain } from './to-json.js';

/** Leaves room for a marked cut in any format. */
const MIN_BYTES = 64;

/** Changes a private copy of the log in place, or returns the object to write instead. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
export type LogEditor = (log: Record<string, unknown>, meta: LogMeta) => object | void;

export interface JsonSmasherOptions {
  /**
   * Run in order before the log is written. If one throws, the body holds only the error's name, since the
   * editor may have been there to remove a secret.
   */
  readonly editors?: readonly LogEditor[];
  /**
   * The size of a body in UTF-8. To fit, the longest strings and lists are cut and marked.
   * @default 262144 (256 KiB)
   */
  readonly maxBytes?: number;
  /**
   * Objects nested deeper are written as `"[Too deep]"`.
   * @default 32
   */
  readonly maxDepth?: number;
}

export type JsonSettings = Required<JsonSmasherOptions>;

export function toJsonSettings(options: JsonSmasherOptions | readonly LogEditor[]): JsonSettings {
  const given = (Array.isArray(options) ? { editors: options } : options) as JsonSmasherOptions;
  const { editors = [], maxBytes = MAX_LOG_BYTES, maxDepth = MAX_DEPTH, ...others } = given;
  checkNoOthers(others);
  checkNumbers({ maxBytes }, MIN_BYTES);
  checkNumbers({ maxDepth });
  check(
    Array.isArray(editors) && editors.every((editor) => typeof editor === 'function'),
    'editors',
    'functions',
  );
  return { editors, maxBytes, maxDepth };
}

export function smashAsJson(
  log: LocoLog,
  meta: LogMeta,
  settings: JsonSettings,
  format?: JsonFormat,
): string {
  const { editors, maxBytes, maxDepth } = settings;
  let value: unknown = log;
  if (editors.length) {
    value = toPlain(log, maxBytes, maxDepth, format);
    try {
      for (const edit of editors) {
        const replacement = refusePromise(edit(value as Record<string, unknown>, meta));
        if (isObject(replacement)) value = replacement;
      }
    } catch (error) {
      // Its message may quote the log.
      value = { editorError: isError(error) ? error.name : 'Error' };
    }
  }
  return toJson(value, maxBytes, maxDepth, format);
}

/** Writes plain JSON, whatever the log holds, and never throws. */
export class JsonSmasher implements Smasher {
  readonly name: string = 'JsonSmasher';
  readonly maxBytes: number;
  readonly #settings: JsonSettings;

  /** @param options The options, or only the list of editors. */
  constructor(options: JsonSmasherOptions | readonly LogEditor[] = {}) {
    this.#settings = toJsonSettings(options);
    this.maxBytes = this.#settings.maxBytes;
  }

  smash(log: LocoLog, meta: LogMeta): string {
    return smashAsJson(log, meta, this.#settings);
  }
}
