// The field numbers are those of https://github.com/open-telemetry/opentelemetry-proto, where they are stable.
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { toUtf8 } from '../../../src/support/text.js';
import type { Bytes } from '../../http/endpoint.js';
import type { AnyValue, KeyValue } from '../any-value.js';
import type { LogRecord, OtlpRequest, OtlpScope, ResourceLogs, ScopeLogs } from '../request.js';

type Write<Message> = (writer: BinaryWriter, message: Message) => void;

function writeMessage<Message>(
  writer: BinaryWriter,
  field: number,
  message: Message,
  write: Write<Message>,
): void {
  write(writer.tag(field, WireType.LengthDelimited).fork(), message);
  writer.join();
}

function writeEach<Message>(
  writer: BinaryWriter,
  field: number,
  messages: readonly Message[],
  write: Write<Message>,
): void {
  for (const message of messages) writeMessage(writer, field, message, write);
}

function writeString(writer: BinaryWriter, field: number, text: string | undefined): void {
  if (text !== undefined) writer.tag(field, WireType.LengthDelimited).string(text);
}

function writeId(writer: BinaryWriter, field: number, hex: string | undefined): void {
  const bytes = hex?.match(/../g)?.map((pair) => Number.parseInt(pair, 16));
  if (bytes) writer.tag(field, WireType.LengthDelimited).bytes(new Uint8Array(bytes));
}

const writeAnyValue: Write<AnyValue> = (writer, value) => {
  const { stringValue, boolValue, intValue, doubleValue, arrayValue, kvlistValue } = value;
  writeString(writer, 1, stringValue);
  if (boolValue !== undefined) writer.tag(2, WireType.Varint).bool(boolValue);
  if (intValue !== undefined) writer.tag(3, WireType.Varint).int64(intValue);
  if (doubleValue !== undefined) writer.tag(4, WireType.Bit64).double(Number(doubleValue));
  if (arrayValue) writeMessage(writer, 5, arrayValue.values, writeAnyValues);
  if (kvlistValue) writeMessage(writer, 6, kvlistValue.values, writeKeyValues);
};

const writeKeyValue: Write<KeyValue> = (writer, { key, value }) => {
  writeString(writer, 1, key);
  writeMessage(writer, 2, value, writeAnyValue);
};

const writeAnyValues: Write<readonly AnyValue[]> = (writer, values) =>
  writeEach(writer, 1, values, writeAnyValue);

/** A KeyValueList, or a Resource. */
const writeKeyValues: Write<readonly KeyValue[]> = (writer, values) =>
  writeEach(writer, 1, values, writeKeyValue);

const writeLogRecord: Write<LogRecord> = (writer, record) => {
  writer.tag(1, WireType.Bit64).fixed64(record.timeUnixNano);
  if (record.severityNumber) writer.tag(2, WireType.Varint).int32(record.severityNumber);
  writeString(writer, 3, record.severityText);
  writeMessage(writer, 5, record.body, writeAnyValue);
  writeEach(writer, 6, record.attributes, writeKeyValue);
  if (record.flags !== undefined) writer.tag(8, WireType.Bit32).fixed32(record.flags);
  writeId(writer, 9, record.traceId);
  writeId(writer, 10, record.spanId);
  writer.tag(11, WireType.Bit64).fixed64(record.observedTimeUnixNano);
};

const writeScope: Write<OtlpScope> = (writer, { name, version }) => {
  writeString(writer, 1, name);
  writeString(writer, 2, version);
};

const writeScopeLogs: Write<ScopeLogs> = (writer, { scope, logRecords }) => {
  writeMessage(writer, 1, scope, writeScope);
  writeEach(writer, 2, logRecords, writeLogRecord);
};

const writeResourceLogs: Write<ResourceLogs> = (writer, { resource, scopeLogs }) => {
  writeMessage(writer, 1, resource.attributes, writeKeyValues);
  writeEach(writer, 2, scopeLogs, writeScopeLogs);
};

/** Writes an ExportLogsServiceRequest. Half a surrogate pair becomes U+FFFD, as in any UTF-8. */
export function writeRequest({ resourceLogs }: OtlpRequest): Bytes {
  // The library's own encoder needs a global that Jest's jsdom hides.
  const writer = new BinaryWriter(toUtf8);
  writeEach(writer, 1, resourceLogs, writeResourceLogs);
  return writer.finish();
}
