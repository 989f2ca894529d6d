import { LEVELS } from '../../contracts/log.js';
import { LEVEL_NAMES, textOf } from '../event.js';
import { toRegExp } from '../renderers/wrappers.js';

const RANKS = new Map<string, number>([
  ...LEVELS.map((level, rank) => [level, rank] as const),
  ['information', 2],
  ['warning', 3],
  ['off', 6],
  ['none', 6],
]);

/** The place of one of NLog's level names in the order of severity. Off is 6. */
export const rankOfName = (name: string): number | undefined => RANKS.get(name.trim().toLowerCase());

export class LevelValue {
  constructor(readonly rank: number) {}

  toJSON(): string {
    const level = LEVELS[this.rank];
    return level ? LEVEL_NAMES[level] : 'Off';
  }
}

export type Value = string | number | boolean | null | LevelValue | object;

const toNumber = (value: Value): number =>
  value instanceof LevelValue
    ? value.rank
    : typeof value === 'string' && !value.trim()
      ? Number.NaN
      : Number(value);
const toRank = (value: Value): number =>
  value instanceof LevelValue ? value.rank : (rankOfName(textOf(value)) ?? Number.NaN);
export const toBoolean = (value: Value): boolean =>
  typeof value === 'string' ? value.trim().toLowerCase() === 'true' : !!value;

/** Below, at or above 0; NaN if they have no order. Null comes first. Mixed types become numbers, booleans, levels or text, in that order. */
export function compare(a: Value, b: Value): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  const either = (type: string): boolean => typeof a === type || typeof b === type;
  if (either('number')) return toNumber(a) - toNumber(b);
  // NLog compares a property by its value, so that true is 'True'.
  const areSwitches = [a, b].every((value) => typeof value === 'string' && /^(true|false)$/i.test(value));
  if (either('boolean') || areSwitches) return Number(toBoolean(a)) - Number(toBoolean(b));
  if (a instanceof LevelValue || b instanceof LevelValue) return toRank(a) - toRank(b);
  const [first, second] = [textOf(a), textOf(b)];
  return first < second ? -1 : first > second ? 1 : 0;
}

export const COMPARISONS: ReadonlyMap<string, (order: number) => boolean> = new Map<
  string,
  (order: number) => boolean
>([
  ['=', (order) => order === 0],
  ['==', (order) => order === 0],
  ['!=', (order) => order !== 0],
  ['<>', (order) => order !== 0],
  ['<', (order) => order < 0],
  ['<=', (order) => order <= 0],
  ['>', (order) => order > 0],
  ['>=', (order) => order >= 0],
]);

export interface ConditionFunction {
  readonly arity: readonly [min: number, max: number];
  call(values: Value[]): Value;
}

const onTexts = (ignoresCase: boolean, test: (a: string, b: string) => boolean): ConditionFunction => ({
  arity: [2, 3],
  call([a, b, flag = ignoresCase]) {
    if (a === null || b === null) return false;
    const [first, second] = [textOf(a), textOf(b)];
    return toBoolean(flag) ? test(first.toLowerCase(), second.toLowerCase()) : test(first, second);
  },
});

/** By normalized name. */
export const FUNCTIONS: ReadonlyMap<string, ConditionFunction> = new Map<string, ConditionFunction>([
  ['contains', onTexts(true, (a, b) => a.includes(b))],
  ['startswith', onTexts(true, (a, b) => a.startsWith(b))],
  ['endswith', onTexts(true, (a, b) => a.endsWith(b))],
  ['strequals', onTexts(false, (a, b) => a === b)],
  ['equals', { arity: [2, 2], call: ([a, b]) => textOf(a) === textOf(b) }],
  ['length', { arity: [1, 1], call: ([a]) => textOf(a).length }],
  [
    'regexmatches',
    {
      arity: [2, 3],
      call([text, pattern, options]) {
        const flags = Object.entries({ i: /ignorecase/i, m: /multiline/i, s: /singleline/i }).filter(
          ([, name]) => name.test(textOf(options)),
        );
        return toRegExp(textOf(pattern), flags.map(([flag]) => flag).join('')).test(textOf(text));
      },
    },
  ],
]);
