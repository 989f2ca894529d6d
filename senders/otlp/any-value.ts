import { stringifyExactly } from '../../src/support/exact-numbers.js';
import type { Fields } from '../../src/support/values.js';

/**
 * Fluent Bit reads JSON 64 levels deep, of which a request takes ten and each of ours four. Protobuf parsers allow
 * more. Deeper values go as JSON text.
 */
const MAX_DEPTH = 13;

/** It has one member, or none for null. */
export interface AnyValue {
  readonly stringValue?: string;
  readonly boolValue?: boolean;
  readonly intValue?: string;
  /** What is not finite is given by name. */
  readonly doubleValue?: number | string;
  readonly arrayValue?: { readonly values: readonly AnyValue[] };
  readonly kvlistValue?: { readonly values: readonly KeyValue[] };
}

export interface KeyValue {
  readonly key: string;
  readonly value: AnyValue;
}

/** A number that a double would round becomes a BigInt if it is an int64, and otherwise stays text. */
export function reviveDigits(digits: string): bigint | string {
  if (!/^-?\d{1,19}$/.test(digits)) return digits;
  const integer = BigInt(digits);
  return BigInt.asIntN(64, integer) === integer ? integer : digits;
}

function fromNumber(value: number): AnyValue {
  if (Number.isSafeInteger(value)) return { intValue: `${value}` };
  if (!Number.isFinite(value)) return { doubleValue: `${value}` };
  // An id such as 1234567890123456800 prints as it was written, but as a double it is 1234567890123456768.
  return /^-?\d+$/.test(`${value}`) ? toAnyValue(reviveDigits(`${value}`)) : { doubleValue: value };
}

export function toAnyValue(value: unknown, depth = 0): AnyValue {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value === 'number') return fromNumber(value);
  if (typeof value === 'bigint') return { intValue: `${value}` };
  if (value === null || value === undefined) return {};
  if (depth >= MAX_DEPTH) return { stringValue: stringifyExactly(value) };
  if (Array.isArray(value))
    return { arrayValue: { values: value.map((item) => toAnyValue(item, depth + 1)) } };
  return { kvlistValue: { values: toAttributes(value as Fields, depth + 1) } };
}

export const toAttributes = (fields: Fields, depth = 0): KeyValue[] =>
  Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : { key, value: toAnyValue(value, depth) },
  );
