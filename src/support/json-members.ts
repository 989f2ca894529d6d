import { parseExactly } from './exact-numbers.js';

/** A key of a JSON object, and its value as it was written. */
export type Member = readonly [key: string, json: string];

/** The index of the quote that ends the string which opens at `start`, or else the text's length. */
export function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end >= 0; end = json.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (json[end - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return json.length;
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
      key ??= parseMember(json.slice(start, at + 1)) as string;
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

/** Parses a key or value, with the digits of a large number as a string. */
export function parseMember(json: string): unknown {
  // Most keys and values are strings with nothing to decode.
  const isPlainString = json[0] === '"' && json.endsWith('"') && !json.includes('\\');
  return isPlainString ? json.slice(1, -1) : parseExactly(json);
}
