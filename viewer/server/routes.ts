import { readFileSync } from 'node:fs';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { Refusal, reading } from '../../receivers/http/refusal.js';
import { Access } from './access.js';
import type { Archive } from './archive.js';
import { createIngests } from './ingest.js';
import { pageRoutes } from './page-routes.js';
import type { SourceMaps } from './source-maps.js';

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

export function createHandler(
  archive: Archive,
  token: string | undefined,
  maps: readonly SourceMaps[],
): RequestListener {
  const access = new Access(token);
  const ingests = createIngests(archive, access);
  const routes = new Map(Object.entries(pageRoutes(archive, maps)));

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { pathname, searchParams: query } = reading(
      'The URL',
      () => new URL(request.url ?? '', 'http://viewer'),
    );
    access.checkHost(request);
    const ingest = ingests.get(pathname);
    if (ingest) return ingest(request, response);
    const [file, type] = (request.method === 'GET' && PAGE_FILES.get(pathname)) || [];
    if (file)
      return response
        .writeHead(200, { 'content-type': `${type}; charset=utf-8` })
        .end(readFileSync(new URL(`../page/${file}`, import.meta.url)));
    const route = routes.get(`${request.method} ${pathname}`);
    if (!route)
      throw new Refusal(404, 'There is no such route. Logs go to POST /logs, and OTLP to POST /v1/logs');
    access.checkOwnPage(request);
    access.checkToken(request, pathname.startsWith('/export.') ? query.get('token') : undefined);
    return route({ request, response, query });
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
