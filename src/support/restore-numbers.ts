import { isRounded, mayHoldRounded, STRING_OR_NUMBER } from './exact-numbers.js';

/** Replaces each string or number that is a value in JSON without white space. In a list, `key` is empty. */
function replaceValues(json: string, replace: (token: string, key: string) => string): string {
  let latestKey = '';
  return json.replace(STRING_OR_NUMBER, (token, at: number) => {
    if (json[at + token.length] !== ':') return replace(token, json[at - 1] === ':' ? latestKey : '');
    latestKey = token;
    return token;
  });
}

/**
 * `parseExactly` has turned the large numbers of `original` into strings, and `rewritten` was made from the result.
 * This makes them numbers again, except under a key that held the same digits as a string.
 */
export function restoreNumbers(original: string, rewritten: string): string {
  if (!mayHoldRounded(original)) return rewritten;
  const quotedNumbers = new Set<string>();
  const strings = new Set<string>();
  replaceValues(original, (token, key) => {
    if (isRounded(token)) quotedNumbers.add(`"${token}"`);
    else strings.add(key + token);
    return '';
  });
  if (!quotedNumbers.size) return rewritten;
  return replaceValues(rewritten, (token, key) =>
    quotedNumbers.has(token) && !strings.has(key + token) ? token.slice(1, -1) : token,
  );
}
