import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { HttpSender } from '../../senders/index.js';
import { captureConsole, getLogger, redact } from '../../src/index.js';
import { startCollector } from '../support/collector.js';
import { bodies, range, start } from '../support/pipeline.js';

const KEYS = ['password', 'authorization', 'apiKey'];
/** Stands at both ends of each secret. No encoding changes it, and no random id holds it. */
const MARK = 's3cr3tvalue';
const NEIGHBOUR = 'kim';

const key = fc.constantFrom('password', 'Authorization', 'db_password', 'X-Api-Key', 'userPassword');
const secretOf = (pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((middle) => MARK + middle.join('') + MARK);
const ON_ONE_LINE = [...' "\'`\\,:=&;{}[]<>%@/é', 'x'.repeat(120)];
const anySecret = secretOf([...ON_ONE_LINE, '\n']);
const lineSecret = secretOf(ON_ONE_LINE);

/** Each holds the secret `s` under the key `k`, and an innocent neighbour. */
const PLAIN = {
  object: (k, s) => ({ [k]: s, user: NEIGHBOUR }),
  nested: (k, s) => ({ [k]: { old: [s], new: s }, user: NEIGHBOUR }),
  pairs: (k, s) => Object.entries(PLAIN.object(k, s)),
  pairWithList: (k, s) => Object.entries(PLAIN.object(k, [s, s])),
  flat: (k, s) => [k, s, 'user', NEIGHBOUR],
  flatAtOffset: (k, s) => ['GET', k, s, 'user', NEIGHBOUR],
  records: (k, s) => PLAIN.pairs(k, s).map(([name, value]) => ({ name, type: 'text', value })),
  invalidPath: (k, s) => PLAIN.pairs(k, s).map(([path, value]) => ({ value, msg: 'Invalid', path })),
  invalidParam: (k, s) => PLAIN.pairs(k, s).map(([param, value]) => ({ value, param })),
  valueFirst: (k, s) => PLAIN.pairs(k, s).map(([Key, Value]) => ({ Value, Key })),
};
const INSPECTABLE = {
  ...PLAIN,
  instance: (k, s) => Object.assign(new (class Account {})(), PLAIN.object(k, s)),
  noPrototype: (k, s) => Object.assign(Object.create(null), PLAIN.object(k, s)),
  map: (k, s) => new Map(PLAIN.pairs(k, s)),
  mapOfObjects: (k, s) => new Map(Object.entries(PLAIN.nested(k, s))),
  set: (k, s) => new Set(PLAIN.pairs(k, s)),
  params: (k, s) => new URLSearchParams(PLAIN.pairs(k, s)),
  headers: (k, s) => new Headers(PLAIN.pairs(k.replace('userP', 'user-p'), s.replace(/\n/g, ''))),
  url: (k, s) => new URL(`https://example.com/?${INSPECTABLE.params(k, s)}`),
  error: (k, s) => Object.assign(new Error('no'), PLAIN.object(k, s)),
  cause: (k, s) => new Error('outer', { cause: new AggregateError([INSPECTABLE.error(k, s)]) }),
  otherRealm: (k, s) =>
    runInNewContext('({ map: new Map([[k, s]]), [k]: s, user })', { k, s, user: NEIGHBOUR }),
};
const CONTAINERS = {
  formData(key, secret) {
    const form = new FormData();
    for (const pair of PLAIN.pairs(key, secret)) form.append(...pair);
    return form;
  },
  ...INSPECTABLE,
  formField: (k, s) => INSPECTABLE.params(`user[${k}]`, s),
  buffer: (k, s) => Buffer.from(JSON.stringify(PLAIN.object(k, s))),
  arrayBuffer: (k, s) => new TextEncoder().encode(`${INSPECTABLE.params(k, s)}`).buffer,
  rawHeaders: (k, s) => PLAIN.flat(k, s).map((text) => Buffer.from(text)),
  indexedField: (k, s) => PLAIN.object(`${k}[0]`, s),
  inKey: (k, s) => ({ [INSPECTABLE.url(k, s)]: 1 }),
};

const json = JSON.stringify;
const xml = (text) => text.replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const shell = (text) => `'${text.replaceAll("'", "'\\''")}'`;
const indent = (text) => text.replace(/^/gm, '    ');

const WRITERS = {
  json,
  pretty: (value) => json(value, null, 2),
  jsonInJson: (value) => json({ body: json(value) }),
  prettyInJsonInJson: (value) => json({ log: json({ body: json(value, null, 2) }) }),
  inspectedJson: (value) => inspect({ body: json(value) }, { breakLength: Infinity }),
};
const INSPECTORS = {
  inspect: (value) => inspect(value, { depth: 9 }),
  narrow: (value) => inspect(value, { depth: 9, compact: false, breakLength: 20 }),
  coloured: (value) => inspect(value, { depth: 9, colors: true }),
};
const TEXTS = {
  query: (k, s) => `/login?${INSPECTABLE.params(k, s)}`,
  nestedForm: (k, s) => `${CONTAINERS.formField(k, s)}`,
  indexedForm: (k, s) => `${INSPECTABLE.params(`${k}[0]`, s)}`,
  sql: (k, s) => `CREATE USER ${NEIGHBOUR} WITH ${k} '${s.replaceAll("'", "''")}'`,
  queryInQuery: (k, s) => `/go?next=${encodeURIComponent(TEXTS.query(k, s))}`,
  queryInQueryInQuery: (k, s) => `/go?next=${encodeURIComponent(TEXTS.queryInQuery(k, s))}`,
  jsonInQuery: (k, s) => `/q?variables=${encodeURIComponent(json(PLAIN.object(k, s)))}`,
  userInfo: (_, s) => `postgres://${NEIGHBOUR}:${encodeURIComponent(s)}@db/shop`,
  multipart: (k, s) =>
    `${PLAIN.pairs(k, s)
      .map(([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`)
      .join('')}--b--`,
  multipartInJson: (k, s) => json({ body: TEXTS.multipart(k, s) }),
  element: (k, s) => `<w:${k} type="text">${xml(s)}</w:${k}><user>${NEIGHBOUR}</user>`,
  cdata: (k, s) => `<${k}><![CDATA[${s}]]></${k}><user>${NEIGHBOUR}</user>`,
  children: (k, s) => `<${k}>\n<a>${xml(s)}</a><b>${xml(s)}</b></${k}><user>${NEIGHBOUR}</user>`,
  attribute: (k, s) => `<login ${k}="${xml(s)}" user="${NEIGHBOUR}"/>`,
  setting: (k, s) => `<add key="${k}" value="${xml(s)}"/><add key="user" value="${NEIGHBOUR}"/>`,
  property: (k, s) => `<entry name="${k}">${xml(s)}</entry><entry name="user" value="${NEIGHBOUR}"/>`,
  yamlBlock: (k, s) => `db:\n  ${k}: |\n${indent(s)}\n  user: ${NEIGHBOUR}`,
  yamlQuoted: (k, s) => `${k}: '${s.replaceAll("'", "''")}'\nuser: ${NEIGHBOUR}`,
  yamlNested: (k, s) => `${k}:\n  old: ${json(s)}\n  new: ${json(s)}\nuser: ${NEIGHBOUR}`,
  yamlList: (k, s) => `${k}:\n- ${json(s)}\n- ${json(s)}\nuser: ${NEIGHBOUR}`,
  yamlRecord: (k, s) => `- name: ${k}\n  value: ${json(s)}\n- name: user\n  value: ${NEIGHBOUR}`,
  dotenv: (k, s) => `${k}="${s.replace(/["\\]/g, '\\$&')}"\nUSER=${NEIGHBOUR}`,
  flag: (k, s) => `login --${k} ${shell(s)} --user ${NEIGHBOUR}`,
  bareFlag: (k, s) => `login --${k} ${s.replace(/\W/g, '')} ${NEIGHBOUR}`,
  flagWithSign: (k, s) => `login --${k}=${s.replace(/\W/g, '')} --user ${NEIGHBOUR}`,
};
const LINES = {
  headers: (k, s) => `GET / HTTP/1.1\r\n${k}: Bearer ${s}\r\nFrom: ${NEIGHBOUR}\r\n`,
  headersInJson: (k, s) => json({ head: `GET / HTTP/1.1\r\n${k}: Bearer ${s}\r\nFrom: ${NEIGHBOUR}\r\n` }),
  stack: (k, s) => `Error: bad ${k}: ${s}\n    at ${NEIGHBOUR} (app.js:1:2)`,
};

/** Each ships a value that holds the secret. */
const CARRIERS = {
  post: ({ loco }, value) => loco.post('t', { deep: [{ value }] }),
  context: ({ log }, value) => log.child({ value }).info('x'),
  template: ({ log }, value) => log.info('got {value}', { value }),
  cutInMessage: ({ log }, value) => log.info('got {@all}', { value, filler: range(900) }),
  argument: ({ print }, value) => print('got', 1, value),
  specifier: ({ print }, value) => print('got %O', { value, filler: range(900) }),
};
const TEXT_CARRIERS = {
  ...CARRIERS,
  message: ({ log }, text) => log.info(text),
  error: ({ log }, text) => log.error(new Error(text)),
  printed: ({ print }, text) => print('%s', text),
};
/** Each ships the secret as an argument of its own. */
const CALLS = {
  last: ({ print }, k, s) => print('user:', NEIGHBOUR, `${k}:`, s),
  first: ({ print }, k, s) => print(`${k}:`, s, 'user:', NEIGHBOUR),
  bare: ({ print }, k, s) => print(k, s, NEIGHBOUR),
  signApart: ({ print }, k, s) => print(NEIGHBOUR, k, '=', s),
  arrow: ({ print }, k, s) => print(NEIGHBOUR, `${k} ->`, s),
  verb: ({ print }, k, s) => print(`${NEIGHBOUR}'s ${k} is`, s),
  loggerObjectAmid: ({ log }, k, s) => log.info(NEIGHBOUR, `${k}:`, { s }, 'done'),
  afterPath: ({ print }, k, s) => print(NEIGHBOUR, `/run/secrets/${k}`, s),
  scheme: ({ print }, k, s) => print(NEIGHBOUR, `${k}:`, 'Bearer', s),
  afterObject: ({ print }, k, s) => print('user:', { name: NEIGHBOUR }, `${k}:`, s),
  objectFirst: ({ print }, k, s) => print({ name: NEIGHBOUR }, `${k}:`, s),
  bareObject: ({ print }, _, s) => print(NEIGHBOUR, 'password', { s }),
  afterError: ({ print }, k, s) => print(new Error(NEIGHBOUR), `${k}:`, s),
  object: ({ print }, k, s) => print(NEIGHBOUR, `${k}:`, { s }, 'done'),
  list: ({ print }, k, s) => print(NEIGHBOUR, `${k}=`, [s]),
  specifier: ({ print }, k, s) => print(`%s ${k}="%s"`, NEIGHBOUR, s),
  keyBySpecifier: ({ print }, k, s) => print('%s %s: %j', NEIGHBOUR, k, s),
  styled: ({ print }, k, s) => print(`%s %c${k}:%c\n%o`, NEIGHBOUR, 'color: red', '', s),
  inUrl: ({ print }, _, s) => print('redis://%s:%s@db', NEIGHBOUR, s),
  logger: ({ log }, k, s) => log.info('user:', NEIGHBOUR, `${k}:`, s),
  loggerObject: ({ log }, k, s) => log.info('user:', NEIGHBOUR, `${k}:`, { s }),
  loggerSpecifier: ({ log }, k, s) => log.info(`${NEIGHBOUR} ${k}: Bearer %s`, s),
  placeholder: ({ log }, k, s) => log.info(`{0} --${k} {1}`, NEIGHBOUR, s),
  keyByPlaceholder: ({ log }, k, s) => log.info('{user} {k}={a.s}', { user: NEIGHBOUR, k, a: { s } }),
  inJson: ({ log }, k, s) => log.info(`{{"${k}":"{s}","user":"{user}"}}`, { s, user: NEIGHBOUR }),
};

function startApp(options, redactOptions = { keys: KEYS }) {
  const parts = start({ filters: [redact(redactOptions)], ...options });
  const log = getLogger('app', { loco: parts.loco });
  const print = (...values) => {
    const undo = captureConsole({ logger: log, print: false });
    console.log(...values);
    undo();
  };
  return { ...parts, log, print };
}

const withBinaryDecoded = (text) =>
  text.replace(/"base64":"([^"]*)"/g, (_, digits) => Buffer.from(digits, 'base64').toString());

describe('a secret under a listed key reaches neither the store nor the wire, and its neighbour does', () => {
  const nameIn = (table) => fc.constantFrom(...Object.keys(table));

  async function check(context, numRuns, arbitraries, ship) {
    const collector = await startCollector(context);
    const app = startApp({ sender: new HttpSender({ url: collector.url }) });
    const property = fc.asyncProperty(...arbitraries, async (...values) => {
      ship(app, ...values);
      await app.loco.persist();
      const stored = app.store.load(9, 'HttpSender').map(({ body }) => body);
      await app.loco.flush();
      const sent = collector.requests.splice(0).map(({ text }) => text);
      for (const text of [stored.join(), sent.join()].map(withBinaryDecoded)) {
        expect(text).not.toContain(MARK);
        expect(text).toContain(NEIGHBOUR);
      }
    });
    await fc.assert(property, { seed: 3, numRuns });
  }

  test('in any container', (context) =>
    check(context, 200, [nameIn(CARRIERS), nameIn(CONTAINERS), key, anySecret], (app, carrier, name, k, s) =>
      CARRIERS[carrier](app, CONTAINERS[name](k, s)),
    ));

  test.for([
    ['as JSON', WRITERS, PLAIN],
    ['by util.inspect', INSPECTORS, INSPECTABLE],
  ])('in a container that is written %s', ([, writers, containers], context) =>
    check(
      context,
      250,
      [nameIn(TEXT_CARRIERS), nameIn(writers), nameIn(containers), key, anySecret],
      (app, carrier, writer, name, k, s) =>
        TEXT_CARRIERS[carrier](app, writers[writer](containers[name](k, s))),
    ),
  );

  test.for([
    ['other notations', 250, TEXTS, anySecret],
    ['lines', 50, LINES, lineSecret],
  ])('in %s', ([, runs, texts, secret], context) =>
    check(context, runs, [nameIn(TEXT_CARRIERS), nameIn(texts), key, secret], (app, carrier, name, k, s) =>
      TEXT_CARRIERS[carrier](app, texts[name](k, s)),
    ),
  );

  test('as an argument', (context) =>
    check(context, 200, [nameIn(CALLS), key, anySecret], (app, name, k, s) => CALLS[name](app, k, s)));
});

async function recordOf(use, options) {
  const app = startApp({}, options);
  use(app);
  await app.loco.flush();
  return bodies(app.sender.delivered)[0];
}

test.for([
  ['[["pin","Bearer a"],["b","c"]]', '[["pin","*"],["b","c"]]'],
  ['{"pin":12,"a":{"pin":{"b":"}"}},"c":1}', '{"pin":"*","a":{"pin":"*"},"c":1}'],
  ['{ pin: 12, a: 1 }', '{ pin: *, a: 1 }'],
  [`pin: 'a\\n' +\n  "b' c", d: 1`, "pin: '*', d: 1"],
  ['pin: {bcrypt}abc', 'pin: *'],
  ["{ label: 'Pin:', pin: '$1' }", "{ label: 'Pin:'*' }"],
  ['{"pi…[cut]":"12…[cut]"}', '{"pi…[cut]":"*"}'],
  ['{"type":"pin","id":1}'],
  ['unknown field "pin", try again'],
  ['the pin is wrong, run --pin --help'],
  ['pin:\nuser: kim'],
  ['https://kim:1@example.com'],
])('%j becomes %j', async ([text, hidden = text]) => {
  const record = await recordOf(({ log }) => log.info(text), { keys: ['pin'], replacement: '*' });
  expect(record.message).toBe(hidden);
});

test.for([
  ['postgres://kim:a/b@db/shop', 'postgres://kim:*@db/shop'],
  ['postgres://kim:a#b?c@db', 'postgres://kim:*@db'],
  ['http://localhost:5173/@vite/client http://[::1]:80/@kim http://a:1?to=b@c'],
  ['API key: a', 'API key: *'],
  ['sent to Ken: hello'],
  ['password[0]=a&user[password][new]=b&c=d', 'password[0]=*&user[password][new]=*&c=d'],
  ['cookie=a=1; sid=b\nc', 'cookie=*\nc'],
  ['?cookie=a&b=c', '?cookie=*&b=c'],
  ['password -> a', 'password -> *'],
  ['the password is: a', 'the password is: *'],
  ['the password is hunter2 for kim', 'the password is * for kim'],
  ['the token was eyJhbGciOi.x-y', 'the token was *'],
  ['Password is required. The token is 5 minutes old, and the pin was INVALID!'],
  ['{"error":"password is non-empty","a":"token is missing\\nat x"}'],
  ["SET PASSWORD 'a' FOR kim", "SET PASSWORD '*' FOR kim"],
  ["SELECT PASSWORD('a')", "SELECT PASSWORD('*')"],
  ["Unexpected token '<'"],
  ['{"label":"Your password ","a":1}'],
  ['password\ta b\tc', 'password\t*\tc'],
  ['password,a b,user,kim', 'password,*,user,kim'],
  ['wrong password, try again'],
  ['render <Password> failed\n at App\n at <anonymous>', 'render <Password>*\n at App\n at <anonymous>'],
  ['got <password> a\nb</password>', 'got <password>*</password>'],
  ['got <password>a\nb', 'got <password>*'],
])('with the usual keys, %j becomes %j', async ([text, hidden = text]) => {
  const keys = ['password', 'apiKey', 'cookie', 'token'];
  expect((await recordOf(({ log }) => log.info(text), { keys, replacement: '*' })).message).toBe(hidden);
});

test('a status after a path that ends in a name is kept', async () => {
  const printed = await recordOf(({ print }) => print('POST', '/api/password', 200, '12ms'));
  const logged = await recordOf(({ log }) => log.info('POST /api/password', 200));
  expect([printed.message, logged.args]).toEqual(['POST /api/password 200 12ms', [200]]);
});

test.for([{ keys: [/^pin$/] }, { paths: ['**.pin'] }])(
  'a formatted object is searched for %o',
  async (options) => {
    const { message } = await recordOf(({ print }) => print('%o', { pin: 1, a: 2 }), options);
    expect(message).toBe('{"pin":"[Redacted]","a":2}');
  },
);

test('a sentence that ends in a name keeps its data, and a name alone does not', async () => {
  expect((await recordOf(({ log }) => log.info('reset password', { id: 1 }))).data).toEqual({ id: 1 });
  expect((await recordOf(({ log }) => log.info('password', { id: 1 }))).data).toEqual({ id: '[Redacted]' });
});

test("bytes that are no text stay whole, and the app's own are never changed", async () => {
  const [text, binary] = [Buffer.from('password=1'), Buffer.from('\x89PNG\0 password=1', 'latin1')];
  const log = await recordOf(({ loco }) => loco.send({ text, binary }));
  expect([atob(log.text.base64), `${text}`]).toEqual(['password=[Redacted]', 'password=1']);
  expect(log.binary.base64).toBe(binary.toString('base64'));
});

test.for([
  ['', 'password:['],
  ['', '"password",{'],
  ['', '<password><'],
  ['', 'value:{name:"password"'],
  ['', 'password%3D'],
  ['', '://a:'],
  ['', 'a <password> b'],
  ['', 'password[a'],
  ['', 'password,'],
  ['password', ' '],
  ['password', '\\'],
  ['password:"', '\\'],
  ['password=', '&a'],
  ['password:', '\n'],
])('a long text of %j and many %j is searched to its end', async ([head, unit]) => {
  const text = `${head}${unit.repeat(200_000 / unit.length)} @ apiKey=${MARK}`;
  const { message } = await recordOf(({ log }) => log.info(text));
  expect(message).not.toContain(MARK);
});
