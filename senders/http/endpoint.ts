import { type SendingContext, SendingResult } from '../../src/contracts/sender.js';
import { throwIfAborted, untilAborted, withSendDeadline } from '../../src/host/index.js';
import { check, checkNames, checkNumbers, isObject } from '../../src/support/checks.js';
import { BATCH_BYTES, SEND_TIMEOUT_MS } from '../../src/support/limits.js';
import { noop } from '../../src/support/promises.js';
import type { SenderOptions } from '../options.js';
import { type Answer, readText } from './answers.js';
import { compress } from './compress.js';
import { createInvitations } from './invitations.js';

type HeaderFields = Readonly<Record<string, string>>;

/** Where and how to POST. */
export interface HttpOptions extends SenderOptions {
  /** In a page or worker it may be relative. Redirects are not followed. */
  readonly url: string | URL;
  /** A function is asked before every request, so it can renew a token. Headers are never stored. */
  readonly headers?: HeaderFields | (() => Promise<HeaderFields> | HeaderFields);
  /**
   * Compresses bodies, except those of a page that is going away, which cannot wait for that.
   * @default once the collector invites it, with `Accept-Encoding: gzip` in a response
   */
  readonly gzip?: boolean;
  /** @default 'same-origin' */
  readonly credentials?: 'omit' | 'same-origin' | 'include';
  /**
   * How long one request may take. A large log that has run out of time alone gets more.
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

/** Says what a response means for a request of `count` logs. */
export type ReadResponse = (response: Response, count: number) => Promise<Answer>;

const { SUCCESS, FAILED, RETRY } = SendingResult;

const pathOf = (url: string | URL): string => decodeURI(new URL(`${url}`).pathname);

/** POSTs single bodies. */
export interface Endpoint {
  readonly maxBytes: number;
  /** How many logs the collector has invited in a batch. */
  bulkSize(): number | undefined;
  /** Always resolves. Before it gives logs up, it rules out its own gzip and an expired token as the cause. */
  post(body: Bytes, count: number, context: SendingContext): Promise<Answer>;
}

export function createEndpoint(options: HttpOptions, contentType: string, read: ReadResponse): Endpoint {
  check(isObject(options), "the sender's options", 'an object with a url');
  const { url, headers = {}, gzip, credentials } = options;
  const { timeoutMs = SEND_TIMEOUT_MS, maxBatchBytes = BATCH_BYTES } = options;
  check(isHttpUrl(url), 'url', 'an http(s) URL without a password');
  checkNames(options, 'name url headers gzip credentials timeoutMs maxBatchBytes fetch');
  check(/^(omit|same-origin|include)$/.test(credentials ?? 'omit'), 'credentials', 'as for fetch');
  check(typeof (gzip ?? false) === 'boolean', 'gzip', 'true or false');
  checkNumbers({ timeoutMs, maxBatchBytes });
  check(isObject(headers) || typeof headers === 'function', 'headers', 'an object or a function');
  const invitations = createInvitations();
  let lastFields: HeaderFields | undefined;

  async function headersFor(isLeaving: boolean | undefined): Promise<Headers> {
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

  async function request(
    body: Bytes,
    isGzipped: boolean,
    { signal, keepalive }: SendingContext,
  ): Promise<Response> {
    const { fetch = globalThis.fetch } = options;
    const requestHeaders = await headersFor(keepalive);
    const gzipped = isGzipped && (await compress(body).catch(noop));
    if (gzipped) requestHeaders.set('content-encoding', 'gzip');
    throwIfAborted(signal);
    // A followed redirect may turn the POST into a GET, whose 200 says nothing of the logs.
    const response = await fetch(`${url}`, {
      method: 'POST',
      redirect: 'manual',
      body: gzipped || body,
      headers: requestHeaders,
      credentials,
      keepalive,
      signal,
    });
    // React Native's `fetch` follows redirects regardless, and shows that only in the URL.
    if (response.redirected ?? (!options.fetch && response.url && pathOf(response.url) !== pathOf(url)))
      throw new Error('The request was redirected');
    invitations.read(response);
    return response;
  }

  async function exchange(
    body: Bytes,
    count: number,
    isGzipped: boolean,
    context: SendingContext,
  ): Promise<Answer> {
    const [{ signal }, release] = withSendDeadline(context, timeoutMs);
    let response: Response | undefined;
    try {
      response = await untilAborted(signal, request(body, isGzipped, { ...context, signal }));
      return await untilAborted(signal, read(response, count));
    } catch (error) {
      return { result: RETRY, error };
    } finally {
      // Reading to the end frees the connection and the keepalive quota. The verdict does not wait for it.
      Promise.resolve(response && readText(response)).then(release);
    }
  }

  return {
    maxBytes: maxBatchBytes,
    bulkSize: invitations.bulkSize,

    async post(body, count, context) {
      const { keepalive } = context;
      const isGzipped = (gzip ?? invitations.gzip()) && !keepalive && 'CompressionStream' in globalThis;
      let answer = await exchange(body, count, isGzipped, context);
      if (keepalive) return answer;
      invitations.afterRequest(isGzipped, answer.result === SUCCESS);

      const isRefused = (): boolean => answer.result === FAILED && !!answer.status;
      // A plain body would be larger still, so after a 413 only a lone log is worth that try.
      const mayBlameGzip = answer.status === 413 ? count === 1 : isRefused() || answer.status === 415;
      if (isGzipped && !gzip && mayBlameGzip) answer = await exchange(body, count, false, context);
      if (isRefused() && typeof headers === 'function' && /40[13]/.test(`${answer.status}`))
        answer = await exchange(body, count, isGzipped && !!gzip, context);
      return answer;
    },
  };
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
