import type { Filter } from '../contracts/filter.js';
import { type LogRecord, render } from '../logger/record.js';
import { check, checkNoOthers, isObject } from '../support/checks.js';
import { labelledArguments } from './labelled-arguments.js';
import { createValueFinder } from './labelled-values.js';
import { Redactor } from './redactor.js';
import { toSearchable } from './searchable.js';
import { SecretNames } from './secret-names.js';
import { isTemplate, limitRepeats } from './templates.js';

/** What `redact` hides, and what it writes instead. */
export interface RedactOptions {
  /**
   * Names whose value is hidden at any depth, in any letter case, with or without `-` and `_`, and
   * as the last words of a longer name. They are also found in maps, lists and arguments, and in text
   * such as JSON, YAML, XML, headers, queries and command lines.
   */
  readonly keys?: readonly (string | RegExp)[];
  /** Dotted paths from the log's root. `*` is any one key or index, and `**` is any number of them. */
  readonly paths?: readonly string[];
  /** What matches in any string or key is hidden. */
  readonly patterns?: readonly RegExp[];
  /** @default '[Redacted]' */
  readonly replacement?: string;
}

/** Hides secrets before a log is stored. If that fails, the log is dropped and reported, not sent. */
export function redact(options: RedactOptions): Filter {
  const { keys = [], paths = [], patterns = [], replacement = '[Redacted]', ...others } = options ?? {};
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
  const names = new SecretNames(keys);
  const findValues = createValueFinder(keys.filter((key) => typeof key === 'string'));
  const redactor = new Redactor(names, findValues, patterns, replacement);
  const terms = paths.map((path) => path.replace(/\[(\d+|\*)\]/g, '.$1').split('.'));

  const filter: Filter = (entry) => {
    const plain = toSearchable(entry.log);
    const record: Partial<LogRecord> = isObject(plain) ? plain : {};
    const { template, message } = record;
    for (const [holder, key] of labelledArguments(record, names, findValues)) holder[key] = replacement;
    const redacted = redactor.visit(plain, terms);
    const log = isObject(redacted) ? redacted : { value: redacted };
    // A logger has already written the values into its message.
    if (
      isTemplate(template) &&
      typeof message === 'string' &&
      !terms.some(([first, next]) => first === 'message' && !next)
    ) {
      log.message = redactor.text(render(limitRepeats(template), log) ?? template);
    }
    return { ...entry, log };
  };
  return Object.assign(filter, { readOnly: true, required: true });
}
