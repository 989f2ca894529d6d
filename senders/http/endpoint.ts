import type { SendingContext } from '../../src/contracts/sender.js';
import { throwIfAborted, untilAborted, withSendDeadline } from '../../src/host/index.js';
import { check, checkNames, checkNumbers, isObject } from '../../src/support/checks.js';
import { BATCH_BYTES, SEND_TIMEOUT_MS } from '../../src/support/limits.js';
import type { SenderOptions } from '../options.js';

type HeaderFields = Readonly<Record<string, string>>;

/** Where and how to POST. */
export interface HttpOptions extends SenderOptions {
  /** In a page or worker it may be relative. Redirects are not followed. */
  readonly url: string | URL;
  /** A function is asked before every request, so it can renew a token. Headers are never stored. */
  readonly headers?: HeaderFields | (() => Promise<HeaderFields> | HeaderFields);
  /**
   * Compresses bodies, except those of a page that is going away, which cannot wait for that.
   * @default false
   */
  readonly gzip?: boolean;
  /** @default 'same-origin' */
  readonly credentials?: 'omit' | 'same-origin' | 'include';
  /**
   * How long one request may take.
   * @default 30000
   */
  readonly timeoutMs?: number;
  /**
   * The size of a whole request body before compression. A batch is sent in as many requests as
   * it needs. A log that does not fit even alone is dropped as `rejected`.
   * @default 1048576 (1 MiB)
   */
  readonly maxBatchBytes?: number;
  /** @default the global `fetch` */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export type Bytes = Uint8Array<ArrayBuffer>;

/** Reads a Retry-After header, which holds seconds or a date. */
export function retryAfterMs({ headers }: Response): number | undefined {
  const value = headers?.get('retry-after');
  if (!value) return undefined;
  // A date is on the server's clock, which the device's need not match.
  const ms =
    Number(value) * 1000 || Date.parse(value) - (Date.parse(headers.get('date') ?? '') || Date.now());
  return ms > 0 ? ms : undefined;
}

const pathOf = (url: string | URL): string => decodeURI(new URL(`${url}`).pathname);

const compress = (body: Bytes): Promise<ArrayBuffer> =>
  new Response(new Blob([body]).stream().pipeThrough(new CompressionStream('gzip'))).arrayBuffer();

/** Makes single POST requests. */
export interface Endpoint {
  readonly maxBytes: number;
  /** Posts `body`, and lets `read` look at the answer. Throws if none comes. */
  post<T>(
    body: Bytes,
    contentType: string,
    context: SendingContext,
    read: (response: Response) => Promise<T> | T,
  ): Promise<T>;
}

export function createEndpoint(options: HttpOptions): Endpoint {
  check(isObject(options), "the sender's options", 'an object with a url');
  const { url, headers = {}, gzip = false, credentials } = options;
  const { timeoutMs = SEND_TIMEOUT_MS, maxBatchBytes = BATCH_BYTES } = options;
  check(isHttpUrl(url), 'url', 'an http(s) URL without a password');
  checkNames(options, 'name url headers gzip credentials timeoutMs maxBatchBytes fetch');
  check(/^(omit|same-origin|include)$/.test(credentials ?? 'omit'), 'credentials', 'as for fetch');
  check(typeof gzip === 'boolean', 'gzip', 'true or false');
  checkNumbers({ timeoutMs, maxBatchBytes });
  check(isObject(headers) || typeof headers === 'function', 'headers', 'an object or a function');
  let lastFields: HeaderFields | undefined;

  async function headersFor(contentType: string, isLeaving: boolean | undefined): Promise<Headers> {
    // A page that is going away cannot wait for a new token.
    const fields = typeof headers === 'function' ? (isLeaving && lastFields) || (await headers()) : headers;
    lastFields = fields;
    const all = new Headers({ 'content-type': contentType });
    for (const [name, value] of fields instanceof Headers ? fields : Object.entries(fields ?? {})) {
      try {
        all.set(name, value);
      } catch {
        // The platform's message quotes the value, which may be a secret.
        throw new TypeError(`The header "${name}" is not valid`);
      }
    }
    return all;
  }

  return {
    maxBytes: maxBatchBytes,

    post(body, contentType, context, read) {
      const { fetch = globalThis.fetch } = options;
      const { keepalive } = context;
      const [{ signal }, release] = withSendDeadline(context, timeoutMs);
      const exchange = async (): Promise<Awaited<ReturnType<typeof read>>> => {
        const isGzipped = gzip && !keepalive && 'CompressionStream' in globalThis;
        const requestHeaders = await headersFor(contentType, keepalive);
        if (isGzipped) requestHeaders.set('content-encoding', 'gzip');
        const payload = isGzipped ? await compress(body) : body;
        throwIfAborted(signal);
        // A followed redirect may turn the POST into a GET, whose 200 says nothing of the logs.
        const response = await fetch(`${url}`, {
          method: 'POST',
          redirect: 'manual',
          body: payload,
          headers: requestHeaders,
          credentials,
          keepalive,
          signal,
        });
        // React Native's `fetch` follows redirects regardless, and shows that only in the URL.
        if (response.redirected ?? (!options.fetch && response.url && pathOf(response.url) !== pathOf(url)))
          throw new Error('The request was redirected');
        try {
          return await read(response);
        } finally {
          // Reading to the end frees the connection and the keepalive quota. The verdict does not wait for it.
          discard(response).then(release, release);
        }
      };
      return untilAborted(signal, exchange()).catch((error) => {
        release();
        throw error;
      });
    },
  };
}

async function discard({ body }: Response): Promise<void> {
  const reader = body?.getReader();
  while (reader && !(await reader.read()).done);
}

function isHttpUrl(url: unknown): boolean {
  try {
    // A relative URL passes everywhere, so that a config can be built during server-side rendering.
    const { protocol, username, password } = new URL(
      url as string,
      /^\.*\//.test(`${url}`) ? 'http://host' : globalThis.location?.href,
    );
    return !!url && /^https?:/.test(protocol) && !username && !password;
  } catch {
    return false;
  }
}
