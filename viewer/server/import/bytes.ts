import { isUtf8 } from 'node:buffer';
import { createGunzip } from 'node:zlib';
import { isGzip } from '../../../receivers/http/request/gunzip.js';
import { noop } from '../../../src/support/promises.js';

export type Chunks = AsyncIterable<Buffer>;

const PEEK_BYTES = 16;
/** Stops an archive that unpacks without end. */
const MAX_UNZIPPED_BYTES = 4 * 1024 ** 3;
const SAMPLE_BYTES = 4096;

/** A stream's first bytes, and the stream with them still in it. It waits for no more than one line. */
export async function peek(chunks: Chunks): Promise<[head: Buffer, all: Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
    head = Buffer.concat([head, next.value]);
    if (head.length >= PEEK_BYTES || head.includes('\n')) break;
  }
  async function* all(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, all()];
}

/** Gives all that can be unzipped before it throws, where piping would drop what the stream still held. */
export async function* unzipped(chunks: Chunks): Chunks {
  const [head, all] = await peek(chunks);
  if (!isGzip(head)) return yield* all;
  const pieces: Buffer[] = [];
  let size = 0;
  const gunzip = createGunzip().on('data', (piece: Buffer) => {
    pieces.push(piece);
    size += piece.length;
  });
  const closed = new Promise((resolve) => gunzip.on('error', noop).on('close', resolve));
  for await (const chunk of all) {
    await new Promise((resolve) => {
      gunzip.once('close', resolve).write(chunk, () => resolve(gunzip.off('close', resolve)));
    });
    yield* pieces.splice(0);
    if (size > MAX_UNZIPPED_BYTES) throw new Error('it unpacks to more than 4 GiB');
    if (gunzip.destroyed) break;
  }
  gunzip.end();
  await closed;
  yield* pieces;
  if (gunzip.errored) throw gunzip.errored;
}

/** By its byte order mark, or else by the zero in each of its first two characters. */
function utf16Of([a, b, c, d]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? 'utf-16be' : undefined;
}

/** Turns UTF-16, as Windows shells write it, into UTF-8. */
export async function* asUtf8(chunks: Chunks): Chunks {
  const [head, all] = await peek(chunks);
  const encoding = utf16Of(head);
  if (!encoding) return yield* all;
  const decoder = new TextDecoder(encoding);
  for await (const chunk of all) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** Text has next to none of the control characters that a terminal has no use for. Zeros may be a crash's hole. */
export function isBinary(head: Buffer): boolean {
  const sample = head.subarray(0, SAMPLE_BYTES);
  const controls = sample.filter((byte) => (byte > 0 && byte < 7) || (byte > 13 && byte < 27)).length;
  return controls > sample.length / (isUtf8(sample) ? 10 : 50);
}
