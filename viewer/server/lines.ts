import { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { MAX_BODY_BYTES } from './request-body.js';

type Chunks = AsyncIterable<Buffer>;

const LINE_FEED = 10;
const PEEK_BYTES = 16;
/** Stops an archive that unpacks without end. */
const MAX_UNZIPPED_BYTES = 4 * 1024 ** 3;

/** A stream's first bytes, and the stream with them still in it. */
export async function peek(chunks: Chunks): Promise<[head: Buffer, all: Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
    head = Buffer.concat([head, next.value]);
    if (head.length >= PEEK_BYTES) break;
  }
  async function* all(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, all()];
}

export async function* unzipped(chunks: Chunks): Chunks {
  const [head, all] = await peek(chunks);
  if (head[0] !== 0x1f || head[1] !== 0x8b) return yield* all;
  let size = 0;
  const gunzip = createGunzip();
  for await (const chunk of Readable.from(all)
    .on('error', (error) => gunzip.destroy(error))
    .pipe(gunzip)) {
    size += chunk.length;
    if (size > MAX_UNZIPPED_BYTES) throw new Error('it unpacks to more than 4 GiB');
    yield chunk;
  }
}

/** Turns UTF-16, as Windows shells write it, into UTF-8. */
export async function* asUtf8(chunks: Chunks): Chunks {
  const [[first, second], all] = await peek(chunks);
  const encoding =
    first === 0xff || second === 0 ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : undefined;
  if (!encoding) return yield* all;
  const decoder = new TextDecoder(encoding);
  for await (const chunk of all) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** The lines of a stream, a chunk's worth at a time. One that is too long to hold is `undefined`. */
export async function* linesOf(chunks: Chunks): AsyncGenerator<(Buffer | undefined)[]> {
  let pieces: Buffer[] = [];
  let size = 0;
  const add = (piece: Buffer): void => {
    size += piece.length;
    if (size <= MAX_BODY_BYTES) pieces.push(piece);
  };
  const finish = (): Buffer | undefined => {
    const line = size > MAX_BODY_BYTES ? undefined : Buffer.concat(pieces);
    [pieces, size] = [[], 0];
    return line;
  };
  for await (const chunk of chunks) {
    const lines: (Buffer | undefined)[] = [];
    let from = 0;
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, from)) {
      add(chunk.subarray(from, end));
      lines.push(finish());
      from = end + 1;
    }
    add(chunk.subarray(from));
    yield lines;
  }
  yield [finish()];
}
