import { LEVELS, type SmashedLog } from '../../src/contracts/log.js';
import { lastOf } from '../../src/support/built-ins.js';
import { isFields, parseBody, splitMessage } from '../../src/support/content.js';
import type { Fields } from '../../src/support/values.js';
import { findTrace } from './trace.js';

/**
 * Fluent Bit reads JSON 64 levels deep, of which a request takes ten and each of ours four. Protobuf parsers allow
 * more. Deeper values go as JSON text.
 */
const MAX_DEPTH = 13;
/** Fluent Bit keeps 32 bits of seconds, and reserves the last two values to mark groups of records. */
const MAX_TIME_MS = (2 ** 32 - 3) * 1000;

const VERSION = 'service.version';
/** What `addSession` adds. */
const SESSION_NAMES = ['session.id', 'url.full', 'user_agent.original'];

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

const toAttributes = (fields: Fields, depth = 0): object[] =>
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

/** What is said about a log that has no message, and so is the body as a whole. */
function toDescribingFields(own: Fields): Fields {
  const session = SESSION_NAMES.filter((name) => name in own).map((name) => [name, own[name]]);
  return { ...(isFields(own.context) && own.context), ...Object.fromEntries(session) };
}

/** The app's version at the log call. One in a logger's `data` may well be that of another service. */
function versionOf(own: Fields): string | undefined {
  const version = own[VERSION] ?? (isFields(own.context) ? own.context[VERSION] : undefined);
  return typeof version === 'string' || typeof version === 'number' ? `${version}` : undefined;
}

interface EncodedLog {
  readonly record: object;
  readonly version: string | undefined;
}

function encodeContent(log: SmashedLog, content: unknown, tagAsAttribute: boolean): EncodedLog {
  const [message, own] = splitMessage(content);
  const fields = message === undefined ? toDescribingFields(own) : toFlatFields(own);
  const { trace, usedNames } = findTrace(message === undefined ? { ...fields, ...own } : fields);
  for (const name of usedNames) delete fields[name];
  const version = versionOf(own);
  if (version !== undefined && versionOf(fields) === version) delete fields[VERSION];
  const time = log.time > 0 ? Math.min(log.time, MAX_TIME_MS) : 0;
  const nanoseconds = `${BigInt(Math.round(time * 1000)) * 1000n}`;
  const record = {
    timeUnixNano: nanoseconds,
    observedTimeUnixNano: nanoseconds,
    severityNumber: log.level && LEVELS.indexOf(log.level) * 4 + 1,
    severityText: log.level?.toUpperCase(),
    ...trace,
    body: toAnyValue(message ?? content, 0),
    attributes: toAttributes({
      ...fields,
      ...(tagAsAttribute && { 'loco.tag': log.tag }),
      'log.record.uid': log.id,
    }),
  };
  return { record, version };
}

function encodeLog(log: SmashedLog, tagAsAttribute: boolean): EncodedLog {
  try {
    return encodeContent(log, parseBody(log), tagAsAttribute);
  } catch {
    // JSON.parse reads deeper nesting than JSON.stringify can write.
    return encodeContent(log, log.body, tagAsAttribute);
  }
}

export interface OtlpScope {
  readonly name: string;
  readonly version?: string;
}

/** Writes an ExportLogsServiceRequest in OTLP's JSON encoding, with one resource for each version of the app. */
export function encodeOtlp(
  logs: readonly SmashedLog[],
  resource: Fields,
  fixedScope: OtlpScope | undefined,
): string {
  const byVersion = new Map<unknown, { scope: OtlpScope; logRecords: object[] }[]>();
  for (const log of logs) {
    const { record, version = resource[VERSION] } = encodeLog(log, !!fixedScope);
    const scopeLogs = byVersion.get(version) ?? [];
    byVersion.set(version, scopeLogs);
    // Only neighbours share a scope, so that the logs stay in order.
    const scope = fixedScope ?? { name: log.tag };
    if (lastOf(scopeLogs)?.scope.name !== scope.name) scopeLogs.push({ scope, logRecords: [] });
    lastOf(scopeLogs)?.logRecords.push(record);
  }
  const resourceLogs = [...byVersion].map(([version, scopeLogs]) => ({
    resource: { attributes: toAttributes({ ...resource, [VERSION]: version }) },
    scopeLogs,
  }));
  return withDecimalPoints(wellFormed(JSON.stringify({ resourceLogs })));
}
