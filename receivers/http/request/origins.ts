import { check } from '../../../src/support/checks.js';
import { cutToLength } from '../../../src/support/text.js';
import { Refusal } from '../refusal.js';

/** Which other origins may send logs. `'*'` is all of them, but without cookies. */
export type OriginRule = '*' | ((origin: string) => boolean);

/** The most that Chromium remembers a preflight for. A page that is closing has no time for one. */
const PREFLIGHT_SECONDS = 7200;
const SCHEME_AND_HOST = /^[a-z][\w+.-]*:\/\/[^\s/?#*@]+\/?$/i;
const MAX_QUOTED_CHARS = 100;

/** As a browser writes it. A scheme such as Capacitor's has no `origin` of its own. */
function normalize(given: unknown): string {
  const isOrigin = typeof given === 'string' && SCHEME_AND_HOST.test(given) && URL.canParse(given);
  check(isOrigin, `the origin "${given}"`, 'a scheme and a host, such as "https://app.example"');
  const { protocol, host } = new URL(given);
  return `${protocol}//${host}`;
}

export function toOriginRule(origins: readonly string[] | OriginRule): OriginRule {
  if (origins === '*' || typeof origins === 'function') return origins;
  check(Array.isArray(origins), 'origins', 'a list, a function or "*"');
  if (origins.includes('*')) return '*';
  const listed = new Set(origins.map(normalize));
  return (origin) => listed.has(origin);
}

/** The browser's own word holds also behind a proxy that rewrites the host. Older browsers and plain HTTP lack it. */
function isOwn(origin: string, { headers, url }: Request): boolean {
  const site = headers.get('sec-fetch-site');
  if (site) return site === 'same-origin';
  const forwarded = headers.get('x-forwarded-host')?.split(',')[0];
  const hosts = [headers.get('host') ?? new URL(url).host, ...(forwarded ? [forwarded] : [])];
  return hosts.some((host) => origin.endsWith(`://${host.trim().toLowerCase()}`));
}

function isListed(origin: string, rule: (origin: string) => boolean): boolean {
  const answer: unknown = rule(origin);
  // A promise would let every origin in.
  check(!answer || answer === true, "origins()'s result", 'true or false');
  return !!answer;
}

/** What lets the page that sent a request read its answer. Refuses a page that may not send logs. */
export function corsHeaders(request: Request, rule: OriginRule): Record<string, string> {
  const origin = request.headers.get('origin');
  if (origin === null) return {};
  const exposed = { 'access-control-expose-headers': 'Retry-After, Date, Accept-Encoding, Loco-Bulk-Size' };
  if (rule === '*') return { ...exposed, 'access-control-allow-origin': '*' };
  if (isListed(origin, rule))
    return { ...exposed, 'access-control-allow-origin': origin, 'access-control-allow-credentials': 'true' };
  if (isOwn(origin, request)) return {};
  throw new Refusal(
    403,
    `The origin ${cutToLength(origin, MAX_QUOTED_CHARS)} is not in the collector's origins`,
  );
}

export function preflightHeaders({ headers }: Request): Record<string, string> {
  const isToPrivateNetwork = headers.has('access-control-request-private-network');
  return {
    'access-control-allow-methods': 'POST',
    'access-control-allow-headers': headers.get('access-control-request-headers') ?? 'content-type',
    'access-control-max-age': `${PREFLIGHT_SECONDS}`,
    vary: 'Origin, Access-Control-Request-Headers',
    ...(isToPrivateNetwork && { 'access-control-allow-private-network': 'true' }),
  };
}
