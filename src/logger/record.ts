import { toJson } from '../smashers/to-json.js';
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
/** `{name}`, `{a.b}` or `{0}`, with the `@` or `$` of message templates allowed; or a doubled brace. */
const PLACEHOLDER = /\{\{|\}\}|\{[@$]?([\p{L}\p{N}_][\p{L}\p{N}_.-]*)\}/gu;
const ABSENT = /* @__PURE__ */ Symbol();

/** A message that is not a template, such as captured output, whose braces must stay as they are. */
export class Verbatim {
  constructor(readonly text: string) {}
}

const isData = (value: unknown): value is Fields =>
  isObject(value) && !isError(value) && kindOf(value) === 'Object';

/** A value as it reads within a sentence. */
export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (isError(value)) return `${value.name}: ${value.message}`;
  if (!isObject(value) && typeof value !== 'function') return String(value);
  const json = toJson(value, MAX_INLINE_BYTES);
  return json.startsWith('"') ? JSON.parse(json) : json;
}

function lookUp(source: unknown, path: string): unknown {
  if (!isObject(source)) return ABSENT;
  if (Object.hasOwn(source, path)) return readProperty(source, path);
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
  const message = template.replace(PLACEHOLDER, (whole, name: string | undefined) => {
    if (!name) return whole.charAt(0);
    const value = lookUp(/^\d+$/.test(name) ? args : data, name);
    filled ||= value !== ABSENT;
    return value === ABSENT ? whole : toText(value);
  });
  return filled ? message : undefined;
}

/** With no data object, named placeholders take the arguments in order, as in NLog. */
function nameArguments(template: string, args: unknown[]): Fields | undefined {
  const names = new Set(
    [...template.matchAll(PLACEHOLDER)].flatMap(([, name]) => (name && !/^\d+$/.test(name) ? name : [])),
  );
  return names.size
    ? Object.fromEntries([...names].slice(0, args.length).map((name) => [name, args.shift()]))
    : undefined;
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
export function toRecord(given: unknown[]): LogRecord {
  const values =
    typeof given[0] === 'function' ? [...evaluate(given[0] as () => unknown), ...given.slice(1)] : given;
  const verbatim = values[0] instanceof Verbatim;
  if (verbatim) values[0] = (values[0] as Verbatim).text;
  // pino's order, with an object or error before the message, is understood too.
  const messageAt = isData(values[0]) || isError(values[0]) ? (typeof values[1] === 'string' ? 1 : -1) : 0;
  let data: Fields | undefined;
  let error: Error | undefined;
  const args: unknown[] = [];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (index === messageAt) continue;
    if (!error && isError(value)) error = value;
    else if (!data && isData(value)) data = value;
    else args.push(value);
  }
  const first = values[messageAt];
  const isText = typeof first === 'string';
  if (messageAt === 0 && isObject(first)) args.unshift(first);
  const record: LogRecord = {
    message: isText
      ? first
      : error
        ? String(error.message)
        : isObject(first) || messageAt || !values.length
          ? ''
          : toText(first),
  };
  if (isText && !verbatim && (data || args.length) && first.includes('{')) {
    data ??= nameArguments(first, args);
    const message = render(first, { data, args });
    if (message !== undefined) Object.assign(record, { message, template: first });
  }
  if (data) record.data = data;
  if (args.length) record.args = args;
  if (error) record.error = error;
  return record;
}
