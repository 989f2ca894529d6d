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

/** Whether a body is text that its smasher has chosen, as a layout does. A bare value from JsonSmasher is not. */
export const isText = ({ body, smasherName }: SmashedLog, content: unknown): boolean =>
  !isObject(content) && (smasherName !== 'JsonSmasher' || (content === body && !Number(body)));

/** Whether a parsed value may have been an error. Its name and message are then safe to put into text. */
export const isErrorLike = (value: unknown): value is Fields & { name?: string; message: string } =>
  isFields(value) && typeof value.message === 'string' && typeof (value.name ?? '') === 'string';

/** With more, a search in a text that was made for it takes quadratic time. */
const MAX_SEARCHED_LENGTH = 100;

/** Like `text.includes(message)`, but it looks only at the first place where the message could begin. */
export const quotes = (text: string, message: string): boolean =>
  text.startsWith(message, text.indexOf(message.slice(0, MAX_SEARCHED_LENGTH)));

/** Splits a parsed body into its message, if it has one, and its other fields. */
export function splitMessage(content: unknown): [message: string | undefined, fields: Fields] {
  if (typeof content === 'string') return [content, {}];
  if (!isFields(content)) return [undefined, { value: content }];
  const { message, ...fields } = content;
  return typeof message === 'string' ? [message, fields] : [undefined, content];
}
