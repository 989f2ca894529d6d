import type { LoggedImage } from '../src/logger/image.js';
import { isErrorLike, isFields } from '../src/support/content.js';
import { isBranch } from './exact-json.js';

// The values within a log that the viewer shows in a way of their own.

export interface LoggedError {
  readonly name?: string;
  /** pino's word for the name. */
  readonly type?: unknown;
  readonly message: string;
  readonly stack: string;
}

export const isLoggedError = (value: unknown): value is LoggedError =>
  isErrorLike(value) && typeof value.stack === 'string';

export const summaryOf = ({ name, type, message }: LoggedError): string =>
  `${name ?? (typeof type === 'string' ? type : 'Error')}: ${message}`;

/** A picture, or other binary data, which is written in the same shape. */
export const isLoggedBytes = (value: unknown): value is LoggedImage =>
  isFields(value) &&
  typeof value.base64 === 'string' &&
  typeof value.type === 'string' &&
  typeof value.byteLength === 'number';

const MAX_PATH_LENGTH = 32;
const STACK_NAME = /stack|trace|exc|^@x$/i;

export type Attachment = [path: string, value: string | LoggedImage];

/** Chromium's stack repeats the message, and Firefox's does not. */
const stackOf = (error: LoggedError): string =>
  error.stack.includes(error.message) ? error.stack : `${summaryOf(error)}\n${error.stack}`;

/** The stacks and the binary values within a log, each with its path. */
export function findAttachments(value: unknown, path: readonly string[] = []): Attachment[] {
  if (typeof value === 'string') {
    const isStack = STACK_NAME.test(path.at(-1) ?? '') && /\n|:\d+:\d+/.test(value);
    return isStack ? [[path.join('.'), value]] : [];
  }
  if (!isBranch(value) || path.length > MAX_PATH_LENGTH) return [];
  if (isLoggedBytes(value)) return [[path.join('.'), value]];
  const own: Attachment[] = isLoggedError(value) ? [[path.join('.') || 'the error', stackOf(value)]] : [];
  const members = Object.entries(value).filter(([name]) => !own.length || name !== 'stack');
  return own.concat(members.flatMap(([name, child]) => findAttachments(child, [...path, name])));
}
