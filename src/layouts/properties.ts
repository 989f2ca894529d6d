import { LEVELS, type Level, type LocoLog } from '../contracts/log.js';
import { isObject } from '../support/checks.js';
import { isFields } from '../support/content.js';
import { contentOf } from '../support/shape.js';
import { describeThrow, ERROR_KEYS, isError, readProperty } from '../support/values.js';
import { hasMessage, isCallSite, textOf } from './event.js';

// NLog's event properties. A log may have far more than fit, so each step here reads only what is asked of it.

const isString = (value: unknown): boolean => typeof value === 'string';

/** A record's own fields, each with the test of its type. One that fails it is a property like any other. */
const RECORD_FIELDS = new Map<string, (value: unknown) => boolean>([
  ['message', isString],
  ['template', isString],
  ['data', isFields],
  ['args', Array.isArray],
  ['error', hasMessage],
  ['context', isFields],
  ['callSite', isCallSite],
  ['level', (value) => LEVELS.includes(value as Level)],
]);
/** As in `a=1,`. */
const MIN_PROPERTY_BYTES = 4;

export type Property = [name: string, value: unknown];

function readContent(value: object): unknown {
  try {
    return contentOf(value);
  } catch (error) {
    return { value: describeThrow(error) };
  }
}

/** The fields that a smasher would write for an object, but for those that an error does not list, such as its stack. */
export function fieldsOf(value: unknown, isWanted: (name: string) => boolean): Property[] {
  const content = isObject(value) && readContent(value);
  if (!isFields(content)) return [];
  const hidden = isError(value) ? ERROR_KEYS.filter((name) => !Object.keys(value).includes(name)) : [];
  return Object.keys(content)
    .filter((name) => !hidden.includes(name) && isWanted(name))
    .map((name) => [name, readProperty(content, name)]);
}

function isOfRecord([name, value]: Property): boolean {
  const test = RECORD_FIELDS.get(name);
  return !!test && (value === undefined || value === null || test(value));
}

/** Those of a record's `data`, and of any field that is not a record's own, whose names are wanted. */
export function propertiesOf(log: LocoLog, isWanted: (name: string) => boolean): Property[] {
  const fields = fieldsOf(log, (name) => RECORD_FIELDS.has(name) || isWanted(name));
  const read = (wanted: string): unknown => fields.find(([name]) => name === wanted)?.[1];
  if (typeof read('message') !== 'string') return fields;
  return [...fields.filter((field) => !isOfRecord(field)), ...fieldsOf(read('data'), isWanted)];
}

/** Wants more properties than can fit in `maxBytes`, and then no more. */
export function asManyAsFit(maxBytes: number): () => boolean {
  let count = 0;
  return () => count++ < maxBytes / MIN_PROPERTY_BYTES;
}

/** Each name once, with the last value that it has. */
export const mergeProperties = (...lists: (readonly Property[] | false | undefined)[]): Property[] => [
  ...new Map(lists.flatMap((list) => list || [])),
];

/** Writes and joins properties, and stops once the text is too long for `maxBytes`. `false` leaves one out. */
export function joinProperties(
  properties: readonly Property[],
  separator: string,
  maxBytes: number,
  write: (name: string, text: string) => string | false,
): string {
  const parts: string[] = [];
  let size = 0;
  for (const [name, value] of properties) {
    if (size > maxBytes) break;
    const part = write(name, textOf(value));
    if (part === false) continue;
    parts.push(part);
    size += part.length + separator.length;
  }
  return parts.join(separator);
}
