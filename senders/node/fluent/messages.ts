import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Encoder, ExtData } from '@msgpack/msgpack';
import type { SmashedLog } from '../../../src/contracts/log.js';
import { isFields, parseBody } from '../../../src/support/content.js';
import type { Fields } from '../../../src/support/values.js';

export interface MessageSettings {
  readonly tagPrefix: string;
  readonly mode: 'forward' | 'packed' | 'gzip';
  readonly subSecond: boolean;
  readonly idKey: string | false;
}

/** One message of the forward protocol, and the logs that its acknowledgement stands for. */
export interface Message {
  readonly chunk: string;
  readonly logs: readonly SmashedLog[];
  readonly bytes: Uint8Array;
}

const MAX_SECONDS = 2 ** 32 - 1;

/** Extension type 0: seconds and nanoseconds, 32 bits each, big-endian. */
function toEventTime(seconds: number, time: number): ExtData {
  const data = Buffer.allocUnsafe(8);
  data.writeUInt32BE(seconds, 0);
  data.writeUInt32BE(Math.min(Math.max(Math.round((time - seconds * 1000) * 1e6), 0), 999_999_999), 4);
  return new ExtData(0, data);
}

function toEntry(log: SmashedLog, { subSecond, idKey }: MessageSettings): [unknown, Fields] {
  const content = parseBody(log);
  const record: Fields = isFields(content) ? content : { message: content };
  if (log.level) record.level ??= log.level;
  if (idKey) record[idKey] = log.id;
  const seconds = Math.min(Math.max(Math.floor(log.time / 1000), 0), MAX_SECONDS);
  return [subSecond ? toEventTime(seconds, log.time) : seconds, record];
}

/** A message has one tag. Only neighbours share one, so that the logs stay in order. */
function splitByTag(logs: readonly SmashedLog[]): SmashedLog[][] {
  const runs: SmashedLog[][] = [];
  for (const log of logs) {
    const run = runs.at(-1);
    if (run?.[0]?.tag === log.tag) run.push(log);
    else runs.push([log]);
  }
  return runs;
}

/** Packed entries are the items of a msgpack array without its header, which is 1, 3 or 5 bytes long. */
const headerLength = (count: number): number => (count < 16 ? 1 : count < 65_536 ? 3 : 5);

export async function toMessages(logs: readonly SmashedLog[], settings: MessageSettings): Promise<Message[]> {
  const { tagPrefix, mode } = settings;
  // The smasher has limited the depth already.
  const encoder = new Encoder({ maxDepth: Infinity, initialBufferSize: 65_536 });
  const messages: Message[] = [];
  for (const run of splitByTag(logs)) {
    const entries = run.map((log) => toEntry(log, settings));
    const packed =
      mode === 'forward' ? undefined : encoder.encode(entries).subarray(headerLength(entries.length));
    const payload = packed && mode === 'gzip' ? await promisify(gzip)(packed) : (packed ?? entries);
    const chunk = randomBytes(16).toString('base64');
    const option = { chunk, size: run.length, ...(mode === 'gzip' && { compressed: 'gzip' }) };
    const tag = [tagPrefix, run[0]?.tag].filter(Boolean).join('.');
    messages.push({ chunk, logs: run, bytes: encoder.encode([tag, payload, option]) });
  }
  return messages;
}
