import { isFields } from '../../support/content.js';
import type { Fields } from '../../support/values.js';
import { contextOf, textOf } from '../event.js';
import { fieldsOf, joinProperties } from '../properties.js';
import type { Renderer, RendererSettings } from './renderer.js';

// NLog's ${aspnet-…} renderers read the current request. Here, that is in the log's context.

/** The objects within a context that may have a request's fields. */
const HOLDERS = ['request', 'req', 'response', 'res', 'http', 'mvc'];
/** A client can send any header, so only these are looked for there. */
const HEADERS = ['useragent', 'host', 'referer', 'contenttype', 'contentlength'];
const OTHER_NAMES = new Map(
  Object.entries({
    url: ['originalurl', 'path'],
    statuscode: ['status'],
    ip: ['clientip', 'remoteaddress'],
    referrer: ['referer'],
    querystring: ['query'],
    cookie: ['cookies'],
    header: ['headers'],
    postedbody: ['body'],
    routeparameters: ['params'],
    traceidentifier: ['requestid', 'traceid'],
    useridentity: ['username', 'user', 'userid'],
    userclaim: ['claims'],
    sessionitem: ['session'],
  }),
);
/** Options that name one value. In `${aspnet-request}`, the option's own name says where. */
const ONE_ITEM = [
  'item',
  'variable',
  'claimType',
  'header',
  'cookie',
  'queryString',
  'form',
  'serverVariable',
];
const SOME_ITEMS = [
  'items',
  'headerNames',
  'cookieNames',
  'queryStringKeys',
  'routeParameterKeys',
  'include',
];
/** NLog leaves these out unless they are asked for. */
const SECRET = /authorization|cookie|password|pwd|^auth$|^session$/i;

const plain = (name: string): string => name.toLowerCase().replace(/[-_.]/g, '');

const fieldNamed = (holder: unknown, name: string): unknown =>
  fieldsOf(holder, (each) => plain(each) === plain(name))[0]?.[1];

function findField(context: Fields, names: readonly string[]): unknown {
  const outer = [context, ...HOLDERS.map((name) => fieldNamed(context, name))];
  const isHeader = names.some((name) => HEADERS.includes(name));
  const holders = isHeader ? [...outer, ...outer.map((holder) => fieldNamed(holder, 'headers'))] : outer;
  for (const name of names)
    for (const holder of holders) {
      const value = fieldNamed(holder, name);
      if (value !== undefined) return value;
    }
  return undefined;
}

function readItems(settings: RendererSettings): (holder: Fields) => string {
  const [wanted, excluded] = [settings.list(...SOME_ITEMS).map(plain), settings.list('exclude').map(plain)];
  const [separator, valuesOnly] = [settings.constant('itemSeparator', ','), settings.flag('valuesOnly')];
  const isWanted = (name: string): boolean =>
    wanted.length ? wanted.includes(plain(name)) : !excluded.includes(plain(name)) && !SECRET.test(name);
  return (holder) =>
    joinProperties(fieldsOf(holder, isWanted), separator, settings.compiler.maxBytes, (name, text) =>
      valuesOnly ? text : `${name}=${text}`,
    );
}

/**
 * The renderer for any name that begins with `aspnet`.
 * @param isWrapper Tells the options that are not its own.
 */
export function requestRenderer(name: string, isWrapper: (option: string) => unknown): Renderer | undefined {
  if (!name.startsWith('aspnet')) return undefined;
  return {
    mainOption: 'item',
    create(settings) {
      const itemOption = ONE_ITEM.find((option) => settings.raw(option) !== undefined);
      const item = itemOption && settings.text(itemOption);
      const long = name === 'aspnetrequest' ? plain(itemOption ?? '') : name.slice('aspnet'.length);
      const short = long.replace(/^(request|response|mvc|httpcontext)/, '');
      const names = [name, long, short, ...(OTHER_NAMES.get(short) ?? [])];
      const hidesQuery = short === 'url' && !settings.flag('includeQueryString');
      const writeItems = readItems(settings);
      // The others shape a value that ASP.NET has in parts, and the context has whole.
      settings.raw(...settings.unread.filter((option) => !isWrapper(option)));
      return (log) => {
        const context = contextOf(log);
        const found = short === 'item' ? context : findField(context, names);
        if (found === undefined && short === 'querystring' && !item)
          return textOf(findField(context, ['url'])).replace(/^[^?]*\??/, '');
        if (item) return textOf(fieldNamed(found, item));
        if (isFields(found)) return writeItems(found);
        return hidesQuery ? textOf(found).replace(/\?.*/s, '') : textOf(found);
      };
    },
  };
}
