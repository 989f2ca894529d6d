import { isData } from '../../src/logger/record.js';
import { isObject } from '../../src/support/checks.js';
import { type Fields, isError, readProperty } from '../../src/support/values.js';
import { takeField } from './adapter.js';
import { type Given, type Info, splatOf } from './winston-given.js';

/** A log as the formats have left it. */
export interface Formatted {
  readonly info: Info;
  readonly message: string;
  readonly defaultMeta?: Fields;
  readonly given?: Given;
}

/** The name and message with which a stack trace begins. */
const STACK_HEAD = /^([^\s:]+)(?: \[\w+\])?(?:: (.*?))?\n\s+at /s;

/** An error after the message that was spread into `fields`. It is used only if no format has masked a part of it. */
function intactArgument({ info, message, given }: Formatted, fields: Fields): Error | undefined {
  const splat = splatOf(info);
  const error = splat && (given?.error ?? splat.find(isError));
  if (!error) return undefined;
  // `format.splat` takes an error out of the values, and copies neither its stack nor its message.
  const isCopiedBySplat = !splat.some(isError) && given?.isErrorLeftOver;
  const isCopiedByLogger = error.stack === fields.stack && message.includes(error.message);
  const isIntact = (key: string): boolean =>
    key === 'message' || key === 'level' || Object.is(readProperty(error, key), fields[key]);
  return (isCopiedBySplat || isCopiedByLogger) && Object.keys(error).every(isIntact) ? error : undefined;
}

/** A child logger and `format.errors` leave only the stack and the cause of an error. */
function fromStack({ message, given }: Formatted, { stack, cause }: Fields): Fields | undefined {
  if (typeof stack !== 'string') return undefined;
  const parts = { stack, ...(cause !== undefined && { cause }) };
  const head = STACK_HEAD.exec(stack);
  if (head) return { name: head[1], message: head[2] ?? '', ...parts };
  if (stack !== given?.stack) return undefined;
  const { name = 'Error', message: own = message } = given.error ?? {};
  return { name, message: message.includes(own) ? own : message, ...parts };
}

/** What an error's `toJSON` leaves out, such as a request with its credentials, must not come back as data. */
function removeInsides(error: Error, fields: Fields, defaultMeta: Fields | undefined): void {
  if (!('toJSON' in error)) return;
  for (const [key, value] of Object.entries(fields))
    if (isObject(value) && value === readProperty(error, key) && value !== defaultMeta?.[key])
      delete fields[key];
}

function takeFrom(fields: Fields, log: Formatted): unknown {
  const spread = [log.info, log.info.message].find(isError) ?? intactArgument(log, fields);
  const source = spread ?? log.given?.error;
  if (source) removeInsides(source, fields, log.defaultMeta);
  const key = ['error', 'err'].find((each) => isError(fields[each]));
  const error = spread ?? (key ? (takeField(fields, key) as Error) : fromStack(log, fields));
  for (const part of ['stack', 'cause'] as const)
    if (error && fields[part] === error[part]) delete fields[part];
  return error;
}

/** Where `format.metadata` has moved the log's fields: under `metadata`, or a key of the app's choice. */
function metadataKey(data: Fields, given: Given | undefined): string | undefined {
  const holdsStack = (value: unknown): boolean =>
    isData(value) && readProperty(value, 'stack') === given?.stack;
  if (isData(data.metadata)) return 'metadata';
  return given?.stack ? Object.keys(data).find((key) => holdsStack(data[key])) : undefined;
}

/** Finds a log's error, and takes its parts out of `data`. */
export function takeError(data: Fields, log: Formatted): unknown {
  const error = takeFrom(data, log);
  const key = metadataKey(data, log.given);
  if (!key) return error;
  // Other transports get the same object.
  const fields = { ...(data[key] as Fields) };
  const moved = takeFrom(fields, log);
  if (!moved || (error && error !== moved)) return error;
  if (Object.keys(fields).length) data[key] = fields;
  else delete data[key];
  return moved;
}
