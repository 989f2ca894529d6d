// The one mapping from logs to OTLP, which both encodings write out.

import { LEVELS, type SmashedLog } from '../../src/contracts/log.js';
import { hasOwn, lastOf } from '../../src/support/built-ins.js';
import { isFields, parseBody, splitMessage } from '../../src/support/content.js';
import type { Fields } from '../../src/support/values.js';
import { toFluentRange } from '../times.js';
import { type AnyValue, type KeyValue, reviveDigits, toAnyValue, toAttributes } from './any-value.js';
import { findTrace, type Trace } from './trace.js';

const VERSION = 'service.version';
/** What `addSession` adds. */
const SESSION_NAMES = ['session.id', 'url.full', 'user_agent.original'];

/** The instrumentation scope that OTLP records are sent under. */
export interface OtlpScope {
  readonly name: string;
  readonly version?: string;
}

export interface LogRecord extends Trace {
  readonly timeUnixNano: string;
  readonly observedTimeUnixNano: string;
  readonly severityNumber: number | undefined;
  readonly severityText: string | undefined;
  readonly body: AnyValue;
  readonly attributes: readonly KeyValue[];
}

export interface ScopeLogs {
  readonly scope: OtlpScope;
  readonly logRecords: LogRecord[];
}

export interface ResourceLogs {
  readonly resource: { readonly attributes: readonly KeyValue[] };
  readonly scopeLogs: readonly ScopeLogs[];
}

/** An ExportLogsServiceRequest, with the names and types of OTLP's JSON encoding. */
export interface OtlpRequest {
  readonly resourceLogs: readonly ResourceLogs[];
}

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
  const context = isFields(own.context) ? own.context : {};
  // A field at the top wins, as it does beside a message. A collector puts what the server knows there.
  const names = [...Object.keys(context), ...SESSION_NAMES].filter(
    (name) => name !== 'context' && hasOwn(own, name),
  );
  return { ...context, ...Object.fromEntries(names.map((name) => [name, own[name]])) };
}

/** The app's version at the log call. One in a logger's `data` may well be that of another service. */
function versionOf(own: Fields): string | undefined {
  const version = own[VERSION] ?? (isFields(own.context) ? own.context[VERSION] : undefined);
  return ['string', 'number', 'bigint'].includes(typeof version) ? `${version}` : undefined;
}

interface MappedLog {
  readonly record: LogRecord;
  readonly version: string | undefined;
}

function mapContent(log: SmashedLog, content: unknown, tagAsAttribute: boolean): MappedLog {
  const [message, own] = splitMessage(content);
  const fields = message === undefined ? toDescribingFields(own) : toFlatFields(own);
  const { trace, usedNames } = findTrace(message === undefined ? { ...fields, ...own } : fields);
  for (const name of usedNames) delete fields[name];
  const version = versionOf(own);
  if (version !== undefined && versionOf(fields) === version) delete fields[VERSION];
  const time = toFluentRange(log.time);
  const nanoseconds = `${BigInt(Math.round(time * 1000)) * 1000n}`;
  const record = {
    timeUnixNano: nanoseconds,
    observedTimeUnixNano: nanoseconds,
    severityNumber: log.level && LEVELS.indexOf(log.level) * 4 + 1,
    severityText: log.level?.toUpperCase(),
    ...trace,
    body: toAnyValue(message ?? content),
    attributes: toAttributes({
      ...fields,
      ...(tagAsAttribute && { 'loco.tag': log.tag }),
      'log.record.uid': log.id,
    }),
  };
  return { record, version };
}

function mapLog(log: SmashedLog, tagAsAttribute: boolean): MappedLog {
  try {
    return mapContent(log, parseBody(log, reviveDigits), tagAsAttribute);
  } catch {
    // JSON.parse reads deeper nesting than JSON.stringify can write.
    return mapContent(log, log.body, tagAsAttribute);
  }
}

/** Makes a request with one resource for each version of the app. */
export function toRequest(
  logs: readonly SmashedLog[],
  resource: Fields,
  fixedScope: OtlpScope | undefined,
): OtlpRequest {
  const byVersion = new Map<unknown, ScopeLogs[]>();
  for (const log of logs) {
    const { record, version = resource[VERSION] } = mapLog(log, !!fixedScope);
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
  return { resourceLogs };
}
