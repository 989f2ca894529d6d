import { isErrorLike, isFields } from '../src/support/content.js';

// The values within a log that the viewer shows in a way of their own.

export interface LoggedError {
  readonly name?: string;
  readonly message: string;
  readonly stack: string;
}

export interface LoggedBytes {
  readonly type: string;
  readonly byteLength: number;
  readonly base64: string;
}

export const isLoggedError = (value: unknown): value is LoggedError =>
  isErrorLike(value) && typeof value.stack === 'string';

export const isLoggedBytes = (value: unknown): value is LoggedBytes =>
  isFields(value) &&
  typeof value.base64 === 'string' &&
  typeof value.type === 'string' &&
  typeof value.byteLength === 'number';
