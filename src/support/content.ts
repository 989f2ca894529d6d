import type { SmashedLog } from '../contracts/log.js';
import { isObject } from './checks.js';
import { parseExactly } from './exact-numbers.js';
import type { Fields } from './values.js';

/**
 * A stored log's body, as JSON if it is that, and otherwise as text.
 * @param revive Gets the digits of each number that a double would round. Without it they become a string.
 */
export function parseBody({ body }: SmashedLog, revive?: (digits: string) => unknown): unknown {
  try {
    return parseExactly(body, revive);
  } catch {
    return body;
  }
}

export const isFields = (value: unknown): value is Fields => isObject(value) && !Array.isArray(value);

/** Whether a parsed value may have been an error. Its name and message are then safe to put into text. */
export const isErrorLike = (value: unknown): value is Fields & { name?: string; message: string } =>
  isFields(value) && typeof value.message === 'string' && typeof (value.name ?? '') === 'string';

/** Splits a parsed body into its message, if it has one, and its other fields. */
export function splitMessage(content: unknown): [message: string | undefined, fields: Fields] {
  if (typeof content === 'string') return [content, {}];
  if (!isFields(content)) return [undefined, { value: content }];
  const { message, ...fields } = content;
  return typeof message === 'string' ? [message, fields] : [undefined, content];
}
