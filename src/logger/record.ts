import { toJson } from '../smashers/to-json.js';
import { hasOwn } from '../support/built-ins.js';
import { isObject } from '../support/checks.js';
import { describeThrow, type Fields, isError, kindOf, readProperty } from '../support/values.js';

/** A place in the source code, as the runtime reports it. */
export interface CallSite {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly function?: string;
  /** The frames further out, if a layout has asked for them. */
  readonly callers?: readonly CallSite[];
}

/** What a logger sends. Only `message` is always there. */
export interface LogRecord {
  /** With its placeholders filled in. */
  message: string;
  /** The message as it was written, if it had placeholders. */
  template?: string;
  data?: Record<string, unknown>;
  /** The arguments that are neither `data` nor `error`. */
  args?: unknown[];
  error?: unknown;
  context?: Record<string, unknown>;
  callSite?: CallSite;
}

/** An object is in `data` in full, so a message needs only its beginning. */
const MAX_INLINE_BYTES = 2000;
/** `{name}`, `{a.b}` or `{0}`, with the `@`, `$`, alignment and format of message templates; or a doubled brace. */
export const PLACEHOLDER: RegExp =
  /\{\{|\}\}|\{[@$]?([\p{L}\p{N}_][\p{L}\p{N}_.-]*)(?:,(-?\d{1,2}))?(?::([^{}\s"']+))?\}/gu;
const ABSENT = /* @__PURE__ */ Symbol();

/** A message that is not a template, such as captured output, whose braces must stay as they are. */
export class Verbatim {
  /** @param fields Go into the record. Their `args` stand before those of the call. */
  constructor(
    readonly text: string,
    readonly fields?: Partial<LogRecord>,
  ) {}
}

export const isData = (value: unknown): value is Fields =>
  isObject(value) && !isError(value) && kindOf(value) === 'Object';

/** A value as it reads within a sentence. */
export function toText(value: unknown, maxBytes: number = MAX_INLINE_BYTES): string {
  if (typeof value === 'string') return value;
  if (isError(value)) return `${value.name}: ${value.message}`;
  if (!isObject(value) && typeof value !== 'function') return String(value);
  const json = toJson(value, maxBytes);
  return json.startsWith('"') ? JSON.parse(json) : json;
}

function lookUp(source: unknown, path: string): unknown {
  if (!isObject(source)) return ABSENT;
  if (hasOwn(source, path)) return readProperty(source, path);
  const dot = path.indexOf('.');
  if (dot < 0) return path in source && !(path in Object.prototype) ? readProperty(source, path) : ABSENT;
  return lookUp(lookUp(source, path.slice(0, dot)), path.slice(dot + 1));
}

/** Fills in a template. Placeholders without a value stay as they are. Returns nothing if all do. */
export function render(
  template: string,
  { data, args }: Pick<LogRecord, 'data' | 'args'>,
): string | undefined {
  let filled = false;
  const message = template.replace(PLACEHOLDER, (whole, name?: string, width = 0, format = '') => {
    if (!name) return whole.charAt(0);
    const value = lookUp(/^\d+$/.test(name) ? args : data, name);
    if (value === ABSENT) return whole;
    filled = true;
    const [, zeros, digit] = /0\.(0{1,9})$|^[fn](\d)$/i.exec(format) ?? [];
    const text =
      typeof value === 'number' && (zeros || digit)
        ? value.toFixed(zeros?.length ?? Number(digit))
        : toText(value);
    return text.padStart(width).padEnd(-width);
  });
  return filled ? message : undefined;
}

/**
 * Gives named placeholders the values in order, as in NLog, unless an object among them is the data: it
 * has one of the names, or it stands alone and no placeholder asks for an object with `@`.
 */
function nameValues(template: string, values: unknown[]): Fields | undefined {
  const object = values.find(isData);
  const names = new Set<string>();
  for (const [, name] of template.matchAll(PLACEHOLDER)) {
    if (name && object && lookUp(object, name) !== ABSENT) return undefined;
    if (name && !/^\d+$/.test(name)) names.add(name);
  }
  if (!names.size || !values.length || (object && values.length === 1 && !template.includes('{@')))
    return undefined;
  return Object.fromEntries([...names].slice(0, values.length).map((name) => [name, values.shift()]));
}

function evaluate(lazy: () => unknown): unknown[] {
  try {
    const result = lazy();
    return Array.isArray(result) ? result : [result];
  } catch (error) {
    return [describeThrow(error), error];
  }
}

/** Sorts the arguments of a log call into a record. */
export function toRecord(given: readonly unknown[]): LogRecord {
  const [first, second] = given;
  // The commonest calls, with a plain message and perhaps data, need no sorting.
  if (typeof first === 'string' && given.length === 1) return { message: first };
  if (typeof first === 'string' && given.length === 2 && !first.includes('{') && isData(second))
    return { message: first, data: second };
  return sortIntoRecord(
    typeof first === 'function' ? [...evaluate(first as () => unknown), ...given.slice(1)] : [...given],
  );
}

/** Uses up `values`. */
function sortIntoRecord(values: unknown[]): LogRecord {
  const verbatim = values[0] instanceof Verbatim ? values[0] : undefined;
  if (verbatim) values[0] = verbatim.text;
  // pino's order, with an object or error before the message, is understood too.
  const messageAt = isData(values[0]) || isError(values[0]) ? (typeof values[1] === 'string' ? 1 : -1) : 0;
  const [first] = messageAt < 0 ? [] : values.splice(messageAt, 1);
  const [error] = takeFirst(values, isError);
  const template =
    typeof first === 'string' && !verbatim && values.length && first.includes('{') ? first : '';
  const data = (template && nameValues(template, values)) || takeFirst(values, isData)[0];
  const args = isObject(first) ? [first, ...values] : [...(verbatim?.fields?.args ?? []), ...values];
  const message = template ? render(template, { data, args }) : undefined;

  const record: LogRecord = { message: message ?? plainMessage(first, error), ...verbatim?.fields };
  if (message !== undefined) record.template = template;
  if (data) record.data = data;
  if (args.length) record.args = args;
  if (error) record.error = error;
  return record;
}

function takeFirst<T>(values: unknown[], test: (value: unknown) => value is T): T[] {
  const index = values.findIndex(test);
  return index < 0 ? [] : (values.splice(index, 1) as T[]);
}

function plainMessage(first: unknown, error: Error | undefined): string {
  if (typeof first === 'string') return first;
  if (error) return String(error.message);
  return isObject(first) || first === undefined ? '' : toText(first);
}
