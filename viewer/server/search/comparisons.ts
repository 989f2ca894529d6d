import { LEVELS } from '../../../src/contracts/log.js';
import { rankOf } from '../../../src/support/levels.js';
import { stripAnsi } from '../../ansi.js';
import { isBranch } from '../../exact-json.js';
import { type Amount, HOLDS, type Operator, type Term } from '../../query.js';
import { readLevel } from '../formats/levels.js';
import { readTime } from '../formats/times.js';
import { fold } from './search-text.js';

const MS_PER_UNIT: Readonly<Record<string, number>> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  ms: 1,
  s: 1e3,
  m: 6e4,
  h: 36e5,
};
const AMOUNT = /^(-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?) ?(ns|us|µs|ms|s|m|h)?$/i;

/** A number, or a duration such as `1.5s` in milliseconds. */
function toAmount(value: unknown): Amount | undefined {
  if (typeof value === 'number') return value;
  const [written, digits = '', unit] = (!isBranch(value) && AMOUNT.exec(`${value}`)) || [];
  if (!written) return undefined;
  return /^-?\d{16,99}$/.test(written)
    ? BigInt(written)
    : Number(digits) * (MS_PER_UNIT[fold(unit ?? 'ms')] ?? 1);
}

/** Each `*` stands for any text. Unlike an expression, this never backtracks. */
function fitsPattern(text: string, parts: readonly string[]): boolean {
  const [first = '', last = ''] = [parts[0], parts.at(-1)];
  if (parts.length === 1) return text === first;
  let at = first.length;
  for (const part of parts.slice(1, -1)) {
    at = text.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}

export interface Comparison {
  /** Texts that every value which fits has in it. */
  readonly needles: readonly string[];
  fits(value: unknown): boolean;
}

function equalTo({ value, isQuoted }: Term): Comparison {
  const parts = isQuoted ? [fold(value)] : fold(value).split('*');
  if (value === '*' && !isQuoted) return { needles: [], fits: () => true };
  // 1.50 is 1.5, and a log may have either.
  const number = /^-?\d+\.\d+$/.test(value) && value.length < 16 ? Number(value) : undefined;
  return {
    needles: number === undefined ? parts : [],
    fits: (given) =>
      (number !== undefined && given === number) ||
      (!isBranch(given) && fitsPattern(fold(stripAnsi(`${given}`)), parts)),
  };
}

/** Throws an error that explains a mistake. */
export function compareField(term: Term, name: string, operator: Operator): Comparison {
  if (operator === '=') return equalTo(term);
  const read = toAmount(term.value) === undefined ? (value: unknown) => readTime(value) : toAmount;
  const bound = read(term.value);
  if (bound === undefined)
    throw new Error(`${name}${operator} needs a number or a date after it, and "${term.value}" is neither`);
  return {
    needles: [],
    fits(value) {
      const amount = read(value);
      return amount !== undefined && HOLDS[operator](amount, bound);
    },
  };
}

/** Returns the test of a level's rank. Throws an error that explains a mistake. */
export function compareLevel(text: string, operator: Operator): (rank: number) => boolean {
  const level = readLevel(text);
  if (!level)
    throw new Error(`"${text}" is no level. Use ${LEVELS.join(', ')}, or log.level for a field of that name`);
  const bound = rankOf(level);
  return (rank) => HOLDS[operator](rank, bound);
}

/** Returns the test of a log's time. Throws an error that explains a mistake. */
export function compareTime(text: string, operator: Operator): (time: number) => boolean {
  const bound = readTime(/^\d\d?:\d\d(:\d\d)?$/.test(text) ? `${new Date().toDateString()} ${text}` : text);
  if (bound === undefined)
    throw new Error(
      `"${text}" is no time. Write time>14:30 or time>2026-12-31T14:30, or log.time for a field of that name`,
    );
  if (operator === '=' && !/^\d+$/.test(text))
    throw new Error('Compare time with > or <, as in time>14:30 time<14:31');
  return (time) => HOLDS[operator](time, bound);
}
