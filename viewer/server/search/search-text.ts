import { stripAnsi } from '../../ansi.js';
import type { NewLog } from '../table.js';

const ESCAPES = /(?:\\(?:u[\da-f]{4}|.)){1,1000}/gi;

/** The two forms of sigma are the one case in which lower case depends on the neighbours. */
export const fold = (text: string): string => text.toLowerCase().replaceAll('ς', 'σ');

/** Writers differ in what they escape: Python writes `\u00f6`, Go `\u003c` and PHP `\/`. */
const unescaped = (json: string): string =>
  json.includes('\\') ? json.replace(ESCAPES, (escapes) => JSON.parse(`"${escapes}"`)) : json;

/** What a word is looked for in: the tag, and every name and value as it reads. Stored blocks depend on this. */
export const searchTextOf = ({ tag, body, extra }: NewLog): string =>
  fold(`${tag}\n${stripAnsi(unescaped(body))}\n${stripAnsi(unescaped(extra ?? ''))}`);
