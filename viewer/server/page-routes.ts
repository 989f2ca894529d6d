import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { Refusal, reading } from '../../receivers/http/refusal.js';
import { contain, noop } from '../../src/support/promises.js';
import type { Facet, Listing, Overview, RowWindow, Trial } from '../api.js';
import type { Archive } from './archive.js';
import { detailsOf } from './details.js';
import { asText, exportLines } from './export.js';
import { importStream } from './import/import.js';
import { toWireJson } from './records.js';
import { readBody } from './request-body.js';
import { facetsOf } from './search/facets.js';
import { histogramOf } from './search/histogram.js';
import { windowOf } from './search/rows.js';
import { Views } from './search/view.js';
import type { SourceMaps } from './source-maps.js';
import type { StoredLog } from './table.js';
import { tryConfig } from './workbench.js';

const MAX_ROWS = 500;
const MAX_COLUMNS = 20;
const NO_FILTER = '{}';

export interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly query: URLSearchParams;
}

function integerIn(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name) ?? '';
  return /^-?\d+$/.test(text) ? Number(text) : undefined;
}

const listingIn = (query: URLSearchParams): Listing => ({
  filter: query.get('filter') ?? NO_FILTER,
  order: query.get('order') === 'time' ? 'time' : 'arrival',
  until: integerIn(query, 'until'),
});

/** An open page asks again and again, and going through every log is dear. `summarize` gets a list that stays as it is. */
function rememberLatest<T>(
  summarize: (keys: readonly number[]) => Promise<T>,
): (filter: string, keys: readonly number[]) => Promise<T> {
  let latest: { readonly basis: string; readonly summary: T } | undefined;
  return async (filter, keys) => {
    const basis = [filter, keys.length, keys.at(-1)].join();
    if (latest?.basis !== basis) latest = { basis, summary: await summarize(keys.slice()) };
    return latest.summary;
  };
}

/** The routes that only the viewer's own page, or a program, may use. What one returns is sent as JSON. */
export function pageRoutes(
  archive: Archive,
  maps: readonly SourceMaps[],
): Record<string, (call: Call) => unknown> {
  const views = new Views(archive);
  const latestHistogram = rememberLatest((keys) => histogramOf(keys, archive.index));
  const latestFacets = rememberLatest((keys) => facetsOf(keys, archive));

  function logIn(query: URLSearchParams): StoredLog {
    const log = archive.table.get(integerIn(query, 'key') ?? 0);
    if (!log) throw new Refusal(404, 'That log is no longer stored');
    return log;
  }

  const download =
    (type: string, toLine: (log: StoredLog) => string) =>
    async ({ response, query }: Call): Promise<void> => {
      const lines = await exportLines(listingIn(query), archive, toLine);
      return pipeline(lines, response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }));
    };

  return {
    'GET /export.ndjson': download('application/x-ndjson', toWireJson),
    'GET /export.txt': download('text/plain', asText),

    'GET /api/rows'({ query }): Promise<RowWindow> {
      const { filter, ...listing } = listingIn(query);
      const [key, number] = [integerIn(query, 'pinKey'), integerIn(query, 'pinNumber') ?? 0];
      return windowOf(views.of(filter), archive, {
        ...listing,
        start: integerIn(query, 'start'),
        count: Math.max(0, Math.min(integerIn(query, 'count') ?? 100, MAX_ROWS)),
        pin: key === undefined ? undefined : { key, number },
        columns: query.getAll('column').slice(0, MAX_COLUMNS),
      });
    },

    async 'GET /api/overview'({ query }): Promise<Overview> {
      const { filter } = listingIn(query);
      // The list tells of a faulty filter, and the rest of the page is to go on.
      const keys = contain(() => views.of(filter).keys(), noop) as readonly number[] | undefined;
      const everything = views.of(NO_FILTER);
      await everything.catchUp();
      const { first, last } = archive.span;
      return {
        stored: last - first + 1 - everything.countMarkers(),
        durable: archive.table.durable,
        clients: archive.clients,
        histogram: await latestHistogram(filter, keys ?? []),
      };
    },

    async 'GET /api/facets'({ query }): Promise<Facet[]> {
      const { filter, until } = listingIn(query);
      const view = views.of(filter);
      await view.catchUp();
      return latestFacets(filter, view.keys('arrival', until));
    },

    'GET /api/log'({ response, query }) {
      const record = toWireJson(logIn(query));
      response.writeHead(200, { 'content-type': 'application/json' }).end(record);
    },

    'GET /api/details': ({ query }) => detailsOf(logIn(query), maps),

    'DELETE /api/logs': () => archive.clear(),

    'POST /api/import': ({ request, query }) =>
      importStream(
        request.iterator({ destroyOnReturn: false }),
        { name: query.get('name')?.slice(0, 200) || 'file' },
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
