/** A key of a JSON object, and its value as it was written. */
export type Member = readonly [key: string, json: string];

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const STRUCTURE = `${STRING}|[{}[\\],:]`;
const STRING_OR_NUMBER = `${STRING}|-?\\d[\\d.eE+-]*`;
/** A number with fewer digits than this is exact as a double. */
const MANY_DIGITS = /\d{16}/;

/** Splits a JSON object into its members, in order. Unlike `JSON.parse`, it keeps each of a repeated key. May throw. */
export function splitMembers(json: string): Member[] {
  if (!/^\s*\{/.test(json)) throw new SyntaxError('Not an object');
  const members: Member[] = [];
  let depth = 0;
  let key: string | undefined;
  let valueAt = 0;
  for (const { 0: token, index } of json.matchAll(new RegExp(STRUCTURE, 'g'))) {
    if (depth === 1) {
      if (token === ':') valueAt = index + 1;
      else if (token === ',' || token === '}') {
        if (key !== undefined) members.push([key, json.slice(valueAt, index)]);
        key = undefined;
      } else key ??= JSON.parse(token);
    }
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
    if (!depth && !json.slice(index + 1).trim()) return members;
    if (!depth) break;
  }
  throw new SyntaxError('Not one whole object');
}

const isRounded = (token: string): boolean => /^-?\d{16,}$/.test(token) && `${Number(token)}` !== token;

/** Like `JSON.parse`, but an integer that a double would round becomes a string, as a BigInt does in any log. */
export function parseExactly(json: string): unknown {
  if (!MANY_DIGITS.test(json)) return JSON.parse(json);
  const quote = (token: string): string => (isRounded(token) ? `"${token}"` : token);
  return JSON.parse(json.replace(new RegExp(STRING_OR_NUMBER, 'g'), quote));
}
