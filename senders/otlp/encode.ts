import { LEVELS, type SmashedLog } from '../../src/contracts/log.js';
import { lastOf } from '../../src/support/built-ins.js';
import { isFields, parseBody, splitMessage } from '../../src/support/content.js';
import type { Fields } from '../../src/support/values.js';

/**
 * Fluent Bit reads JSON 64 levels deep, of which a request takes ten and each of ours four. Protobuf parsers allow
 * more. Deeper values go as JSON text.
 */
const MAX_DEPTH = 13;
/** Fluent Bit keeps 32 bits of seconds, and reserves the last two values to mark groups of records. */
const MAX_TIME_MS = (2 ** 32 - 3) * 1000;

type AnyValue = Record<string, unknown>;

/**
 * Protobuf strings must be valid UTF-8, which half a surrogate pair cannot be. JSON.stringify writes only those halves
 * as escapes. An escaped backslash is matched too, so that it is never taken for the start of one.
 */
const wellFormed = (json: string): string =>
  json.replace(/(\\\\)|\\ud[89a-f]../g, (_, backslash) => backslash ?? '\ufffd');

/** Fluent Bit takes a `doubleValue` without a point for an integer, and then drops records in silence. */
const withDecimalPoints = (json: string): string => json.replace(/"doubleValue":-?\d+(?=[e}])/g, '$&.0');

function toAnyValue(value: unknown, depth: number): AnyValue {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value === 'number') {
    return Number.isSafeInteger(value)
      ? { intValue: `${value}` }
      : { doubleValue: Number.isFinite(value) ? value : `${value}` };
  }
  if (value === null || value === undefined) return {};
  if (depth >= MAX_DEPTH) return { stringValue: JSON.stringify(value) };
  if (Array.isArray(value))
    return { arrayValue: { values: value.map((item) => toAnyValue(item, depth + 1)) } };
  return { kvlistValue: { values: toAttributes(value as Fields, depth + 1) } };
}

export const toAttributes = (fields: Fields, depth = 0): object[] =>
  Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : { key, value: toAnyValue(value, depth) },
  );

/** Spreads a logger's `context` and `data`, and names its error and call site as the conventions do. */
function toFlatFields({ context, data, ...others }: Fields): Fields {
  const { error, callSite } = others;
  const spread = (name: string, value: unknown): Fields => (isFields(value) ? value : { [name]: value });
  const fields = { ...spread('context', context), ...spread('data', data), ...others };
  if (isFields(error) && typeof error.message === 'string') {
    const { name, message, stack, ...details } = error;
    const rest = Object.keys(details).length ? details : undefined;
    Object.assign(fields, {
      error: rest,
      'exception.type': name,
      'exception.message': message,
      'exception.stacktrace': stack,
    });
  }
  if (isFields(callSite)) {
    const { file, line, column, function: name } = callSite;
    Object.assign(fields, {
      callSite: undefined,
      'code.file.path': file,
      'code.line.number': line,
      'code.column.number': column,
      'code.function.name': name,
    });
  }
  return fields;
}

/** Moves a valid id out of `fields`. An id that is not valid stays an attribute. */
function takeId(fields: Fields, names: readonly string[], digits: number): string | undefined {
  for (const name of names) {
    const id = fields[name];
    if (typeof id === 'string' && id.length === digits && /^[\da-f]+$/i.test(id) && /[^0]/.test(id)) {
      delete fields[name];
      return id;
    }
  }
  return undefined;
}

function toLogRecord(log: SmashedLog, content: unknown, tagAsAttribute: boolean): object {
  const [message, own] = splitMessage(content);
  const fields = message === undefined ? {} : toFlatFields(own);
  const idSource = message === undefined ? { ...own } : fields;
  const time = log.time > 0 ? Math.min(log.time, MAX_TIME_MS) : 0;
  const nanoseconds = `${BigInt(Math.round(time * 1000)) * 1000n}`;
  return {
    timeUnixNano: nanoseconds,
    observedTimeUnixNano: nanoseconds,
    severityNumber: log.level && LEVELS.indexOf(log.level) * 4 + 1,
    severityText: log.level?.toUpperCase(),
    traceId: takeId(idSource, ['traceId', 'trace_id'], 32),
    spanId: takeId(idSource, ['spanId', 'span_id'], 16),
    body: toAnyValue(message ?? content, 0),
    attributes: toAttributes({
      ...fields,
      ...(tagAsAttribute && { 'loco.tag': log.tag }),
      'log.record.uid': log.id,
    }),
  };
}

function encodeLog(log: SmashedLog, tagAsAttribute: boolean): object {
  try {
    return toLogRecord(log, parseBody(log), tagAsAttribute);
  } catch {
    // JSON.parse reads deeper nesting than JSON.stringify can write.
    return toLogRecord(log, log.body, tagAsAttribute);
  }
}

export interface OtlpScope {
  readonly name: string;
  readonly version?: string;
}

/** Writes an ExportLogsServiceRequest in OTLP's JSON encoding. */
export function encodeOtlp(
  logs: readonly SmashedLog[],
  resource: object,
  fixedScope: OtlpScope | undefined,
): string {
  const scopeLogs: { scope: OtlpScope; logRecords: object[] }[] = [];
  // Only neighbours share a scope, so that the logs stay in order.
  for (const log of logs) {
    const scope = fixedScope ?? { name: log.tag };
    if (lastOf(scopeLogs)?.scope.name !== scope.name) scopeLogs.push({ scope, logRecords: [] });
    lastOf(scopeLogs)?.logRecords.push(encodeLog(log, !!fixedScope));
  }
  return withDecimalPoints(wellFormed(JSON.stringify({ resourceLogs: [{ resource, scopeLogs }] })));
}
