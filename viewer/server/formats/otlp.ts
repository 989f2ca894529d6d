import type { Fields } from '../../../src/support/values.js';
import { ExactNumber, isJsonObject, stringifyJson } from '../../exact-json.js';
import type { Entry } from './entry.js';
import { fromSeverityNumber, readLevel } from './levels.js';
import { readTime } from './times.js';
import { messageOf } from './usual-names.js';

/** A list that is empty may be left out. */
function objectsIn(list: unknown, name: string): Fields[] {
  if (list === undefined || list === null) return [];
  if (Array.isArray(list) && list.every(isJsonObject)) return list;
  throw new Error(`"${name}" must be a list of objects`);
}

const asObject = (value: unknown): Fields => (isJsonObject(value) ? value : {});
const asName = (value: unknown): string | undefined =>
  typeof value === 'string' && value ? value.slice(0, 200) : undefined;

/** OTLP's `{"stringValue":"a"}` as a plain `"a"`. */
function fromAnyValue(wrapped: unknown): unknown {
  if (!isJsonObject(wrapped)) return wrapped;
  const [kind, value = null] = Object.entries(wrapped).find(([, each]) => each !== null) ?? [];
  if (kind === 'arrayValue') return objectsIn(asObject(value).values, 'values').map(fromAnyValue);
  if (kind === 'kvlistValue') return fromKeyValues(asObject(value).values, 'values') ?? {};
  const isInteger = kind === 'intValue' && typeof value === 'string' && /^-?(0|[1-9]\d*)$/.test(value);
  return isInteger ? new ExactNumber(value) : value;
}

function fromKeyValues(list: unknown, name: string): Fields | undefined {
  const entries = objectsIn(list, name).map(({ key, value }) => [
    asName(key) ?? '',
    fromAnyValue(value) ?? null,
  ]);
  return entries.length ? Object.fromEntries(entries) : undefined;
}

function withPlainAttributes(holder: unknown): Fields {
  const { attributes, ...others } = asObject(holder);
  return { ...others, attributes: fromKeyValues(attributes, 'attributes') };
}

export type OtlpLog = Omit<Entry, 'line' | 'source'>;

function toLog({ body: anyValue, ...record }: Fields, resource: Fields, scope: Fields): OtlpLog {
  const body = fromAnyValue(anyValue);
  const { attributes, ...others } = withPlainAttributes(record);
  const content = { [typeof body === 'string' ? 'message' : 'body']: body ?? undefined, attributes };
  const service = asName(asObject(resource.attributes)['service.name']);
  return {
    id: asName(asObject(attributes)['log.record.uid']),
    time: readTime(record.timeUnixNano) ?? readTime(record.observedTimeUnixNano),
    level: fromSeverityNumber(severityOf(record.severityNumber)) ?? readLevel(record.severityText),
    tag: asName(scope.name) ?? service,
    client: service,
    message: messageOf(body) ?? asName(record.eventName),
    body: stringifyJson(content),
    extra: { ...others, resource, scope },
  };
}

/** The specification asks for the number, but protobuf's own JSON writer gives the enum's name. */
function severityOf(value: unknown): number {
  if (typeof value !== 'string') return typeof value === 'number' ? value : 0;
  const step = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'].findIndex((name) => value.includes(name));
  return step < 0 ? Number(value) : step * 4 + 1;
}

/** The logs of an `ExportLogsServiceRequest` in OTLP's JSON encoding. Throws an error that names a faulty member. */
export function readOtlp(request: Fields): OtlpLog[] {
  return objectsIn(request.resourceLogs, 'resourceLogs').flatMap(({ resource, scopeLogs, schemaUrl }) => {
    const plainResource = { ...withPlainAttributes(resource), schemaUrl };
    return objectsIn(scopeLogs, 'scopeLogs').flatMap(({ scope, logRecords, schemaUrl: scopeSchemaUrl }) => {
      const plainScope = { ...withPlainAttributes(scope), schemaUrl: scopeSchemaUrl };
      return objectsIn(logRecords, 'logRecords').map((record) => toLog(record, plainResource, plainScope));
    });
  });
}
