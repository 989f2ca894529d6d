// A proxy answers in text or JSON, and Loki does not label its protobuf as such. So the bytes decide, and not the
// content type. The tags that we look for are control characters, which no text has.
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import type { SendingResult } from '../../../src/contracts/sender.js';
import { contain, noop } from '../../../src/support/promises.js';
import { type Answer, toRefusal } from '../../http/answers.js';
import type { PartialSuccess } from '../exporter.js';
import { parsePartialSuccess } from '../json.js';
import { readBytes } from './read-bytes.js';

const toText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** A reader that stands at the value of a field, if the message has it. */
function seek(message: Uint8Array, field: number, type: WireType): BinaryReader | undefined {
  const reader = new BinaryReader(message, toText);
  while (reader.pos < reader.len) {
    const [foundField, foundType] = reader.tag();
    if (foundField === field && foundType === type) return reader;
    reader.skip(foundType, foundField);
  }
  return undefined;
}

/** A string or message within a message, or as much of it as was read. It is empty if there is none. */
function bytesAt(message: Uint8Array, field: number): Uint8Array {
  const read = (): Uint8Array | undefined => {
    const reader = seek(message, field, WireType.LengthDelimited);
    const length = reader?.uint32() ?? 0;
    return reader && message.subarray(reader.pos, reader.pos + length);
  };
  return (contain(read, noop) as Uint8Array | undefined) ?? new Uint8Array();
}

/** Reads an ExportLogsServiceResponse. */
export async function readPartialSuccess(response: Response): Promise<PartialSuccess> {
  const body = await readBytes(response);
  const partialSuccess = bytesAt(body, 1);
  return {
    rejectedLogRecords: contain(() => seek(partialSuccess, 1, WireType.Varint)?.int64(), noop),
    errorMessage: toText(bytesAt(partialSuccess, 2)),
    ...parsePartialSuccess(toText(body)),
  };
}

/** The reason is the message of a google.rpc.Status, or else the body as text. */
export async function readRefusal(response: Response, result: SendingResult): Promise<Answer> {
  const body = await readBytes(response);
  const reason = toText(bytesAt(body, 2)) || toText(body);
  const { status, headers } = response;
  return toRefusal({ status, headers, text: async () => reason } as Response, result);
}
