/** A `${…}` as it was written. Values keep their escapes, since those depend on what a value is for. */
export interface Call {
  readonly name: string;
  /** An option that was given without a name has `undefined`. */
  readonly options: readonly Option[];
  /** Whether its `}` is missing, which NLog lets pass. */
  readonly isOpen: boolean;
}

type Option = readonly [name: string | undefined, value: string];

/** Also stops variables that refer to themselves. */
export const MAX_DEPTH = 32;

/** Unlike a fault within one renderer, this leaves nothing of a layout. */
export class LimitError extends SyntaxError {}

export const tooDeep = (): LimitError =>
  new LimitError(`Layouts or variables nest more than ${MAX_DEPTH} deep`);

const OPTION_NAME = /\s*([\w-]+)\s*=/y;
/** NLog reads the values of these as layouts, where a backslash escapes only `:` and `}`, and not another backslash. */
const LAYOUT_OPTION = /^(inner|else|whenEmpty|cacheKey|sequence|indent)$/i;
const CONTROL_ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/**
 * Decodes the escapes of a plain option value. A backslash before any other letter stays, as in a path.
 * @param hasOwnEscapes Whether the value is an expression or a date format, where it stays before punctuation too.
 */
export const decodeEscapes = (value: string, hasOwnEscapes = false): string =>
  value.replace(/\\(u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]{1,4}|.)/gs, (whole, code: string) => {
    const point = Number.parseInt(code.slice(1), 16);
    if (code.length > 1) return point <= 0x10ffff ? String.fromCodePoint(point) : whole;
    return CONTROL_ESCAPES[code] ?? ((hasOwnEscapes ? /[:={}'"\\]/ : /\W/).test(code) ? code : whole);
  });

const endsValue = (char: string | undefined): boolean => char === ':' || char === '}';

function endOfLayout(text: string, start: number, depth: number): number {
  let at = start;
  while (at < text.length && !endsValue(text[at])) {
    if (text.startsWith('${', at)) [, at] = readCall(text, at, depth + 1);
    else at += text[at] === '\\' && endsValue(text[at + 1]) ? 2 : 1;
  }
  return at;
}

/** @param isCondition Whether it has strings in quotes, within which nothing ends it. */
function endOfText(text: string, start: number, isCondition: boolean): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (char === '\\') at++;
    else if (char === "'" && isCondition && !depth) at = Math.max(at, text.indexOf("'", at + 1));
    else if (text.startsWith('${', at)) depth++;
    else if (char === '}' && depth) depth--;
    else if (!depth && endsValue(char)) return at;
  }
  return text.length;
}

/** Reads the `${…}` that opens at `start`. Returns it and the position after it. */
function readCall(text: string, start: number, depth = 0): [Call, number] {
  if (depth > MAX_DEPTH) throw tooDeep();
  let at = endOfText(text, start + 2, false);
  const name = text.slice(start + 2, at).trim();
  const options: Option[] = [];
  while (text[at] === ':') {
    OPTION_NAME.lastIndex = at + 1;
    const [label = '', key] = OPTION_NAME.exec(text) ?? [];
    const from = at + 1 + label.length;
    at = LAYOUT_OPTION.test(key ?? '')
      ? endOfLayout(text, from, depth)
      : endOfText(text, from, /^when$/i.test(key ?? ''));
    if (key || at > from) options.push([key, text.slice(from, at)]);
  }
  return [{ name, options, isOpen: at >= text.length }, Math.min(at + 1, text.length)];
}

/**
 * Splits a layout into text and calls.
 * @param isNested Whether it is the value of an option, where `\:` and `\}` are escapes.
 */
export function parseLayout(text: string, isNested: boolean): (string | Call)[] {
  const parts: (string | Call)[] = [];
  for (let at = 0; at < text.length; ) {
    const start = text.indexOf('${', at);
    const literal = text.slice(at, start < 0 ? undefined : start);
    if (literal) parts.push(isNested ? literal.replace(/\\([:}])/g, '$1') : literal);
    if (start < 0) break;
    const [call, end] = readCall(text, start);
    parts.push(call);
    at = end;
  }
  return parts;
}
