import type { LoggedImage } from '../src/logger/image.js';
import { isErrorLike, isFields } from '../src/support/content.js';

// The values within a log that the viewer shows in a way of their own.

export interface LoggedError {
  readonly name?: string;
  readonly message: string;
  readonly stack: string;
}

export const isLoggedError = (value: unknown): value is LoggedError =>
  isErrorLike(value) && typeof value.stack === 'string';

/** A picture, or other binary data, which is written in the same shape. */
export const isLoggedBytes = (value: unknown): value is LoggedImage =>
  isFields(value) &&
  typeof value.base64 === 'string' &&
  typeof value.type === 'string' &&
  typeof value.byteLength === 'number';
