import { isObject } from '../../src/support/checks.js';
import { isError, readProperty } from '../../src/support/values.js';

/** One of winston's logs. */
export type Info = Record<string | symbol, unknown>;

/** What a log was before the formats, which tells what they have made of it. */
export interface Given {
  readonly message: unknown;
  /** The log itself, its message, or the first error among the values after the message. */
  readonly error?: Error;
  /** Whether winston has spread the first of those values into the log's fields. */
  readonly isFirstSpread: boolean;
  /** Whether `error` is one of the other values, of which the logger copies nothing. */
  readonly isErrorLeftOver: boolean;
  /** The stack of the error that the log stands for, of which a child logger leaves little else. */
  readonly stack?: unknown;
}

/** winston spreads nothing after a message that has one of these. */
const SPECIFIER = /%[scdjifoO%]/;

export const hasSpecifier = (message: unknown): message is string =>
  typeof message === 'string' && SPECIFIER.test(message);

/** The values after the message. */
export function splatOf(info: Info): unknown[] | undefined {
  const splat = info[Symbol.for('splat')];
  return Array.isArray(splat) ? splat : undefined;
}

/** A child logger hands its parent a plain copy of an error, which it ends with these fields. */
const isChildsCopy = (info: Info): boolean =>
  'stack' in info && Object.keys(info).slice(-3).join() === 'stack,message,cause';

export function noteGiven(info: Info): Given {
  const message = readProperty(info, 'message');
  const splat = splatOf(info) ?? [];
  const error = [info, message, ...splat].find(isError);
  const isFirstSpread = isObject(splat[0]) && !hasSpecifier(message);
  const stack = isChildsCopy(info) ? info.stack : error && readProperty(error, 'stack');
  const isErrorLeftOver = !!error && splat.includes(error, isFirstSpread ? 1 : 0);
  return { message, error, isFirstSpread, isErrorLeftOver, stack };
}
