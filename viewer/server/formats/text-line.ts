import type { Level } from '../../../src/contracts/log.js';
import type { Fields } from '../../../src/support/values.js';
import { isJsonObject, parseJson } from '../../exact-json.js';
import { levelFromName } from './levels.js';
import { type FoundTime, findTime, readTime } from './times.js';
import type { Heading } from './usual-names.js';

/** A header is looked for in this many characters. */
const HEADER_LENGTH = 300;
const LEVEL = '(?<level>[A-Za-z]{3,13})';
const NAME = String.raw`(?<tag>[\w$./:@-]+)`;
const DOTTED_NAME = String.raw`(?<tag>[\w$-]+(?:(?:\.|::)[\w$-]+)+)`;
const ASIDE = String.raw`(?:\[[^\]]*\] +)`;

/**
 * What the common layouts write between the time and the message. The first that has a true level wins. A
 * `level` may turn out to be an ordinary word, and a `sureLevel` may not.
 */
const LAYOUTS = [
  // NLog, and TextLayout
  String.raw`(?:\d+\|)?${LEVEL} *\|(?<tag>[^|]*)\|`,
  // Loguru
  String.raw`${LEVEL} *\| (?<tag>[\w.]+):\S+ - `,
  // Python's logging, by its tutorial and by default
  `${NAME} - ${LEVEL} - `,
  String.raw`(?<level>[A-Z]{4,8}):(?<tag>[\w.]+):`,
  // Logback, Log4j and Spring
  String.raw`${ASIDE}?\[?${LEVEL} *\]? +(?:\d+ +--- )?${ASIDE}{0,2}${NAME} +[-:] `,
  // Monolog
  String.raw`(?<tag>[\w-]+)\.(?<level>[A-Z]{4,9}): `,
  // .NET's console, whose message is on the next line
  String.raw`${LEVEL}: (?<tag>[\w.]+)\[\d+\]\s*`,
  // Ruby's Logger
  String.raw`#\d+\] +${LEVEL} -- (?<tag>[^:]*): `,
  // zap's console
  String.raw`${LEVEL}\t(?<tag>[\w.-]+)\t`,
  // Rust's env_logger
  String.raw`${LEVEL} +${NAME}\] `,
  // Rust's tracing, and a layout that has only spaces
  `${LEVEL} +${DOTTED_NAME}:? `,
  // Apache
  String.raw`\[(?<tag>\w*):${LEVEL}\d?\] `,
  // npm
  '(?<tag>npm) (?<sureLevel>error|warn|notice) ',
  // glog and klog
  String.raw`\d+ (?<tag>[\w.-]+):\d+\] `,
  String.raw`\[?${LEVEL} *\]?:? +\[(?<tag>[A-Za-z][\w$./:@-]*)\]:? `,
  String.raw`\[?${LEVEL} *\]?(?: \(\d+\))?(?::|\s|\||$)[\s|]*(?:- )?`,
  // PostgreSQL and MySQL, among others
  String.raw`(?:[A-Z]{3,4} |\d+ )?${ASIDE}{1,2}\[?${LEVEL} *\]?(?::|\s|$)\s*`,
  // CsvLayout
  `"?[,;]"?${LEVEL}"?[,;]`,
  // Syslog
  String.raw`[\w.-]+ (?<tag>[\w./-]+)\[\d+\]: `,
].map((layout) => new RegExp(`^${layout}`));

const PLAIN_LEVEL = /^(trace|debug|info|information|warn|warning|error|fatal|critical)$/i;
/** What may stand before the time of a header: a level, or what Ruby, Redis and Nest write. */
const BEFORE_TIME =
  /^\s*(?:[A-Z], |\d+:[MSCX] |\[Nest\] \d+ +- )?(?:\[?(?<level>[A-Za-z]{1,13}) *\]?[\s:|]*)?[["]?$/;
const VITE_ERROR = /^\[vite\] (\(\w+\) )?(Internal server|Pre-transform) error/;
const AFTER_TIME = /^\]?:?(?:\s*\||\s+-(?=\s))?\s*/;
const EXCEPTION =
  /^(?:Uncaught |Exception in thread "[^"]*" )?[\w.$]*(?:Error|Exception)(?: \[\w+\])?(?::|$)/;

export interface TextHeader extends Omit<Heading, 'message'> {
  /** Where the message begins. */
  readonly length: number;
}

export const isExceptionLine = (line: string): boolean => EXCEPTION.test(line.slice(0, HEADER_LENGTH));

/** Capitals or punctuation mark a word as a level. "Config: loaded" and "HTTP 200" only begin a sentence. */
function isMarked(word: string, header: string): boolean {
  if (word === word.toUpperCase()) return word !== 'HTTP';
  return /[[\]:|,;\t]| - | {2}/.test(header) && (word === word.toLowerCase() || PLAIN_LEVEL.test(word));
}

function readLayout(text: string, followsTime: boolean): TextHeader {
  for (const layout of LAYOUTS) {
    const match = layout.exec(text);
    if (!match) continue;
    const { sureLevel, level: word = sureLevel ?? '', tag } = match.groups ?? {};
    const header = { level: levelFromName(word), tag: tag?.trim() || undefined, length: match[0].length };
    if (sureLevel) return header;
    if (word ? header.level && isMarked(word, match[0]) : followsTime) return header;
    // In "Error connecting to it", the level is a part of the message too.
    if (followsTime && PLAIN_LEVEL.test(word))
      return /^(Error|Warning) [a-z]/.test(text) ? { ...header, length: 0 } : header;
  }
  return { length: 0 };
}

function findHeaderTime(text: string, near: number | undefined): FoundTime | undefined {
  const [epoch] = /^1\d{9}(?:\d{3}|\.\d+)?(?=\s)/.exec(text) ?? [];
  if (epoch) return { time: readTime(epoch), start: 0, end: epoch.length };
  return /\d:\d\d/.test(text) ? findTime(text, near) : undefined;
}

/**
 * The time, level and logger with which a line of text begins.
 * @param line Without colours.
 * @param near Completes a time that has no date or no year.
 */
export function readHeader(line: string, near?: number): TextHeader {
  const text = line.slice(0, HEADER_LENGTH);
  const found = findHeaderTime(text, near);
  const before = found && BEFORE_TIME.exec(text.slice(0, found.start));
  const levelBefore: Level | undefined = levelFromName(before?.groups?.level ?? '');
  if (!found || !before || (before.groups?.level && !levelBefore)) {
    if (isExceptionLine(text) || /^(Traceback \(|panic: )/.test(text)) return { level: 'error', length: 0 };
    // An access log has its time further on, in brackets.
    const isBracketed = found && text[found.start - 1] === '[' && text[found.end] === ']';
    return { ...readLayout(text, false), time: isBracketed ? found.time : undefined };
  }
  const restAt = found.end + (AFTER_TIME.exec(text.slice(found.end))?.[0].length ?? 0);
  const rest = text.slice(restAt);
  const {
    level = levelBefore ?? (VITE_ERROR.test(rest) ? 'error' : undefined),
    tag,
    length,
  } = readLayout(rest, true);
  const badTime = found.time === undefined ? text.slice(found.start, found.end) : undefined;
  return { time: found.time, level, tag, badTime, length: badTime ? 0 : restAt + length };
}

/** The object with which a line of text ends, and the text before it. */
export function splitTrailingJson(line: string): [before: string, fields: Fields] | undefined {
  const start = line.trimEnd().endsWith('}') ? line.indexOf('{"') : -1;
  try {
    const fields = start < 0 ? undefined : parseJson(line.slice(start));
    return isJsonObject(fields) ? [line.slice(0, start), fields] : undefined;
  } catch {
    return undefined;
  }
}
