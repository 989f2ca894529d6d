import { hasOwn } from './built-ins.js';
import { isObject } from './checks.js';
import { type Fields, readProperty } from './values.js';

// Machinery is what moves or shows data: a socket, request, pool or component. Its fields lead to all else in the
// process, such as other users' requests, so a log holds only its summary. It is known by its members, since
// its classes cannot be imported, and some libraries hand out plain copies of it.

/** Members that machinery is known by, each with a name for a plain object that has it. */
const TELLTALES: Readonly<Record<string, string>> = {
  $forceUpdate: 'VueComponent',
  emitsOptions: 'VueComponent',
  runWithContext: 'VueApp',
  __v_isVNode: 'VNode',
  __k: 'VNode',
  $$typeof: 'ReactElement',
  freeSockets: 'Agent',
  _readableState: 'Stream',
  _headerSent: 'Stream',
  addContentTypeParser: 'Server',
};
const TELLTALE_NAMES = /* @__PURE__ */ new Set(/* @__PURE__ */ Object.keys(TELLTALES));

const INSTANCE_TELLTALES = [
  'unref', // Node's timers, ports and child processes
  'getResponseHeader', // XMLHttpRequest
  'execArgv', // Node's process
  'generateResponse', // hapi's requests
  '_addRoute', // hapi's servers
  'defineCommand', // ioredis
  'createNativeRequestOptions', // got's options
  'getQueryInterface', // Sequelize
  'createQueryRunner', // TypeORM
  'setRenderer', // Hono's context
  'middlewareStack', // AWS's clients
  'startSession', // MongoDB
  '_mongooseOptions', // Mongoose's queries
  '$transaction', // Prisma
  '__v_isRef', // Vue
  'memoizedProps', // React's fibers
  '_lView', // Angular's views
  'injectorDefTypes', // Angular's injectors
];

/** A server, connection or pool is an emitter with one of these. So is many a class of the app's. */
const LINK_METHODS = ['listen', 'attach', 'connect', 'disconnect', 'ping', 'query'];
/** An emitter with more fields than this is taken for a library's. */
const MAX_APP_FIELDS = 12;

const SUMMARY_FIELDS = 'id name method url path status statusCode host port remoteAddress database';

/** A URL's credentials, query and fragment, which is where its secrets are. */
const PRIVATE_PARTS = /(\/\/)[^/?#]*@|[?#].*/g;

const hasMethod = (value: unknown, name: string): boolean =>
  isObject(value) && name in value && typeof readProperty(value, name) === 'function';

const isEmitter = (value: unknown): boolean => hasMethod(value, 'emit');

/** Those of `fetch`, and those of Fastify or Koa, which wrap Node's. */
const isRequestOrResponse = (value: object): boolean =>
  'headers' in value &&
  !hasOwn(value, 'headers') &&
  ('bodyUsed' in value || isEmitter(readProperty(value, 'raw') ?? readProperty(value, 'req')));

/** A `toJSON` shows that a class is meant to be written. */
function isConnection(value: object): boolean {
  if ('toJSON' in value || !LINK_METHODS.some((name) => hasMethod(value, name))) return false;
  const keys = Object.keys(value);
  return keys.length > MAX_APP_FIELDS || keys.some((key) => isEmitter(readProperty(value, key)));
}

export const telltaleOf = (value: object): string | undefined =>
  [...TELLTALE_NAMES].find((name) => name in value);

const isMachineryInstance = (value: object): boolean =>
  !!telltaleOf(value) ||
  INSTANCE_TELLTALES.some((name) => name in value) ||
  isRequestOrResponse(value) ||
  (isEmitter(value) && (hasMethod(value, 'pipe') || isConnection(value)));

const isCode = (value: unknown): boolean => typeof value === 'function' || typeof value === 'symbol';
const holdsCode = (value: unknown): boolean => isObject(value) && Object.values(value).some(isCode);

/** Parsed JSON can have any key, so it also takes something that JSON cannot give. Preact unsets `constructor`. */
function isPlainMachinery(value: Fields): boolean {
  const telltale = telltaleOf(value);
  return (
    !!telltale &&
    (isCode(value[telltale]) ||
      value.constructor === undefined ||
      holdsCode(value) ||
      Object.values(value).some(holdsCode))
  );
}

/** By prototype, since an app logs the same few classes again and again. */
const verdicts = /* @__PURE__ */ new WeakMap<object, boolean>();

export function isMachinery(value: object): boolean {
  const prototype: object | null = Object.getPrototypeOf(value);
  const isPlain = !prototype || hasOwn(prototype, 'isPrototypeOf');
  if (isPlain) return isPlainMachinery(value as Fields);
  if (!verdicts.has(prototype)) verdicts.set(prototype, isMachineryInstance(value));
  return verdicts.get(prototype) as boolean;
}

/** The keys of a plain object that is no machinery. It is the quick way for the commonest value. */
export function keysOfPlainData(value: object): string[] | undefined {
  // Vue warns when a component's keys are listed.
  if (Object.getPrototypeOf(value) !== Object.prototype || 'toJSON' in value || '$forceUpdate' in value)
    return undefined;
  const keys = Object.keys(value);
  return keys.some(TELLTALE_NAMES.has, TELLTALE_NAMES) ? undefined : keys;
}

/** What tells one piece of machinery from another. */
export function summarize(value: Fields): Fields {
  if ('__v_isRef' in value) return { value: value.value };
  const className = Object.getPrototypeOf(value)?.constructor?.name;
  const summary: Fields = {
    type: (className === 'Object' && TELLTALES[telltaleOf(value) ?? '']) || className,
  };
  // A virtual node's `type` is its tag or its component.
  const rendered = 'props' in value && (value.type as Fields | undefined);
  if (rendered) summary.name = typeof rendered === 'string' ? rendered : (rendered.name ?? rendered.__name);
  for (const key of SUMMARY_FIELDS.split(' ')) {
    const field = key in value && readProperty(value, key);
    if (typeof field === 'number') summary[key] = field;
    else if (field && typeof field === 'string')
      summary[key] = /url|path/.test(key) ? field.replace(PRIVATE_PARTS, '$1') : field;
  }
  return summary;
}
