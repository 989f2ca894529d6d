import { hostname } from 'node:os';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { getLogger, setGlobalContext, withContext } from '../../src/index.js';
import { compileCondition, TextLayout } from '../../src/layouts/index.js';
import { start } from '../support/pipeline.js';

const time = +new Date(2026, 0, 5, 14, 7, 9, 120);
const meta = { tag: 'Shop.Cart', level: 'warn', time };
const cause = Object.assign(new RangeError('root'), { stack: 'RangeError: root\n    at deep (b.js:2:1)' });
const error = Object.assign(new TypeError('no', { cause }), {
  stack: 'TypeError: no\n    at Cart.pay (a.js:1:5)',
  code: 7,
});
const record = {
  message: 'Paid "é"',
  template: 'Paid {x}',
  data: { id: 7, price: 1234.5, user: { name: 'jack' }, at: new Date(time), none: null },
};
const render = (pattern, log = record, options) => new TextLayout(pattern, options).smash(log, meta);

test.for([
  [undefined, '2026-01-05 14:07:09.1200|WARN|Shop.Cart|Paid "é"'],
  ['${shortdate} ${time} ${date}', '2026-01-05 14:07:09.1200 2026/01/05 14:07:09.120'],
  ['${date:format=dddd d MMM yy h\\:mm tt}', 'Monday 5 Jan 26 2:07 PM'],
  ["${date:ss.FFF 'at' \\H}|${date:format=HH:mm:ss}|${date:s}", '09.12 at H|14:07:09|2026-01-05T14:07:09'],
  ['${date:universalTime=true:format=o}', new Date(time).toISOString().replace('Z', '0000Z')],
  ['${LEVEL} ${level:format=FullName} ${level:TriLetter} ${level:format=ordinal}', 'Warn Warning Wrn 3'],
  ['${logger:shortName=true} ${message:raw=true}', 'Cart Paid {x}'],
  [
    '${event-properties:ID} ${event-properties:item=user:objectpath=name} ${event-properties:user} ${event-properties:nothing}.',
    '7 jack {"name":"jack"} .',
  ],
  [
    '${event-properties:price:format=N2} ${event-properties:id:format=000} ${event-properties:at:format=yyyy}',
    '1,234.50 007 2026',
  ],
  ['${all-event-properties:exclude=at,user}', 'id=7, price=1234.5'],
  ['C:\\logs\\${literal:a\\:b\\}\\u0041\\t} $ {x} }', 'C:\\logs\\a:b}A\t $ {x} }'],
  ['${uppercase:${logger}} ${lowercase:inner=A\\: ${level}}', 'SHOP.CART a: warn'],
  [
    '[${level:padding=6}][${pad:padding=-6:padCharacter=.:inner=${level}}][${logger:padding=4:fixedLength=true:alignmentOnTruncation=right}]',
    '[  Warn][Warn..][Cart]',
  ],
  ['[${logger:truncate=4:padding=10}][${logger:padding=10:truncate=4}]', '[ Sho][      Shop]'],
  ['[${trim-whitespace: a }][${trim:inner= b }]', '[a][b]'],
  [
    '${replace:searchFor=.:replaceWith=$&:inner=${logger}} ${replace:regex=true:searchFor=(\\\\w)\\\\w+:replaceWith=$1:inner=${logger}}',
    'Shop$&Cart S.C',
  ],
  [
    "${when:when=level >= LogLevel.Error:inner=bad:else=fine} ${logger:when='${level}' == 'Warn'}",
    'fine Shop.Cart',
  ],
  ['${event-properties:none:whenEmpty=${level}}${onexception:inner=!}', 'Warn'],
  [
    '${json-encode:${message}} ${message:jsonEncode=true:escapeUnicode=false}',
    'Paid \\"\\u00e9\\" Paid \\"é\\"',
  ],
  ['${machinename} ${processid} ${processname}${newline}', `${hostname()} ${process.pid} ${process.title}\n`],
])('%s', ([pattern, expected]) => {
  expect(render(pattern)).toBe(expected);
});

test.for([
  [
    '${exception}',
    'TypeError: no\n    at Cart.pay (a.js:1:5)\n ---> RangeError: root\n    at deep (b.js:2:1) code: 7',
  ],
  ['${exception:format=Type, message,method,data:separator=|}', 'TypeError|no|Cart.pay|code: 7'],
  [
    '${exception:message:maxInnerExceptionLevel=3:innerFormat=shortType:innerExceptionSeparator= < }',
    'no < RangeError',
  ],
  ['${exception:stacktrace:baseException=true}${onexception:!}', '    at deep (b.js:2:1)!'],
  ['${message:withException=true:truncate=20}', 'failed|TypeError: no'],
])('%s', ([pattern, expected]) => {
  expect(render(pattern, { message: 'failed', error })).toBe(expected);
});

test('a log that is no record is its own message and properties', () => {
  expect(render('${message} ${event-properties:n}', { n: 1n })).toBe('{"n":"1"} 1');
});

test('variables, the environment, basedir, guids and counters', () => {
  vi.stubEnv('LOCO_TEST', 'set');
  onTestFinished(() => vi.unstubAllEnvs());
  const options = { basedir: '/app', variables: { Who: '<${logger}>' } };
  expect(
    render('${var:who} ${var:name=x:default=d} ${environment:LOCO_TEST} ${basedir:file=a}', record, options),
  ).toBe('<Shop.Cart> d set /app/a');
  expect(render('${guid} ${guid:format=D}')).toMatch(
    /^[\da-f]{32} [\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/,
  );
  const counter = new TextLayout('${counter:value=5:increment=2} ${counter:sequence=s}${counter:sequence=s}');
  expect([counter.smash({}, meta), counter.smash({}, meta)]).toEqual(['5 12', '7 34']);
});

test("a user's renderer gets its options, can be wrapped, and cannot cost the log", () => {
  const renderers = {
    'my-tag':
      ({ value, by }) =>
      (_, { tag }) => [value, by, tag],
    broken: () => () => JSON.parse('{'),
  };
  expect(render('${MyTag:a:By=b:uppercase=true} ${broken}', record, { renderers })).toMatch(
    /^\["A","B","SHOP.CART"\] \[Threw: SyntaxError/,
  );
});

test('through a logger it gets context and, unasked, the call site', async () => {
  onTestFinished(() => setGlobalContext({ app: undefined }));
  const smasher = new TextLayout(
    '${gdc:app} ${scopeproperty:id} [${mdlc:app}] ${callsite:fileName=true:includeSourcePath=false} ${stacktrace:topFrames=2}',
  );
  const { loco, sender } = start({ smasher });
  class Cart {
    pay() {
      getLogger('app', { loco }).info('x');
    }
  }
  setGlobalContext({ app: 'shop' });
  withContext({ id: 7 }, function checkOut() {
    new Cart().pay();
  });
  await loco.flush();
  expect(sender.delivered[0].body).toMatch(
    /^shop 7 \[\] Cart\.pay\(text-layout\.test\.js:\d+\) checkOut => Cart\.pay$/,
  );
});

test.for([
  ['${nope}', 'Unknown layout renderer ${nope}'],
  ['${constructor}', 'Unknown layout renderer'],
  ['${level:upperCse=true}', '${level} has no option "upperCse"'],
  ['${level:padding=wide}', 'needs a whole number for "padding"'],
  ['${exception:format=nice}', 'has no format "nice"'],
  ['a ${level', 'has no closing }'],
  ['${var:self}', 'nest more than 32 deep'],
  [`${'${trim:'.repeat(5000)}${'}'.repeat(5000)}`, 'nest more than 32 deep'],
])('pattern %# is refused', ([pattern, message]) => {
  expect(() => render(pattern, record, { variables: { self: '${var:self}' } })).toThrow(message);
});

describe('conditions', () => {
  test.for([
    ['level >= LogLevel.Warn && level < loglevel.ERROR', true],
    ["level == 'Warning' and level > 2", true],
    ['true or false and false', true],
    ['not (true or false) or !true', false],
    ['not level = LogLevel.Info', true],
    ["logger == 'shop.cart' || logger <> 'Shop.Cart'", false],
    ["contains(message, 'PAID') and starts-with(logger, 'shop') and ends-with('${logger}', 'CART')", true],
    ["contains(message, 'PAID', false) or strequals('a', 'A')", false],
    ["strequals('a', 'A', true) and equals(7, '${event-properties:id}')", true],
    ["'${event-properties:id}' < 10 and '10' < '9' and -1.5 < 0", true],
    ["length('it''s') == 4 and 'TRUE' == true", true],
    ["exception == null and not (exception != null) and length('${exception}') = 0", true],
    ["regex-matches(logger, '^shop\\.', 'IgnoreCase')", true],
    ["'text' > 1 or 'text' <= 1", false],
  ])('%s', ([text, expected]) => {
    expect(compileCondition(text)(record, meta)).toBe(expected);
  });

  test.for([
    ['', 'ends too early'],
    ['1 < 2 < 3', 'unexpected <'],
    ['1 + 1', 'unexpected +'],
    ['(true', 'lacks a )'],
    ["'open", 'no closing quote'],
    ['LogLevel.Critical', 'unknown LogLevel.Critical'],
    ['size(message)', 'unknown function size'],
    ['length(1, 2)', 'gives length 2 arguments'],
    ['('.repeat(100_000), 'nests more than 64 deep'],
  ])('condition %# is refused', ([text, message]) => {
    expect(() => compileCondition(text)).toThrow(message);
  });
});

describe('fuzzing', () => {
  const soupOf = (...tokens) =>
    fc
      .array(
        fc.oneof(
          { weight: 9, arbitrary: fc.constantFrom(...tokens) },
          fc.string({ maxLength: 2, unit: 'binary' }),
        ),
        { maxLength: 14 },
      )
      .map((parts) => parts.join(''));

  /** What does not compile must be refused with a SyntaxError, and what does must run. */
  function expectOrderly(texts, compile, type, seed) {
    let compiled = 0;
    const property = fc.property(texts, (text) => {
      let run;
      try {
        run = compile(text);
      } catch (thrown) {
        return void expect(thrown).toBeInstanceOf(SyntaxError);
      }
      compiled++;
      expect(run({ ...record, error }, meta)).toBeTypeOf(type);
    });
    fc.assert(property, { seed, numRuns: 4000 });
    expect(compiled).toBeGreaterThan(50);
  }

  test('layouts', () => {
    const texts = soupOf(
      '${',
      '${level',
      '${date',
      '${when',
      '${pad',
      '${replace',
      '${exception',
      '${message}',
      '}',
      '}',
      ':',
      ':inner=',
      ':when=',
      ':padding=',
      ':format=',
      ':searchFor=',
      ':regex=true',
      ':__proto__=',
      'true',
      '-3',
      '\\',
      "'",
      '(',
    );
    expectOrderly(texts, (text) => TextLayout.prototype.smash.bind(new TextLayout(text)), 'string', 4);
  });

  test('conditions', () => {
    const texts = soupOf(
      'level',
      'exception',
      'null',
      '1',
      "'a'",
      "'${level}'",
      'LogLevel.Off',
      ' ',
      '==',
      '<',
      ' and ',
      ' or ',
      'not ',
      '(',
      ')',
      ',',
      'contains(',
      'length(',
      "'",
    );
    expectOrderly(texts, compileCondition, 'boolean', 5);
  });

  test('any text survives being escaped into nested layouts', () => {
    const property = fc.property(fc.string({ unit: fc.constantFrom(...'ab:}{=$\\ \'"n') }), (text) => {
      const escaped = text.replace(/[\\:}{]/g, '\\$&');
      expect(render(`\${lowercase:inner=\${literal:text=${escaped}}}`)).toBe(text);
    });
    fc.assert(property, { seed: 6, numRuns: 1000 });
  });
});
