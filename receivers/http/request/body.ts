import { Refusal } from '../refusal.js';
import type { Share } from './budget.js';
import { gunzip, isGzip } from './gunzip.js';

const MIB = 1024 * 1024;

function tooLarge(maxBytes: number): Refusal {
  const size = maxBytes % MIB ? `${maxBytes} bytes` : `${maxBytes / MIB} MiB`;
  return new Refusal(413, `A body may have ${size} at most, compressed or not`);
}

/** Gathers pieces in one buffer. A list of them would cost many times their size if they came byte by byte. */
function createBuffer(maxBytes: number, share: Share): { add(piece: Uint8Array): void; bytes(): Uint8Array } {
  let buffer = new Uint8Array();
  let length = 0;
  share.onEvict(() => {
    buffer = new Uint8Array();
  });
  return {
    add(piece) {
      const needed = length + piece.length;
      if (needed > maxBytes) throw tooLarge(maxBytes);
      if (needed > buffer.length) {
        const size = Math.min(Math.max(needed, buffer.length * 2), Math.floor(maxBytes));
        share.grow(size - buffer.length);
        const larger = new Uint8Array(size);
        larger.set(buffer);
        buffer = larger;
      }
      buffer.set(piece, length);
      length = needed;
    },
    bytes() {
      // It may have had to give way after its last piece.
      share.grow(0);
      return buffer.subarray(0, length);
    },
  };
}

function asBrokenOff(cause: unknown): never {
  // Not a 400, for which a device that still listens behind a proxy would give its logs up.
  throw cause instanceof Refusal ? cause : new Refusal(408, 'The upload was broken off', { cause });
}

/** What is left of a refused body is not cancelled, since some servers would close the connection before the answer. */
async function readBytes({ body, bodyUsed }: Request, maxBytes: number, share: Share): Promise<Uint8Array> {
  if (bodyUsed)
    throw new Refusal(503, 'The body has been read already. Have what reads it use request.clone()');
  const buffer = createBuffer(maxBytes, share);
  const reader = body?.getReader();
  try {
    while (reader) {
      const { done, value } = await reader.read().catch(asBrokenOff);
      if (done) break;
      buffer.add(value);
    }
    return buffer.bytes();
  } finally {
    reader?.releaseLock();
  }
}

function unzip(bytes: Uint8Array, maxBytes: number, share: Share): Uint8Array {
  // Some gateways unzip a body and leave its header.
  const isPlainJson = bytes[0] === '['.charCodeAt(0) || bytes[0] === '{'.charCodeAt(0);
  if (isPlainJson) return bytes;
  if (!isGzip(bytes)) throw new Refusal(400, 'The body is not valid gzip');
  const buffer = createBuffer(maxBytes, share);
  gunzip(bytes, buffer.add);
  return buffer.bytes();
}

function decode(bytes: Uint8Array): string {
  // Under Node a strict decoder is several times slower, and only a replacement character calls for one.
  const text = new TextDecoder().decode(bytes);
  if (!text.includes('\ufffd')) return text;
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal(400, 'The body is not valid UTF-8');
  }
}

/** A request's body as text, unzipped. Refuses an oversized one without reading or unzipping it all. */
export async function readBody(request: Request, maxBytes: number, share: Share): Promise<string> {
  const encoding = request.headers.get('content-encoding')?.toLowerCase() || 'identity';
  if (!/^(identity|(x-)?gzip)$/.test(encoding))
    throw new Refusal(415, `The content encoding ${encoding.slice(0, 40)} is not supported. Use gzip`);
  if (Number(request.headers.get('content-length')) > maxBytes) throw tooLarge(maxBytes);
  const bytes = await readBytes(request, maxBytes, share);
  return decode(encoding === 'identity' ? bytes : unzip(bytes, maxBytes, share));
}
