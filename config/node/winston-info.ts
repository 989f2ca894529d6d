import { stripVTControlCharacters } from 'node:util';
import { type LogRecord, toText } from '../../src/logger/record.js';
import { isObject } from '../../src/support/checks.js';
import { type Fields, isError, readFields } from '../../src/support/values.js';
import { toAdaptedRecord } from './adapter.js';
import { takeError } from './winston-error.js';
import { type Given, hasSpecifier, type Info, splatOf } from './winston-given.js';

function toMessage(given: unknown): string {
  const text = isError(given) ? `${given.message}` : toText(given ?? '');
  // `format.colorize` may have coloured it.
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}

/** The values after the message that are neither in it nor among the fields. */
function leftOver(info: Info, message: string, given: Given | undefined): unknown[] {
  const splat = splatOf(info) ?? [];
  // A format may have masked a value that it wrote into the message, so in doubt all count as written.
  const areInMessage = !given || (hasSpecifier(given.message) && !message.includes(given.message));
  return areInMessage ? [] : splat.slice(given.isFirstSpread ? 1 : 0);
}

/** Reads a log as winston's formats have left it. */
export function readWinstonInfo(info: Info, defaultMeta: Fields | undefined, given?: Given): LogRecord {
  const { level: _level, message: subject, ...data } = readFields(info, ['message', ...Object.keys(info)]);
  const message = toMessage(subject);
  const values = leftOver(info, message, given);
  const error = takeError(data, { info, message, defaultMeta, given }) ?? values.find(isError);
  const args = values.filter((value) => !isObject(value) || value !== error);
  // The text has only the beginning of a large object.
  if (isObject(subject) && !isError(subject)) args.unshift(subject);
  return { ...toAdaptedRecord(message, data, error), ...(args.length > 0 && { args }) };
}
