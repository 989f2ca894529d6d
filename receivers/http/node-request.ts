import type { IncomingMessage } from 'node:http';
import { isFields } from '../../src/support/content.js';
import { contain, noop } from '../../src/support/promises.js';
import { toUtf8 } from '../../src/support/text.js';
import { Refusal, reading } from './refusal.js';
import { isGzip } from './request/gunzip.js';

export interface Incoming {
  /** What the framework has handed over, where its body parser leaves the result. */
  readonly given: object;
  readonly stream: IncomingMessage;
}

type Body = [body: ReadableStream<Uint8Array>, stopReading: () => void];

/** Whether a body parser has taken the body from the stream. Some set `body` even if they have not. */
export const isParsed = ({ stream }: Incoming): boolean => stream.readableEnded || stream.readableDidRead;

/** Reads no more than is asked for, and leaves the connection open, since the answer must still go over it. */
function fromStream(stream: IncomingMessage): Body {
  let stopReading = noop;
  const source: UnderlyingDefaultSource<Uint8Array> = {
    start(controller) {
      const onData = (chunk: Uint8Array | string): void => {
        stream.pause();
        controller.enqueue(typeof chunk === 'string' ? toUtf8(chunk) : chunk);
      };
      const onEnd = (): void => {
        stopReading();
        controller.close();
      };
      const onClose = (): void => {
        // Under HTTP/2, a stream that is reset still emits 'end' after this.
        stopReading();
        controller.error(new Error('The connection was closed'));
      };
      stopReading = () => void stream.off('data', onData).off('end', onEnd).off('close', onClose);
      stream.pause().on('data', onData).on('end', onEnd).on('close', onClose);
      if (stream.destroyed || stream.aborted) onClose();
    },
    pull: () => void stream.resume(),
    cancel: () => stopReading(),
  };
  return [new ReadableStream(source, { highWaterMark: 0 }), stopReading];
}

/** The body as a parser has left it. Nest, Firebase and others keep the bytes too, which have all their digits. */
function parsedBytes({ given, stream }: Incoming): Uint8Array {
  const { rawBody } = given as { rawBody?: unknown };
  const body = rawBody ?? reading('The body', () => (given as { body?: unknown }).body);
  if (body instanceof Uint8Array) return body;
  if (typeof body === 'string') return toUtf8(body);
  // Express 4's parsers leave `{}` for a body that they pass over. A 400 for that would cost the device its logs.
  const isPlaceholder =
    isFields(body) && !Object.keys(body).length && stream.headers['content-length'] !== '2';
  if (body !== undefined && !isPlaceholder)
    return toUtf8(reading('The body nests too deep', () => JSON.stringify(body)));
  if (!stream.readableDidRead) return new Uint8Array();
  throw new Refusal(503, 'The body has been read already. Mount the collector before what reads it');
}

function fromParser(incoming: Incoming, headers: Headers): Body {
  const source: UnderlyingDefaultSource<Uint8Array> = {
    start(controller) {
      headers.delete('content-length');
      try {
        const bytes = parsedBytes(incoming);
        // Most parsers have undone the encoding.
        if (!isGzip(bytes)) headers.delete('content-encoding');
        controller.enqueue(bytes);
        controller.close();
      } catch (error) {
        headers.delete('content-encoding');
        controller.error(error);
      }
    },
  };
  return [new ReadableStream(source), noop];
}

function toHeaders({ headers: given }: IncomingMessage): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries(given)) {
    // The names of HTTP/2's pseudo-headers are not valid here.
    const set = (): void => headers.set(name === ':authority' ? 'host' : name, [value].flat().join(', '));
    if (value !== undefined) contain(set, noop);
  }
  return headers;
}

function toUrl({ given, stream }: Incoming, headers: Headers): string {
  const { originalUrl = stream.url } = given as { originalUrl?: string };
  const scheme = (stream.socket as { encrypted?: boolean } | undefined)?.encrypted ? 'https' : 'http';
  const url = `${scheme}://${headers.get('host') ?? 'unknown'}${originalUrl}`;
  const isUsable = URL.canParse(url) && !new URL(url).username && !new URL(url).password;
  return isUsable ? url : `${scheme}://unknown/`;
}

/** Returns the standard form of a request of node:http, and the function that lets go of its stream. */
export function toRequest(incoming: Incoming): [request: Request, stopReading: () => void] {
  const headers = toHeaders(incoming.stream);
  const url = toUrl(incoming, headers);
  const { method } = incoming.stream;
  // A Request cannot have every method, and all but these two get the same answer.
  if (method !== 'POST')
    return [new Request(url, { method: method === 'OPTIONS' ? method : 'GET', headers }), noop];
  const [body, stopReading] = isParsed(incoming)
    ? fromParser(incoming, headers)
    : fromStream(incoming.stream);
  return [new Request(url, { method, headers, body, duplex: 'half' } as RequestInit), stopReading];
}
