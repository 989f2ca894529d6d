import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { checkFunctions, checkNoOthers, checkNumbers, isObject } from '../support/checks.js';
import { MAX_DEPTH, MAX_LOG_BYTES, MIN_LOG_BYTES } from '../support/limits.js';
import { refusePromise } from '../support/promises.js';
import { isError } from '../support/values.js';
import type { JsonFormat } from './shrink.js';
import { JsonWriter } from './to-json.js';

/** Changes a private copy of the log in place, or returns the object to write instead. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit
export type LogEditor = (log: Record<string, unknown>, meta: LogMeta) => object | void;

/** The options of `JsonSmasher` and `SuperJsonSmasher`. */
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

/** Checks the options, and returns the working parts of a smasher for `format`. */
export function prepareSmasher(
  options: JsonSmasherOptions | readonly LogEditor[],
  format?: JsonFormat,
): Required<Pick<Smasher, 'maxBytes' | 'smash'>> & { isPlain: boolean } {
  const given = (Array.isArray(options) ? { editors: options } : options) as JsonSmasherOptions;
  const { editors = [], maxBytes = MAX_LOG_BYTES, maxDepth = MAX_DEPTH, ...others } = given;
  checkNoOthers(others);
  checkNumbers({ maxBytes }, MIN_LOG_BYTES);
  checkNumbers({ maxDepth });
  checkFunctions(editors, 'editors');
  const writer = new JsonWriter(maxBytes, maxDepth, format);
  return {
    maxBytes,
    isPlain: !editors.length && maxDepth >= MAX_DEPTH,
    smash: (log, meta) => writer.write(editors.length ? edit(writer.walker.copy(log), meta, editors) : log),
  };
}

function edit(copy: unknown, meta: LogMeta, editors: readonly LogEditor[]): unknown {
  try {
    return editors.reduce((log, editor) => {
      const replacement = refusePromise(editor(log as Record<string, unknown>, meta));
      return isObject(replacement) ? replacement : log;
    }, copy);
  } catch (error) {
    // Its message may quote the log.
    return { editorError: isError(error) ? error.name : 'Error' };
  }
}

/** The smashers that would write parsed JSON again as it was, if it fits. */
export const plainSmashers: WeakSet<Smasher> = /* @__PURE__ */ new WeakSet();

/** Writes plain JSON, whatever the log holds, and never throws. */
export class JsonSmasher implements Smasher {
  readonly name: string = 'JsonSmasher';
  readonly maxBytes: number;
  readonly #smash: Smasher['smash'];

  /** @param options The options, or only the list of editors. */
  constructor(options: JsonSmasherOptions | readonly LogEditor[] = {}) {
    const { maxBytes, smash, isPlain } = prepareSmasher(options);
    this.maxBytes = maxBytes;
    this.#smash = smash;
    if (isPlain && new.target === JsonSmasher) plainSmashers.add(this);
  }

  smash(log: LocoLog, meta: LogMeta): string {
    return this.#smash(log, meta);
  }
}
