import { CUT_MARK, escapeRegExp } from '../support/text.js';

/** The source of a pattern for `name`, with or without `-` and `_`, and with or without a space between its words. */
const nameSource = (name: string): string =>
  name
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3 $2$4')
    .toLowerCase()
    .split(/[-_ ]/)
    .filter(Boolean)
    .map((word) => [...word].map(escapeRegExp).join('[-_]?'))
    .join('[-_ ]?');

/** Longer than any label. */
export const LABEL_LENGTH = 100;

/** What may follow a name in a label, as in `password[0]`, `password is` and `password -> `. */
const LABEL_TAIL = /(?:\]?\[\w+){0,4}(?: is| was)?(?:[\s"'[\]:=>]|->)*$/.source;

/** A name may be given as bytes, as among raw headers. */
const asName = (key: unknown): unknown =>
  ArrayBuffer.isView(key) && key.byteLength < LABEL_LENGTH
    ? new TextDecoder().decode(key as Uint8Array)
    : key;

/** The source of a pattern for any of `names`. Of none, it matches nothing. */
export function namesSource(names: readonly string[]): string {
  const longestFirst = names.map(nameSource).sort((a, b) => b.length - a.length);
  return `(?:${longestFirst.filter(Boolean).join('|') || '(?!)'})`;
}

/** What ends in a letter or digit and yet parts words: `\n`, `\u0026`, `%26` or a terminal's colour. */
const ESCAPE = /(?:\\[nrt]|\\u[\da-f]{4}|%(?:25)*[\da-f]{2}|\[[\d;]+m)$/i;
const MAX_ESCAPE_LENGTH = 8;

/** `password` is also found in `db_password` and `dbPassword`, but `pin` not in `spin`. */
const beginsWord = (text: string, at: number): boolean =>
  !/[a-z\d]/i.test(text[at - 1] ?? '') ||
  text.startsWith(CUT_MARK, at) ||
  /^[a-z\d][A-Z]|^[A-Z]{2}[a-z]/.test(text.slice(at - 1, at + 2)) ||
  ESCAPE.test(text.slice(Math.max(0, at - MAX_ESCAPE_LENGTH), at));

/** The first match of a global or sticky pattern from `at` on. */
export function matchFrom(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** The first match of a global pattern that begins a word. */
export function findWord(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  let match = matchFrom(pattern, text, from);
  // A false name, such as the `authToken` of `oauth_token`, may have a true one within it.
  while (match && !beginsWord(text, match.index)) match = matchFrom(pattern, text, match.index + 1);
  return match;
}

/** Tells the keys and labels whose value is to be hidden. */
export class SecretNames {
  readonly #anywhere: RegExp;
  readonly #atEnd: RegExp;
  readonly #patterns: RegExp[];

  constructor(keys: readonly (string | RegExp)[]) {
    const source = namesSource(keys.filter((key) => typeof key === 'string'));
    this.#anywhere = new RegExp(source, 'i');
    this.#atEnd = new RegExp(source + LABEL_TAIL, 'gi');
    this.#patterns = keys.filter((key) => typeof key !== 'string');
  }

  occurIn(text: string): boolean {
    return this.#anywhere.test(text);
  }

  /** The name that ends `text`, with any punctuation after it, as in `password: ` or `user[password]`. */
  labelEnding(text: string): string | undefined {
    return findWord(this.#atEnd, text, 0)?.[0];
  }

  has(given: unknown): boolean {
    const key = asName(given);
    if (typeof key !== 'string') return false;
    return !!this.labelEnding(key) || this.#patterns.some((pattern) => key.search(pattern) >= 0);
  }
}
