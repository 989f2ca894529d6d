import { ExactNumber } from '../../exact-json.js';

/** A name, and a value that is quoted or ends at the next space. */
const PAIR =
  /(?<=^|[\s,(])([\p{L}_@][\p{L}\p{N}_.@/-]{0,99})=("[^"\\]*(?:\\.[^"\\]*)*"|'[^']*'|[^\s"]*)(?=[\s,)]|$)/gu;
/** Only one that reads the same when it is written again, so not 007 or 1.10. */
const PLAIN_NUMBER = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d*[1-9])$/;

export type Pair = [name: string, value: unknown];

function unquote(quoted: string): string {
  try {
    return JSON.parse(quoted);
  } catch {
    // Such as a Windows path, whose backslashes are no escapes.
    return quoted.slice(1, -1).replaceAll('\\"', '"');
  }
}

function toValue(text: string): unknown {
  if (text.startsWith('"')) return unquote(text);
  // As Python writes a string.
  if (/^'.*'$/s.test(text)) return text.slice(1, -1);
  if (text === 'true' || text === 'false') return text === 'true';
  if (!PLAIN_NUMBER.test(text)) return text;
  return `${Number(text)}` === text ? Number(text) : new ExactNumber(text);
}

/** Each `name=value` within a sentence, without the punctuation that follows it. */
export const pairsInText = (text: string): Pair[] =>
  text.includes('=')
    ? Array.from(text.matchAll(PAIR), ([, name = '', value = '']) => [
        name,
        toValue(value.replace(/[,;)]$/, '')),
      ])
    : [];

/** The pairs of a line that holds at least two, and no sentence. */
export function readLogfmt(line: string): Pair[] | undefined {
  if (!/^\s*[^\s=]+=/.test(line)) return undefined;
  const pairs = Array.from(line.matchAll(PAIR), ([, name = '', value = '']): Pair => [name, toValue(value)]);
  const flags = line.replace(PAIR, '').split(/\s+/).filter(Boolean);
  // A name without a value is true. But after `msg=payment`, "failed" is rather the rest of the message.
  const areFlags =
    flags.length < pairs.length &&
    flags.every((name) => /^[\w.-]+$/.test(name)) &&
    /\b(msg|message|event)="/.test(line);
  if (pairs.length < 2 || (flags.length && !areFlags)) return undefined;
  return [...pairs, ...flags.map((name): Pair => [name, true])];
}
