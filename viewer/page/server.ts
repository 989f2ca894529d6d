import type { Listing, LogFilter } from '../api.js';

/** The token comes in the URL's fragment, which no request carries, and is taken out of the address bar. */
function takeToken(): string | null {
  const given = new URLSearchParams(location.hash.slice(1)).get('token');
  if (given) {
    sessionStorage.setItem('token', given);
    history.replaceState(null, '', location.pathname + location.search);
  }
  return sessionStorage.getItem('token');
}

export const token: string | null = takeToken();
addEventListener('hashchange', () => location.reload());

type Query = Record<string, string | number | readonly string[] | undefined>;

function urlOf(path: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => [name, `${each}`]),
  );
  return `${path}?${new URLSearchParams(given)}`;
}

/** Rejects with the server's own words if it refuses. */
export async function ask<T>(path: string, query: Query = {}, init: RequestInit = {}): Promise<T> {
  const headers = token ? { authorization: `Bearer ${token}` } : undefined;
  const response = await fetch(urlOf(path, query), { ...init, headers }).catch(() => {
    throw new Error('The viewer is not running. Waiting for it to come back');
  });
  if (response.status === 401) throw new Error('This viewer needs its token. Open the link that it printed');
  if (!response.ok) throw new Error(await response.text());
  return response.status === 204 ? (undefined as T) : response.json();
}

/** The same for equal filters, so that the server finds its view again. */
export const filterKey = (filter: LogFilter): string =>
  JSON.stringify(
    Object.fromEntries(
      Object.entries(filter)
        .filter(([, value]) => value === 0 || (value && `${value}`))
        .sort(),
    ),
  );

export const exportUrl = (extension: string, listing: Listing): string =>
  urlOf(`export.${extension}`, { ...listing, token: token ?? undefined });
