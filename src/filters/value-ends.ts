// Where a value in text ends. Each function reads little further than the end that it returns, and where
// in doubt takes the later one. No pattern looks behind, which Safari cannot before 16.4.
import { matchFrom } from './secret-names.js';

/** A stretch of text to hide. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** To stand around the replacement: empty, or a quote with the backslashes that escape it. */
  readonly quote: string;
}

/** With the backslashes that it has in JSON within JSON. */
export const QUOTE: string = /\\*["'`]/.source;
/** White space, also escaped. */
export const GAP: string = String.raw`(?:\s|\\+[nrt]){0,200}`;

const OPENING_QUOTE = new RegExp(QUOTE, 'y');
const QUOTE_OR_BRACKET = /\\*(["'`])|\\+|([[{])|[\]}]/g;
/** Two quotes for one in YAML and SQL, an apostrophe, or the lines of `util.inspect`. */
const STRING_GOES_ON = new RegExp(String.raw`''|""|'\b|["'\`] +\+${GAP}(${QUOTE})`, 'y');
/** How the shell writes a quote within quotes. */
const SHELL_QUOTE = "'\\''";
const NEXT_ITEM = new RegExp(String.raw`[\s\]}]{0,200}(?:$|,\s+\w+: |,${GAP}(?:[[{]${GAP})?(${QUOTE}))`, 'y');
/** Also after the name that `util.inspect` gives it, as in `Map(1) {`. */
const OPENING_BRACKET = /(?:\[Object: null prototype\] |[A-Z]\w*(?:\(\d+\))? )?[[{]/y;
const SCALAR = /-?\d[\d.e+-]*n?|true|false|null|undefined/y;
const AFTER_FIELD = new RegExp(
  String.raw`${GAP}[\]}](?![\w$])|,${GAP}(?:${QUOTE})?[\w$-]+(?:${QUOTE})? *(?::|=>)`,
  'y',
);
export const LINE_END: RegExp = /[\r\n]|\\r\\n/g;
/** Not a frame of a stack, which is indented under an error's message. */
const NEXT_LINE = /[\r\n]+([ \t]*)(?![ \t]|at )(- )?([\w"'-]+:\s)?/y;

/** Where the global pattern `end` first matches from `at` on, or else the end of the text. */
export const endAt = (end: RegExp, text: string, at: number): number =>
  matchFrom(end, text, at)?.index ?? text.length;

/**
 * Whether a quote after further backslashes ends a string that itself ends in a backslash. It may as well be
 * an escaped quote whose backslash `util.inspect` has doubled, so what follows must bear that out.
 */
function endsAfterBackslash(text: string, at: number, found: string, quote: string): boolean {
  const next = found.length % (2 * quote.length) === quote.length && matchFrom(NEXT_ITEM, text, at);
  return !!next && (next[1] ?? quote) === quote;
}

/** A string ends at a quote with as many backslashes as the first. */
function endOfString(text: string, start: number, opening: string): number {
  let quote = opening;
  for (let at = start + quote.length; ; ) {
    const token = matchFrom(QUOTE_OR_BRACKET, text, at);
    if (!token) return text.length;
    const [found, mark] = token;
    at = token.index + found.length;
    if (!mark || !quote.endsWith(mark)) continue;
    const sequel = found === quote && matchFrom(STRING_GOES_ON, text, at - 1);
    if (text.startsWith(SHELL_QUOTE, at - 1)) at += SHELL_QUOTE.length - 1;
    else if (sequel) {
      at = STRING_GOES_ON.lastIndex;
      // `util.inspect` picks a quote for each line.
      quote = sequel[1] ?? quote;
    } else if (found === quote || endsAfterBackslash(text, at, found, quote)) return at;
  }
}

function endOfBrackets(text: string, inside: number): number {
  let at = inside;
  for (let depth = 1; depth; ) {
    const token = matchFrom(QUOTE_OR_BRACKET, text, at);
    if (!token) return text.length;
    const [whole, mark, opening] = token;
    at = mark ? endOfString(text, token.index, whole) : token.index + whole.length;
    if (opening) depth++;
    else if (whole === ']' || whole === '}') depth--;
  }
  return at;
}

export function readString(text: string, start: number): Span | undefined {
  const quote = matchFrom(OPENING_QUOTE, text, start)?.[0];
  return quote ? { start, end: endOfString(text, start, quote), quote } : undefined;
}

/** The end of an object, list, number or the like, as JSON and `util.inspect` write them. */
export function endOfLiteral(text: string, start: number): number | undefined {
  if (matchFrom(OPENING_BRACKET, text, start)) return endOfBrackets(text, OPENING_BRACKET.lastIndex);
  return matchFrom(SCALAR, text, start) ? SCALAR.lastIndex : undefined;
}

/** Whether an object's end or next field is at `at`. If not, `12` or `{bcrypt}` only begins a value. */
export const endsField = (text: string, at: number): boolean => !!matchFrom(AFTER_FIELD, text, at);

/** The end of the line, and of the lines that YAML or a folded header would count to it. */
export function endOfLines(text: string, start: number, indent: number): number {
  let end = endAt(LINE_END, text, start);
  const beginsBelow = end === start;
  for (let line = matchFrom(NEXT_LINE, text, end); line; line = matchFrom(NEXT_LINE, text, end)) {
    const [, spaces = '', dash, key] = line;
    const isItem = beginsBelow && dash && spaces.length === indent;
    const isAloneBelow = end === start && !key;
    if (spaces.length <= indent && !isItem && !isAloneBelow) break;
    end = endAt(LINE_END, text, NEXT_LINE.lastIndex - (key ? 1 : 0));
  }
  return end;
}
