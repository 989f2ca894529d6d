import type { IncomingMessage } from 'node:http';
import { Refusal } from '../../receivers/http/refusal.js';
import { MAX_BODY_BYTES } from './limits.js';

/** The body of a request from the viewer's own page. Refuses an oversized one without reading it all. */
export async function readBody(request: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) throw new Refusal(413, 'A body may have 16 MiB at most');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
