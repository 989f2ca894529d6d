/** A `${…}` as it was written. Values keep their escapes, since those depend on what a value is for. */
export interface Call {
  readonly name: string;
  /** An option that was given without a name has `undefined`. */
  readonly options: readonly (readonly [name: string | undefined, value: string])[];
}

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

/** Decodes the escapes of a plain option value. */
export const decodeEscapes = (value: string): string =>
  value.replace(/\\(u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]{1,4}|.)/gs, (whole, code: string) => {
    const point = Number.parseInt(code.slice(1), 16);
    if (code.length > 1) return point <= 0x10ffff ? String.fromCodePoint(point) : whole;
    return CONTROL_ESCAPES[code] ?? (/[:{}'"\\]/.test(code) ? code : whole);
  });

/** Reads the `${…}` that opens at `start`. Returns it and the position after it. */
function readCall(text: string, start: number): [Call, number] {
  const segments: string[] = [];
  let from = start + 2;
  let depth = 0;
  for (let at = from; at < text.length; at++) {
    const char = text[at];
    if (char === '\\') at++;
    else if (text.startsWith('${', at)) depth++;
    else if (char === '}' && depth) depth--;
    else if (!depth && (char === ':' || char === '}')) {
      segments.push(text.slice(from, at));
      from = at + 1;
      if (char === '}') return [toCall(segments), from];
    }
  }
  throw new SyntaxError(`"${text.slice(start, start + 40)}" has no closing }`);
}

function toCall([name = '', ...segments]: readonly string[]): Call {
  const options = segments.filter(Boolean).map((segment): [string | undefined, string] => {
    const [whole = '', key] = /^\s*([\w-]+)\s*=/.exec(segment) ?? [];
    return [key, segment.slice(whole.length)];
  });
  return { name: name.trim(), options };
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
