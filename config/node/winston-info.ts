import { stripVTControlCharacters } from 'node:util';
import { type LogRecord, toText } from '../../src/logger/record.js';
import { isObject } from '../../src/support/checks.js';
import { type Fields, isError, readFields, readProperty } from '../../src/support/values.js';
import { takeField, toAdaptedRecord } from './adapter.js';

/** One of winston's logs. */
export type Info = Record<string | symbol, unknown>;

/** The name and message with which a stack trace begins. */
const STACK_HEAD = /^([^\s:]+)(?: \[\w+\])?(?:: (.*?))?\n\s+at /s;

/** winston spreads an error that is given after the message. It is used only if no format has masked a part of it. */
function intactArgument(info: Info, data: Fields, message: string): Error | undefined {
  const splat = info[Symbol.for('splat')];
  const error = Array.isArray(splat) ? splat.find(isError) : undefined;
  if (!error || error.stack !== data.stack || !message.includes(error.message)) return undefined;
  const isIntact = (key: string): boolean =>
    key === 'message' || key === 'level' || Object.is(readProperty(error, key), data[key]);
  return Object.keys(error).every(isIntact) ? error : undefined;
}

/** A child logger and `format.errors` leave only the stack and the cause of an error. */
function fromStack({ stack, cause }: Fields): Fields | undefined {
  const [, name, message = ''] = (typeof stack === 'string' && STACK_HEAD.exec(stack)) || [];
  return name ? { name, message, stack, ...(cause !== undefined && { cause }) } : undefined;
}

/** What an error's `toJSON` leaves out, such as a request with its credentials, must not come back as data. */
function removeInsides(error: Error, data: Fields, defaultMeta: Fields | undefined): void {
  if (!('toJSON' in error)) return;
  for (const [key, value] of Object.entries(data))
    if (isObject(value) && value === readProperty(error, key) && value !== defaultMeta?.[key])
      delete data[key];
}

function takeError(info: Info, data: Fields, message: string, defaultMeta: Fields | undefined): unknown {
  const spread = [info, info.message].find(isError) ?? intactArgument(info, data, message);
  if (spread) removeInsides(spread, data, defaultMeta);
  const key = ['error', 'err'].find((each) => isError(data[each]));
  const error = spread ?? (key ? (takeField(data, key) as Error) : fromStack(data));
  for (const part of ['stack', 'cause'] as const) if (error && data[part] === error[part]) delete data[part];
  return error;
}

function toMessage(given: unknown): string {
  const text = isError(given) ? `${given.message}` : toText(given ?? '');
  // `format.colorize` may have coloured it.
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}

/** Reads a log as winston's formats have left it. */
export function readWinstonInfo(info: Info, defaultMeta: Fields | undefined): LogRecord {
  const { level: _level, message: given, ...data } = readFields(info, ['message', ...Object.keys(info)]);
  const message = toMessage(given);
  const error = takeError(info, data, message, defaultMeta);
  const record = toAdaptedRecord(message, data, error);
  // The text has only the beginning of a large object.
  return isObject(given) && !isError(given) ? { ...record, args: [given] } : record;
}
