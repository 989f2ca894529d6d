import { CUT_MARK, escapeRegExp } from '../support/text.js';
import { findWord, matchFrom, namesSource, SecretNames } from './secret-names.js';
import {
  endAt,
  endOfLines,
  endOfLiteral,
  endsField,
  GAP,
  LINE_END,
  QUOTE,
  readString,
  type Span,
} from './value-ends.js';

/** A listed name in a text. */
interface Label {
  readonly text: string;
  /** Where the name ends. */
  readonly at: number;
  /** What leads up to the name, without the first words of a longer one. */
  readonly before: string;
  /** The name's first words, such as `db_` or `--`. */
  readonly prefix: string;
  /** Where the previous label ends. */
  readonly floor: number;
}

/** Reads the value of a label in one notation. */
type Reader = (label: Label) => Span | undefined;

/** How far the search looks back or aside. The bound keeps its time linear. */
const REACH = 100;

const sticky = (source: string): RegExp => new RegExp(source, 'yi');
const bare = (start: number, end: number): Span => ({ start, end, quote: '' });

/** As in `user[password]` and `password[0]`, also URL-encoded. */
const SUBSCRIPTS = /(?:(?:\[|%5b)\w{0,30}|\]|%5d){0,6}/.source;
const SIGN = sticky(String.raw`(${QUOTE}|&quot;)?${SUBSCRIPTS}(?: is| was)?[ \t]*([=-]>|:=|[:=])[ \t]*`);
const NEXT_PAIR = /[\r\n]|[&\s;][\w.%[\]-]+=| --\w/g;
const COOKIE_PAIR = /[\w.-]+=/y;

/** Cookies are pairs themselves, so the next pair does not end them. */
const isCookieList = (text: string, nameEnd: number, start: number): boolean =>
  /cookies?$/i.test(text.slice(Math.max(0, nameEnd - 'cookies'.length), nameEnd)) &&
  !!matchFrom(COOKIE_PAIR, text, start);

/** `name: value`, `name=value` and `'name' => value`, in JSON, YAML, headers, queries and the like. */
const afterSign: Reader = ({ text, at, before }) => {
  const [whole, quote = '', sign] = matchFrom(SIGN, text, at) ?? [];
  if (!whole) return undefined;
  const start = at + whole.length;
  const string = readString(text, start);
  if (string) return string;
  const literalEnd = endOfLiteral(text, start) ?? start;
  if (literalEnd > start && endsField(text, literalEnd)) return { start, end: literalEnd, quote };
  if (sign === '=')
    return bare(start, endAt(isCookieList(text, at, start) ? LINE_END : NEXT_PAIR, text, literalEnd));
  const indent = before.slice(before.lastIndexOf('\n') + 1).search(/[^ \t-]|$/);
  return bare(start, endOfLines(text, literalEnd, indent));
};

const COMMA = sticky(`(${QUOTE})${GAP},${GAP}`);
const KEY_END = / *(?::|=>)/y;

/** `"name", value`, in a pair or a flat list. */
const afterComma: Reader = ({ text, at }) => {
  const [whole, quote = ''] = matchFrom(COMMA, text, at) ?? [];
  if (!whole) return undefined;
  const start = at + whole.length;
  const string = readString(text, start);
  if (!string) return { start, end: endOfLiteral(text, start) ?? start, quote };
  // In `{"type":"password","id":1}`, what follows is the next key.
  return matchFrom(KEY_END, text, string.end) ? undefined : string;
};

const NAME_FIELD = new RegExp(
  `(?:name|key|field|path|param|property)(?:${QUOTE})? ?[:=>] *(?:${QUOTE})?$`,
  'i',
);
const VALUE_FIELD = new RegExp(String.raw`(?:\b|\\[nt])values?(?=(?:${QUOTE})? ?[:=>])`, 'gi');
const RECORD_END = /[{}]|\/>|["']>|\n\s*- /;
const PART_HEADERS = sticky(
  String.raw`${QUOTE}(?:;.{0,200})?(?:(?:\r?\n|\\+r\\+n)content-.{1,200}?){0,4}(?:\r?\n|\\+r\\+n){2}`,
);
const BOUNDARY = /\r\n--|\\r\\{1,8}n--|\n--/g;
const TAG_END = sticky(`${QUOTE}>`);

/** The `value` that goes with `name: 'password'`, before or after it, or the content that such a name heads. */
const inRecord: Reader = (label) => {
  const { text, at, before, floor } = label;
  if (!NAME_FIELD.test(before)) return undefined;
  if (matchFrom(PART_HEADERS, text, at))
    return bare(PART_HEADERS.lastIndex, endAt(BOUNDARY, text, PART_HEADERS.lastIndex));
  const readField = (source: string, end: number): Span | undefined =>
    source[end] === '>' ? readContent(source, end + 1) : afterSign({ ...label, text: source, at: end });

  const after = text.slice(at, at + REACH);
  const later = matchFrom(VALUE_FIELD, after, 0);
  if (later && !RECORD_END.test(after.slice(0, later.index)))
    return readField(text, at + VALUE_FIELD.lastIndex);
  const passed = text.slice(floor, at);
  const earlier = [...passed.matchAll(new RegExp(VALUE_FIELD))].pop();
  const span = earlier && readField(passed, earlier.index + earlier[0].length);
  if (span && passed.length - span.end < REACH && !RECORD_END.test(passed.slice(span.end)))
    return { ...span, start: floor + span.start, end: floor + span.end };
  return matchFrom(TAG_END, text, at) ? readContent(text, TAG_END.lastIndex) : undefined;
};

const ATTRIBUTES = /(?:\s[^<>]{0,200})?>/y;
const CHILD = /\s*<[^/]/y;

/** Text ends at the next tag. Children and CDATA end at a closing tag like `closing`. */
const readContent = (text: string, start: number, closing = /<\//g): Span =>
  bare(start, endAt(matchFrom(CHILD, text, start) ? closing : /</g, text, start));

const WORD_AFTER_TAG = /[.,:]? \w|[.,:]?\n +at /y;

/** `<name>value</name>`. */
const inElement: Reader = ({ text, at, before }) => {
  const tag = /<(?:\w+:)?$/.test(before) && matchFrom(ATTRIBUTES, text, at);
  if (!tag || tag[0].endsWith('/>')) return undefined;
  const name = /[^<]*$/.exec(text.slice(Math.max(0, at - REACH), at))?.[0];
  const start = at + tag[0].length;
  const content = readContent(text, start, new RegExp(escapeRegExp(`</${name}>`), 'g'));
  // A tag within a sentence that is never closed names a component, and a stack may follow.
  const isMention =
    /\w <$/.test(before) && matchFrom(WORD_AFTER_TAG, text, start) && !text.startsWith('</', content.end);
  return isMention ? bare(start, start + endAt(LINE_END, text.slice(start, content.end), 0)) : content;
};

const SPACES = /[ \t]+(?![ \t]|--)/y;
const WORD_END = /[^\\]\s/g;

/** `--name value`. */
const afterFlag: Reader = ({ text, at, prefix }) => {
  if (prefix[0] !== '-' || !matchFrom(SPACES, text, at)) return undefined;
  const start = SPACES.lastIndex;
  return readString(text, start) ?? bare(start, Math.min(text.length, endAt(WORD_END, text, start) + 1));
};

const ENCODED_SIGN = /(?:%(?:25){0,3}(?:22|27|5c|5d)){0,8}%((?:25){0,3})(3d|3a|2c(?=%))/iy;

/** `name%3Dvalue` and `%22name%22%3Avalue`: a query or JSON within a parameter. */
const afterEncodedSign: Reader = ({ text, at }) => {
  const [whole, again, sign = ''] = matchFrom(ENCODED_SIGN, text, at) ?? [];
  if (!whole) return undefined;
  const next = /d/i.test(sign) ? `%${again}26` : `%${again}2C%${again}22\\w+%${again}22%${again}3A`;
  const start = at + whole.length;
  const isNested = matchFrom(/(?:\+|%20)?%(?:25)*[57]b/iy, text, start);
  return bare(start, endAt(new RegExp(isNested ? '[&\\s"]' : `[&\\s"]|${next}`, 'gi'), text, start));
};

/** Not a quote that ends the string in which the name stands. */
const BEFORE_STRING = sticky(String.raw`(?:(?: is| was)? |\()(?=${QUOTE}[^\s,:)\]}])`);

/** `PASSWORD 'value'` and `password('value')`, as in SQL. A parser's `Unexpected token '<'` is no secret. */
const beforeString: Reader = ({ text, at, before }) =>
  matchFrom(BEFORE_STRING, text, at) && !/unexpected $/i.test(before)
    ? readString(text, BEFORE_STRING.lastIndex)
    : undefined;

const WORD_AFTER_VERB = / (?:is|was) (\S{4,200})/y;
/** Such as `required.`, `Invalid` or `non-empty"}`, but not `hunter2`, `s3cret!` or `aBcd`. */
const PLAIN_WORD = /^(?:\p{L}[\p{Ll}\p{Lo}'’-]*|[A-Z]+)[.,:;!?)]*(?:$|\\*["'`]|\\[nr])/u;

/** `the password is hunter2`. A plain word there is taken for prose. */
const afterVerb: Reader = ({ text, at }) => {
  const [whole, word] = matchFrom(WORD_AFTER_VERB, text, at) ?? [];
  if (!whole || !word || PLAIN_WORD.test(word)) return undefined;
  const start = at + whole.length - word.length;
  return bare(start, endAt(/\s/g, text, start));
};

const SEPARATOR = /\t+|,(?![\s"'`\\])/y;

/** `name<tab>value`, and `name,value` as a list reads when it is made a string. */
const inNextCell: Reader = ({ text, at }) => {
  const [separator] = matchFrom(SEPARATOR, text, at) ?? [];
  if (!separator) return undefined;
  const start = at + separator.length;
  return (
    readString(text, start) ?? bare(start, endAt(separator === ',' ? /[,\r\n]/g : /[\t\r\n]/g, text, start))
  );
};

const READERS = [
  afterSign,
  inRecord,
  afterComma,
  inElement,
  afterFlag,
  afterEncodedSign,
  beforeString,
  afterVerb,
  inNextCell,
];

function toLabel(text: string, name: RegExpExecArray, floor: number): Label {
  const reach = Math.max(0, name.index - REACH);
  let start = name.index;
  while (start > reach && /[\w.-]/.test(text.charAt(start - 1))) start--;
  const [before, prefix] = [text.slice(reach, start), text.slice(start, name.index)];
  return { text, at: name.index + name[0].length, before, prefix, floor };
}

const URL_USER = /:\\?\/\\?\/[^\s"/:?#]*:/.source;
/** A password may hold an unescaped `/`, `?` or `#`, unless it reads as a port or a part of an IPv6 address. */
const UP_TO_DELIMITER = /(?!\d+\b|[\da-f:.]{0,45}\])[^\s"@]{0,200}[/?#]/.source;
const URL_PASSWORD = new RegExp(String.raw`(${URL_USER})(?:[^\s"/?#]+|${UP_TO_DELIMITER}[^\s"/?#]*)@`, 'g');

const findUrlPasswords = (text: string): Span[] =>
  [...text.matchAll(URL_PASSWORD)].map(({ 0: whole, 1: user = '', index }) =>
    bare(index + user.length, index + whole.length - 1),
  );

const ESC = '\x1b';
/** A terminal's colours are read as spaces, which leaves all positions as they are. */
const COLOUR = new RegExp(`${ESC}\\[[\\d;]*m`, 'g');

/** Sorts spans, and joins those that overlap. */
function merge(spans: Span[]): Span[] {
  const merged: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    const last = merged[merged.length - 1];
    if (!last || span.start >= last.end) merged.push(span);
    else if (span.end > last.end) merged[merged.length - 1] = { ...last, end: span.end };
  }
  return merged;
}

/** Returns a function that finds the values that any of `names` labels, in order. */
export function createValueFinder(names: readonly string[]): (text: string) => Span[] {
  const inUrls = new SecretNames(names).has('password');
  // A key that was cut, in an object that a message quotes, may have been any name.
  const cutKey = names.length ? `|${escapeRegExp(CUT_MARK)}(?=")` : '';
  const anyName = new RegExp(`${namesSource(names)}(?![\\w-])${cutKey}`, 'gi');

  return (given) => {
    const text = given.includes(ESC) ? given.replace(COLOUR, (code) => ' '.repeat(code.length)) : given;
    const spans = inUrls && text.includes('@') ? findUrlPasswords(text) : [];
    let floor = 0;
    let furthest = bare(0, 0);
    for (let name = findWord(anyName, text, 0); name; name = findWord(anyName, text, floor)) {
      // A value whose end was misjudged may have swallowed the next label, so only its last stretch is searched.
      if (name.index >= furthest.start && name.index < furthest.end - REACH) {
        floor = furthest.end - REACH;
        continue;
      }
      const label = toLabel(text, name, floor);
      floor = label.at;
      let span: Span | undefined;
      for (const read of READERS) span ??= read(label);
      if (!span || span.end <= span.start) continue;
      spans.push(span);
      if (span.end > furthest.end) furthest = span;
    }
    return spans.length > 1 ? merge(spans) : spans;
  };
}
