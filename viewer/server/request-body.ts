import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { Refusal } from './refusal.js';

export const MAX_BODY_BYTES: number = 16 * 1024 * 1024;

const tooLarge = (): Refusal => new Refusal(413, 'A body may have 16 MiB at most, compressed or not');

async function unzip(bytes: Buffer): Promise<Buffer> {
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: MAX_BODY_BYTES });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge()
      : new Refusal(400, `The body is not valid gzip: ${message}`);
  }
}

/** A request's body as text, unzipped. Refuses an oversized one without reading it all. */
export async function readBody(request: IncomingMessage): Promise<string> {
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip')
    throw new Refusal(415, `The content encoding ${encoding} is not supported. Use gzip`);
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  const bytes = encoding === 'gzip' ? await unzip(Buffer.concat(chunks)) : Buffer.concat(chunks);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal(400, 'The body is not valid UTF-8');
  }
}

/** Runs `read` on a part of a request, and turns what it throws into a 400 that names the part. */
export function reading<T>(part: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Refusal(400, `${part}: ${(error as Error).message}`);
  }
}
