// JSON from another program may hold numbers that `JSON.parse` rounds, such as 64-bit ids.

/** Matches each string and each number of valid JSON. */
export const STRING_OR_NUMBER: RegExp = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** A number with fewer digits than this is exact as a double. */
const MANY_DIGITS = 16;
/** No double is written with so many. */
const EIGHTEEN_SIGNIFICANT_DIGITS = /[1-9]\d{16}0*[1-9]/;

function isDigitOrPoint(json: string, at: number): boolean {
  const code = json.charCodeAt(at);
  return (code >= 48 && code <= 57) || code === 46;
}

/** Runs for every log that a sender parses. A run of many digits cannot fit between two of the places that it looks at. */
export function mayHoldRounded(json: string): boolean {
  for (let at = MANY_DIGITS - 1; at < json.length; at += MANY_DIGITS) {
    if (!isDigitOrPoint(json, at)) continue;
    let start = at;
    while (start && isDigitOrPoint(json, start - 1)) start--;
    while (at < json.length && isDigitOrPoint(json, at)) at++;
    if (at - start >= MANY_DIGITS && isRounded(json.slice(start, at))) return true;
  }
  return false;
}

/** Whether a token of JSON is a number whose digits a double would change. */
export function isRounded(token: string): boolean {
  if (token.length < MANY_DIGITS || token[0] === '"') return false;
  if (/^-?\d+$/.test(token)) return `${Number(token)}` !== token;
  return EIGHTEEN_SIGNIFICANT_DIGITS.test(token.replace(/e.*|\D/gi, ''));
}

/**
 * Like `JSON.parse`, but a number that a double would round becomes what `revive` makes of its digits. By default
 * that is a string, as a BigInt is in any log.
 */
export function parseExactly(json: string, revive: (digits: string) => unknown = String): unknown {
  const rounded: unknown = JSON.parse(json);
  if (!mayHoldRounded(json)) return rounded;
  // Random, so that no string in the JSON can pass for a number.
  const mark = `${Math.random()}:`;
  const marked = json.replace(STRING_OR_NUMBER, (token) => (isRounded(token) ? `"${mark}${token}"` : token));
  if (marked.length === json.length) return rounded;
  return JSON.parse(marked, (_, value) =>
    typeof value === 'string' && value.startsWith(mark) ? revive(value.slice(mark.length)) : value,
  );
}

/** Writes what `parseExactly` has read, with each BigInt as a string of its digits. */
export const stringifyExactly = (value: unknown): string =>
  JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? `${each}` : each));
