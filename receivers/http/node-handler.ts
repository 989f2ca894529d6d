import type { IncomingMessage, ServerResponse } from 'node:http';
import { check } from '../../src/support/checks.js';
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
  code(status: number): FastifyReply;
  headers(headers: Record<string, string>): FastifyReply;
  send(body?: string): PromiseLike<void>;
}

/** How much of a refused body is read past, so that its sender gets to hear the answer, before the line is cut. */
const MAX_DISCARDED_BYTES = 32 * 1024 * 1024;

function discardRest(stream: IncomingMessage): void {
  let bytes = 0;
  stream.on('data', (chunk: Uint8Array) => {
    bytes += chunk.length;
    if (bytes > MAX_DISCARDED_BYTES) stream.destroy();
  });
  stream.resume();
}

/** Goes through the reply, so that the app's hooks and headers apply. */
function replyWith(
  reply: FastifyReply,
  answer: Response,
  text: string,
  wasParsed: boolean,
): PromiseLike<void> {
  const headers = Object.fromEntries(answer.headers);
  // Fastify's JSON parser would refuse gzip before the collector has seen it.
  if (wasParsed) headers['accept-encoding'] = 'identity';
  return reply
    .code(answer.status)
    .headers(headers)
    .send(text || undefined);
}

function respondWith(response: ServerResponse, answer: Response, text: string): void {
  // A timeout of the app's own may have answered meanwhile.
  if (response.headersSent) return;
  response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(text);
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
    const answer = await collector(request, given);
    const text = await answer.text();
    stopReading();
    if (!stream.readableEnded) discardRest(stream);
    await (reply
      ? replyWith(reply, answer, text, wasParsed)
      : respondWith(response as ServerResponse, answer, text));
  };
}
