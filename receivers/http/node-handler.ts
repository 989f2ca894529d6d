import type { IncomingMessage, ServerResponse } from 'node:http';
import { check } from '../../src/support/checks.js';
import { utf8Length } from '../../src/support/text.js';
import { type Incoming, isParsed, toRequest } from './node-request.js';
import type { Collector } from './options.js';

/** A request of node:http, or what Express or Fastify makes of it. */
export interface NodeRequest {
  readonly method?: string | undefined;
  readonly url?: string | undefined;
  readonly headers: Readonly<Record<string, string | readonly string[] | undefined>>;
}

interface FastifyReply {
  readonly raw: ServerResponse;
  getHeader: ServerResponse['getHeader'];
  code(status: number): FastifyReply;
  headers(headers: Record<string, string>): FastifyReply;
  send(body?: string): PromiseLike<void>;
}

interface Answer {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly text: string;
  /** Settles once the response may end without costing the client its answer. */
  readonly mayEnd: Promise<void> | undefined;
}

/** How much of a refused body is read past, so that its sender gets to hear the answer, before the line is cut. */
const MAX_DISCARDED_BYTES = 32 * 1024 * 1024;

/** Resolves once no more of the body will come. */
function discardRest(stream: IncomingMessage): Promise<void> | undefined {
  if (stream.readableEnded || stream.destroyed) return undefined;
  let bytes = 0;
  return new Promise((resolve) => {
    stream.on('end', resolve).on('close', resolve);
    stream.on('data', (chunk: Uint8Array) => {
      bytes += chunk.length;
      // Under HTTP/2 this ends only the one stream, which destroying the request would leave open.
      if (bytes > MAX_DISCARDED_BYTES) stream.socket.destroy();
    });
    stream.resume();
  });
}

/** Keeps what the app's own middleware has put in Vary. */
function headersOf({ headers }: Response, response: Pick<ServerResponse, 'getHeader'>): Answer['headers'] {
  const vary = [response.getHeader('vary'), headers.get('vary')].flat().filter(Boolean).join(', ');
  return { ...Object.fromEntries(headers), ...(vary && { vary }) };
}

/** Goes through the reply, so that the app's hooks and headers apply. */
async function replyWith(reply: FastifyReply, { status, headers, text, mayEnd }: Answer): Promise<void> {
  await mayEnd;
  await reply
    .code(status)
    .headers(headers)
    .send(text || undefined);
}

async function respondWith(
  response: ServerResponse,
  { status, headers, text, mayEnd }: Answer,
): Promise<void> {
  // A timeout of the app's own may have answered meanwhile.
  if (response.headersSent) return;
  // With its length, the answer is complete for the client before the response has ended.
  response.writeHead(status, text ? { ...headers, 'content-length': utf8Length(text) } : headers);
  if (!mayEnd) return void response.end(text);
  response.write(text);
  await mayEnd;
  response.end();
}

/**
 * Makes a collector a handler for node:http, Express or Fastify, also behind a body parser. The collector's hooks get
 * the framework's own request as their context.
 */
export function toNodeHandler<Given extends NodeRequest>(
  collector: Collector<Given>,
): (request: Given, response: object) => Promise<void> {
  check(typeof collector === 'function', "toNodeHandler()'s argument", 'what createCollector() returns');
  return async (given, response) => {
    const reply = 'raw' in response ? (response as FastifyReply) : undefined;
    const stream = (reply ? (given as { raw?: unknown }).raw : given) as IncomingMessage;
    const incoming: Incoming = { given, stream };
    const wasParsed = isParsed(incoming);
    const [request, stopReading] = toRequest(incoming);
    const answered = await collector(request, given);
    const text = await answered.text();
    stopReading();
    const discarded = discardRest(stream);

    const raw = reply?.raw ?? (response as ServerResponse);
    // A connection that is closed in mid-upload is reset, and a proxy such as nginx asks for the close.
    const mayEnd = raw.shouldKeepAlive === false ? discarded : undefined;
    const headers = headersOf(answered, reply ?? raw);
    // Fastify's JSON parser would refuse gzip before the collector has seen it.
    if (reply && wasParsed) headers['accept-encoding'] = 'identity';
    const answer: Answer = { status: answered.status, headers, text, mayEnd };
    await (reply ? replyWith(reply, answer) : respondWith(raw, answer));
  };
}
