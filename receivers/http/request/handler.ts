import { check } from '../../../src/support/checks.js';
import type { Awaitable } from '../../../src/support/promises.js';
import { Refusal } from '../refusal.js';
import { readBody } from './body.js';
import { createBudget, type Share } from './budget.js';
import { corsHeaders, type OriginRule, preflightHeaders } from './origins.js';

/** Enough for a backlog to fill a slow link. Beyond it, a batch of ordinary logs is over 1 MiB anyway. */
export const INVITED_BULK_SIZE = 3000;
const DEFAULT_RETRY_AFTER_SECONDS = 1;

/** Which requests get as far as their logs. */
export interface Admission<Context> {
  readonly origins: OriginRule;
  readonly authorize?: (request: Request, context: Context) => Awaitable<boolean>;
  readonly maxLogsPerRequest: number;
  readonly maxBodyBytes: number;
  readonly maxPendingBytes: number;
  /** How long `accept` may take. */
  readonly timeoutMs: number;
}

/** Where the logs of a request go. What these throw is answered with 503, unless it is a Refusal. */
export interface Destination<Log, Context> {
  /** Makes logs of a request's body. */
  read(text: string): Log[];
  /** Once this has settled, the device forgets the logs. */
  accept(logs: Log[], request: Request, context: Context): Awaitable<void>;
  report(refusal: Refusal): void;
}

function toResponse({ status, message, retryAfterSeconds }: Refusal, headers: Headers): Response {
  headers.set('content-type', 'text/plain; charset=utf-8');
  headers.set('x-content-type-options', 'nosniff');
  if (status === 405) headers.set('allow', 'POST, OPTIONS');
  if (status === 429 || status === 503)
    headers.set('retry-after', `${retryAfterSeconds ?? DEFAULT_RETRY_AFTER_SECONDS}`);
  return new Response(message, { status, headers });
}

/** The receiving side of the wire format: see docs/wire-format.md. The handler never rejects. */
export function createHandler<Log, Context>(
  admission: Admission<Context>,
  { read, accept, report }: Destination<Log, Context>,
): (request: Request, context?: Context) => Promise<Response> {
  const { origins, authorize, maxBodyBytes, maxPendingBytes, maxLogsPerRequest, timeoutMs } = admission;
  const budget = createBudget(maxPendingBytes);
  const invitations = {
    'accept-encoding': 'gzip',
    'loco-bulk-size': `${Math.floor(Math.min(INVITED_BULK_SIZE, maxLogsPerRequest))}`,
  };

  async function checkAuthorized(request: Request, context: Context): Promise<void> {
    const isAuthorized = !authorize || (await authorize(request, context));
    if (!isAuthorized) throw new Refusal(401, 'The request is not authorized');
    // A Response or a result object is truthy even when it says no.
    check(isAuthorized === true, "authorize()'s result", 'true or false');
  }

  /** Apart from `receive`, so that the body's text is garbage while the logs wait. */
  const readLogs = async (request: Request, share: Share): Promise<Log[]> =>
    read(await readBody(request, maxBodyBytes, share));

  async function receive(request: Request, context: Context): Promise<void> {
    if (request.method !== 'POST') throw new Refusal(405, 'Logs are sent with POST');
    await checkAuthorized(request, context);
    const share = budget.open();
    try {
      const logs = await readLogs(request, share);
      share.keepFor(timeoutMs);
      await accept(logs, request, context);
    } finally {
      share.close();
    }
  }

  return async (request, context) => {
    const headers = new Headers({ ...invitations, vary: 'Origin' });
    const add = (fields: Record<string, string>): void => {
      for (const [name, value] of Object.entries(fields)) headers.set(name, value);
    };
    try {
      check(
        request?.headers?.get,
        "a collector's argument",
        'a Request. Under node:http, use toNodeHandler()',
      );
      add(corsHeaders(request, origins));
      if (request.method === 'OPTIONS') add(preflightHeaders(request));
      else await receive(request, context as Context);
      return new Response(null, { status: 204, headers });
    } catch (cause) {
      // The words of anything unforeseen may hold an address or a key, so the client does not get them.
      const refusal =
        cause instanceof Refusal ? cause : new Refusal(503, 'The collector has failed', { cause });
      report(refusal);
      return toResponse(refusal, headers);
    }
  };
}
