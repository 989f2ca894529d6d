import { parseExactly } from '../src/support/exact-numbers.js';
import type { Fields } from '../src/support/values.js';

/** A number that a double would round, such as a 64-bit id. */
export class ExactNumber {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }
}

export const parseJson = (json: string): unknown => parseExactly(json, (digits) => new ExactNumber(digits));

/** Whether a parsed value is an object or a list. */
export const isBranch = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !(value instanceof ExactNumber);

export const isJsonObject = (value: unknown): value is Fields => isBranch(value) && !Array.isArray(value);

/** Random, so that no logged string can pass for a number. */
const MARK = `${Math.random()}`.slice(2);
const MARKED_NUMBER = new RegExp(`"${MARK}:([^"]+)"`, 'g');

/** Like `JSON.stringify`, with every digit of what `parseJson` has read. */
export function stringifyJson(
  value: unknown,
  replace: (value: unknown) => unknown = (same) => same,
  indent?: number,
): string {
  const mark = (_: string, each: unknown): unknown =>
    each instanceof ExactNumber ? `${MARK}:${each}` : replace(each);
  return JSON.stringify(value, mark, indent).replace(MARKED_NUMBER, '$1');
}
