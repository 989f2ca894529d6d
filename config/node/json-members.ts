/** A key of a JSON object, and its value as it was written. */
export type Member = readonly [key: string, json: string];

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** A number with fewer digits than this is exact as a double. */
const MANY_DIGITS = /\d{16}/;

/** The index of the quote that ends the string which opens at `start`. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}

/** Splits a JSON object into its members, in order. Unlike `JSON.parse`, it keeps each of a repeated key. May throw. */
export function splitMembers(line: string): Member[] {
  const json = line.trim();
  const members: Member[] = [];
  let key: string | undefined;
  let valueAt = 0;
  let depth = json[0] === '{' ? 1 : 0;
  let at = 1;
  for (; depth && at < json.length; at++) {
    const char = json[at];
    if (char === '"') {
      const start = at;
      at = endOfString(json, start);
      key ??= parseExactly(json.slice(start, at + 1)) as string;
    } else if (depth === 1 && char === ':') valueAt = at + 1;
    else if (depth === 1 && (char === ',' || char === '}')) {
      if (key !== undefined) members.push([key, json.slice(valueAt, at)]);
      key = undefined;
    }
    if (char === '{' || char === '[') depth++;
    else if (char === '}' || char === ']') depth--;
  }
  if (depth || at !== json.length || !json.endsWith('}')) throw new SyntaxError('Not one whole object');
  return members;
}

const isRounded = (token: string): boolean => /^-?\d{16,}$/.test(token) && `${Number(token)}` !== token;

/** Like `JSON.parse`, but an integer that a double would round becomes a string, as a BigInt does in any log. */
export function parseExactly(json: string): unknown {
  // Most keys and values are strings with nothing to decode.
  if (json[0] === '"' && json.endsWith('"') && !json.includes('\\')) return json.slice(1, -1);
  if (!MANY_DIGITS.test(json)) return JSON.parse(json);
  const quote = (token: string): string => (isRounded(token) ? `"${token}"` : token);
  return JSON.parse(json.replace(STRING_OR_NUMBER, quote));
}
