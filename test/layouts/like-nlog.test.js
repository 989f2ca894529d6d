import { describe, expect, test } from 'vitest';
import { compileCondition, TextLayout } from '../../src/layouts/index.js';

const meta = { tag: 'Shop.Cart', level: 'error', time: Date.UTC(2026, 0, 5) };
const log = { message: 'a <b> & hunter2', data: { pin: 'b', paid: true, EventId: 7 } };
const variables = { s: 'hunter2', bar: '|' };
const render = (pattern, given = log, options) =>
  new TextLayout(pattern, { variables, basedir: '/app', ...options }).smash(given, meta);

test.for([
  ['${replace:inner=${message}:searchFor=${var:s}:replaceWith=***}', 'a <b> & ***'],
  ['${replace:inner=${message}:searchFor=${event-properties:pin}:replaceWith=${var:bar}}', 'a <|> & hunter2'],
  [
    '${regex-replace:inner=${message}:searchFor=(?i)HUNTER(?<n>\\\\d):replaceWith=${n}$0}',
    'a <b> & 2hunter2',
  ],
  ['${all-event-properties:separator=${var:bar}}', 'pin=b|paid=true|EventId=7'],
  ['[${left:${message}:length=0}${message:truncate=0}]', '[]'],
  ['${substring:${logger}:start=-4:length=2} ${logger:wrapLine=5}', 'Ca Shop.\nCart'],
  [
    '${xml-encode:${message}} ${xml-encode:]]>:cDataEncode=true}',
    'a &lt;b&gt; &amp; hunter2 <![CDATA[]]]]><![CDATA[>]]>',
  ],
  ['${url-encode:${message}é} ${message:fsNormalize=true}', 'a+%3cb%3e+%26+hunter2%c3%a9 a _b_ _ hunter2'],
  ['${when:when=true:inner={a\\\\}} ${lowercase:inner=a\\\\b}', '{a\\} a\\\\b'],
  ["${when:when=contains('a:}', ':'):inner=yes}", 'yes'],
  ['${replace:inner=w wörld:searchFor=w:replaceWith=X:wholeWords=true}', 'X wörld'],
  ['${literal:a\\=\\[b}', 'a=[b'],
  ['${basedir}Logs ${basedir:dir=Logs} ${processdir}', '/app/Logs /app/Logs /app'],
  ['${gdc:absent:format=@} ${onhasproperties:some:else=none} ${level:toUpper=true}', 'null some ERROR'],
  ['${MicrosoftConsoleLayout}', 'fail: Shop.Cart[7]\n      a <b> & hunter2'],
])('%s', ([pattern, expected]) => {
  expect(render(pattern)).toBe(expected);
});

test.for([
  '1 > null',
  "null < 'a'",
  'null >= null',
  "not contains(null, '')",
  "'${event-properties:paid}' == 'True'",
])('%s holds', (condition) => {
  expect(compileCondition(condition)(log, meta)).toBe(true);
});

test('a cached text lasts until its key changes or its seconds are up', () => {
  const layout = new TextLayout(
    '${cached:${message}} ${cached:${message}:cacheKey=${logger}} ${message:cachedSeconds=2}',
  );
  const at = (message, tag, time) => layout.smash({ message }, { tag, time });
  expect([at('1', 'a', 0), at('2', 'b', 1000), at('3', 'b', 2001)]).toEqual(['1 1 1', '1 2 1', '1 2 3']);
});

describe('aspnet renderers', () => {
  const pattern =
    '${aspnet-request-url}|${aspnet-request-method:uppercase=true}|${aspnet-response-statuscode}|${aspnet-mvc-action}|' +
    '${aspnet-TraceIdentifier}|${aspnet-request-headers}|${aspnet-request:header=User-Agent}|${aspnet-item:variable=action}';

  test('read the context, and leave out a query and secret headers unless asked', () => {
    const req = {
      url: '/cart?key=1',
      method: 'get',
      headers: { 'user-agent': 'curl', authorization: 'secret' },
    };
    const context = { req, statusCode: 200, action: 'pay', request_id: 'r1' };
    expect(render(pattern, { message: '', context })).toBe('/cart|GET|200|pay|r1|user-agent=curl|curl|pay');
    expect(render('${aspnet-request-url:includeQueryString=true}', { message: '', context })).toBe(
      '/cart?key=1',
    );
  });

  test('find a header or a query within a request', () => {
    const context = { req: { url: '/a?b=1', headers: { 'user-agent': 'curl', ip: 'forged' } } };
    expect(
      render('${aspnet-request-useragent} ${aspnet-request-querystring} ${aspnet-request-ip}', {
        message: '',
        context,
      }),
    ).toBe('curl b=1 ');
  });

  test('are empty without one', () => {
    expect(render(pattern)).toBe('|||||||');
  });
});

test.for([
  ['${literal:text=${logger}}', '${logger}', 'warning', 'as it is written'],
  ['${replace:inner=a:searchFor=${var:unset}}', 'a', 'warning', 'replaces nothing'],
  ['${level', 'Error', 'warning', 'no closing }'],
  ['${shortdate:universalTime=true:culture=de-DE}', '2026-01-05', 'warning', 'no option "culture"'],
  ['${level:padding=wide}', 'Error', 'error', 'whole number'],
  ['${level}${when:when=>:inner=a}', 'Error', 'error', 'The condition'],
])('%s is reported, and the rest is written', ([pattern, text, severity, words]) => {
  const heard = [];
  expect(render(pattern, log, { onUnknown: (...problem) => heard.push(problem) })).toBe(text);
  expect(heard).toEqual([[expect.stringContaining(words), severity]]);
});
