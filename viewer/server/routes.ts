import { readFileSync } from 'node:fs';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { Refusal, reading } from '../../receivers/http/refusal.js';
import type { Overview, Trial } from '../api.js';
import { Access } from './access.js';
import type { Archive } from './archive.js';
import { asNdjson, asText, exportLines } from './export.js';
import { createSearch } from './filter.js';
import { importStream } from './import.js';
import { createIngest } from './ingest.js';
import { toWire } from './records.js';
import { readBody } from './request-body.js';
import type { StoredLog } from './table.js';
import { Views } from './view.js';
import { tryConfig } from './workbench.js';

const MAX_ROWS = 500;
const PAGE_FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/app.js', ['app.js', 'text/javascript']],
  ['/app.css', ['app.css', 'text/css']],
  ['/icon.svg', ['icon.svg', 'image/svg+xml']],
]);
const SAFE_HEADERS = {
  'content-security-policy':
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly query: URLSearchParams;
  readonly filter: string;
}

/** The routes that only the viewer's own page, or a program, may use. What one returns is sent as JSON. */
function ownRoutes(archive: Archive): Record<string, (call: Call) => unknown> {
  const views = new Views(archive);
  const download =
    (type: string, toLine: (log: StoredLog) => string) =>
    ({ response, filter }: Call): Promise<void> => {
      const lines = exportLines(createSearch(archive.table, filter, true), archive.span.last, toLine);
      return pipeline(lines, response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }));
    };
  const whole = (text: string | null): number | undefined =>
    text && /^\d+$/.test(text) ? Number(text) : undefined;
  return {
    'GET /export.ndjson': download('application/x-ndjson', asNdjson),
    'GET /export.txt': download('text/plain', asText),
    'GET /api/rows': ({ query, filter }) =>
      views
        .of(filter)
        .window(whole(query.get('start')), Math.min(whole(query.get('count')) ?? 100, MAX_ROWS)),
    'GET /api/overview'({ filter }): Overview {
      const { first, last } = archive.span;
      return {
        stored: last - first + 1,
        durable: archive.table.durable,
        clients: archive.clients,
        histogram: views.of(filter).histogram(),
      };
    },
    'GET /api/log'({ query }) {
      const log = archive.table.get(whole(query.get('key')) ?? 0);
      if (!log) throw new Refusal(404, 'That log is no longer stored');
      return toWire(log);
    },
    'DELETE /api/logs': () => archive.clear(),
    'POST /api/import': ({ request, query }) =>
      importStream(
        request.iterator({ destroyOnReturn: false }),
        query.get('name')?.slice(0, 200) || 'file',
        archive,
      ),
    async 'POST /api/trial'({ request }) {
      const text = await readBody(request);
      const { config, logger, message, withError } = reading(
        'The body',
        (): Trial => ({ ...JSON.parse(text) }),
      );
      return tryConfig({
        config: `${config ?? ''}`,
        logger: `${logger ?? ''}`,
        message: `${message ?? ''}`,
        withError,
      });
    },
  };
}

export function createHandler(archive: Archive, token: string | undefined): RequestListener {
  const access = new Access(token);
  const ingest = createIngest(archive, access);
  const routes = new Map(Object.entries(ownRoutes(archive)));

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { pathname, searchParams: query } = reading(
      'The URL',
      () => new URL(request.url ?? '', 'http://viewer'),
    );
    access.checkHost(request);
    if (pathname === '/logs') return ingest(request, response);
    const [file, type] = (request.method === 'GET' && PAGE_FILES.get(pathname)) || [];
    if (file)
      return response
        .writeHead(200, { 'content-type': `${type}; charset=utf-8` })
        .end(readFileSync(new URL(`../page/${file}`, import.meta.url)));
    const route = routes.get(`${request.method} ${pathname}`);
    if (!route) throw new Refusal(404, 'There is no such route. Logs go to POST /logs');
    access.checkOwnPage(request);
    access.checkToken(request, pathname.startsWith('/export.') ? query.get('token') : undefined);
    return route({ request, response, query, filter: query.get('filter') ?? '{}' });
  }

  return async (request, response) => {
    for (const [name, value] of Object.entries(SAFE_HEADERS)) response.setHeader(name, value);
    try {
      const result = await serve(request, response);
      if (response.headersSent) return;
      if (result === undefined) response.writeHead(204).end();
      else response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(result));
    } catch (error) {
      // Anything unforeseen, such as a full disk, tells the sender to keep its logs.
      const status = error instanceof Refusal ? error.status : 503;
      if (response.headersSent) response.destroy();
      else
        response
          .writeHead(status, { 'content-type': 'text/plain; charset=utf-8' })
          .end((error as Error).message);
    } finally {
      // What is left of the body is read past, so that the client gets to see the answer.
      request.resume();
    }
  };
}
