import type { Filter } from '../contracts/filter.js';
import { type LogRecord, PLACEHOLDER, render } from '../logger/record.js';
import { WAS_ERROR } from '../smashers/rich-values.js';
import { check, checkNoOthers, isObject } from '../support/checks.js';
import { beginsWord, createValueFinder, type LabelledValue, nameSource } from './labelled-values.js';
import { toSearchable } from './searchable.js';

export interface RedactOptions {
  /**
   * Names whose value is hidden at any depth, in any letter case, with or without `-` and `_`, and
   * as the last words of a longer name. They are also found in maps, in lists of headers, and in text such as `name: value` or `name=value`.
   */
  readonly keys?: readonly (string | RegExp)[];
  /** Dotted paths from the log's root. `*` is any one key or index, and `**` is any number of them. */
  readonly paths?: readonly string[];
  /** What matches in any string or key is hidden. */
  readonly patterns?: readonly RegExp[];
  /** @default '[Redacted]' */
  readonly replacement?: string;
}

/** Drops each path's first term if `key` fits it. An empty path in the result has been followed to its end. */
function advance(paths: readonly string[][], key: string): string[][] {
  return paths.flatMap(([term, ...rest]): string[][] => {
    if (term === '**') return [[term, ...rest], ...(rest.length ? advance([rest], key) : [[]])];
    return term === '*' || term === key ? [rest] : [];
  });
}

class Redactor {
  readonly #namesAtEnd: RegExp[];
  readonly #keyPatterns: RegExp[];
  readonly #findLabelled: (text: string) => LabelledValue[];
  readonly #patterns: RegExp[];
  readonly #replacement: string;

  constructor({ keys = [], patterns = [], replacement = '[Redacted]' }: RedactOptions) {
    const names = keys.filter((key) => typeof key === 'string');
    this.#namesAtEnd = names.map((name) => new RegExp(`${nameSource(name)}$`, 'i'));
    this.#keyPatterns = keys.filter((key) => typeof key !== 'string');
    this.#findLabelled = createValueFinder(names);
    this.#patterns = patterns.map((pattern) => new RegExp(pattern, `${pattern.flags.replace(/[gy]/g, '')}g`));
    this.#replacement = replacement;
  }

  /** Redacts a private copy that the walker has made. */
  visit(value: unknown, paths: readonly string[][]): unknown {
    if (typeof value === 'string') return this.text(value);
    if (typeof value === 'number' || typeof value === 'bigint') {
      const hidden = this.#hidePatterns(`${value}`);
      return hidden === `${value}` ? value : hidden;
    }
    if (Array.isArray(value)) {
      // Headers come as pairs, or as one list in which names and values take turns.
      return value.map((item, index) =>
        index % 2 && this.#isSecret(value[index - 1])
          ? this.#replacement
          : this.#field(`${index}`, item, paths, false),
      );
    }
    if (value instanceof Set) return new Set(this.visit([...value], paths) as unknown[]);
    if (value instanceof Map) {
      return new Map(
        [...value].map(([key, item]) => [this.visit(key, []), this.#field(String(key), item, paths, true)]),
      );
    }
    if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;
    if ('value' in value && this.#isSecret(value.name ?? value.key)) value.value = this.#replacement;
    const fields = Object.entries(value).map(([key, item]) => [
      this.#hidePatterns(key),
      this.#field(key, item, paths, true),
    ]);
    const marks = Object.getOwnPropertySymbols(value).filter((symbol) => symbol === WAS_ERROR);
    return Object.fromEntries([...fields, ...marks.map((symbol) => [symbol, true])]);
  }

  text(text: string): string {
    let [hidden, end] = ['', 0];
    for (const { index, value, quote } of this.#findLabelled(text)) {
      hidden += text.slice(end, index) + quote + this.#replacement + quote;
      end = index + value.length;
    }
    return this.#hidePatterns(hidden + text.slice(end));
  }

  /** The paths of the arguments that a message labels as secret, as in `token={t}` or `'password:', value`. */
  labelledArguments(record: unknown): string[][] {
    const { message, template = message } = (isObject(record) ? record : {}) as Partial<LogRecord>;
    if (typeof template !== 'string') return [];
    return this.#findLabelled(`${template} %`).flatMap(({ value }) => {
      const names = [...value.matchAll(PLACEHOLDER)].flatMap(([, name]) => name ?? []);
      const paths = names.map((name) => [/^\d+$/.test(name) ? 'args' : 'data', ...name.split('.')]);
      return /^\s*["']?%/.test(value) ? [...paths, ['args', '*']] : paths;
    });
  }

  #field(key: string, value: unknown, paths: readonly string[][], isNamed: boolean): unknown {
    const rest = [
      ...advance(paths, key),
      ...(key.includes('.') ? key.split('.').reduce(advance, paths) : []),
    ];
    return rest.some((path) => !path.length) || (isNamed && this.#isSecret(key))
      ? this.#replacement
      : this.visit(value, rest);
  }

  #isSecret(key: unknown): boolean {
    if (typeof key !== 'string') return false;
    const endsWithWord = (name: RegExp): boolean => {
      const at = key.search(name);
      return at >= 0 && beginsWord(key, at);
    };
    return (
      this.#namesAtEnd.some(endsWithWord) || this.#keyPatterns.some((pattern) => key.search(pattern) >= 0)
    );
  }

  #hidePatterns(text: string): string {
    return this.#patterns.reduce((result, pattern) => result.replace(pattern, () => this.#replacement), text);
  }
}

/** Hides secrets before a log is stored. If that fails, the log is dropped and reported, not sent. */
export function redact(options: RedactOptions): Filter {
  const { keys = [], paths = [], patterns = [], replacement: _, ...others } = options ?? {};
  checkNoOthers(others);
  const allOf = (list: unknown, test: (item: unknown) => unknown): boolean =>
    Array.isArray(list) && list.every(test);
  const isText = (item: unknown): unknown => typeof item === 'string' && item;
  check(
    allOf(keys, (key) => isText(key) || key instanceof RegExp),
    'keys',
    'a list of strings or regular expressions',
  );
  check(allOf(paths, isText), 'paths', 'a list of strings');
  check(
    allOf(patterns, (pattern) => pattern instanceof RegExp),
    'patterns',
    'a list of regular expressions',
  );
  check(
    keys.length + paths.length + patterns.length,
    "redact()'s options",
    'keys, paths or patterns to hide',
  );
  const redactor = new Redactor(options);
  const terms = paths.map((path) => path.replace(/\[(\d+|\*)\]/g, '.$1').split('.'));

  const filter: Filter = (entry) => {
    const plain = toSearchable(entry.log);
    const redacted = redactor.visit(plain, [...terms, ...redactor.labelledArguments(plain)]);
    const log = isObject(redacted) ? redacted : { value: redacted };
    const { template, message } = plain as Partial<LogRecord>;
    // A logger has already written the values into its message.
    if (
      typeof template === 'string' &&
      typeof message === 'string' &&
      !terms.some(([first, next]) => first === 'message' && !next)
    ) {
      log.message = redactor.text(render(template, log) ?? template);
    }
    return { ...entry, log };
  };
  return Object.assign(filter, { readOnly: true, required: true });
}
