// The syntax of the search box. The server gives it meaning, and the page highlights by it.

export type Operator = '=' | '>' | '>=' | '<' | '<=';

export type Amount = number | bigint;

export const HOLDS: Readonly<Record<Operator, (a: Amount, b: Amount) => boolean>> = {
  '=': (a, b) => a >= b && a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
};

export interface Term {
  readonly isNegated: boolean;
  /** Without one, `value` is looked for anywhere in a log. */
  readonly field?: { readonly name: string; readonly operator: Operator };
  readonly value: string;
  /** Within quotes, `*` is no wildcard. */
  readonly isQuoted: boolean;
}

/** A log must fit every clause, by fitting any of its terms. */
export type Clause = readonly Term[];

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const NAME = String.raw`[\p{L}_@$][\p{L}\p{N}_.@$-]*`;
/** A word may begin with two hyphens, as a flag does. */
const TERM = new RegExp(
  String.raw`(?<minus>-(?=[^\s-]))?(?:(?<name>${NAME}|${QUOTED})(?:(?<tight>[=!<>]+)|\s+(?<spaced>[=!<>]=|[=<>])\s+))?(?<value>${QUOTED}(?!\S)|(?<==)'[^']*'(?!\S)|\S*)`,
  'uy',
);
const OPERATORS = new Map<string, Operator>([
  ...(['=', '>', '>=', '<', '<='] as const).map((operator) => [operator, operator] as const),
  ['==', '='],
  ['!=', '='],
]);

const isQuoted = (text: string): boolean => new RegExp(`^${QUOTED}$`).test(text);
const unquote = (text: string): string =>
  isQuoted(text) ? text.slice(1, -1).replace(/\\(["\\])/g, '$1') : text;
const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

function toTerm({ 0: written, groups = {} }: RegExpExecArray): Term {
  const { minus, name, tight, spaced, value = '' } = groups;
  if (value.startsWith('"') && !new RegExp(`^${QUOTED}`).test(value))
    throw new Error(`The quote in ${written} is not closed. End the phrase with "`);
  const term = { isNegated: !!minus, value: unquote(value), isQuoted: isQuoted(value) };
  if (!name) return term;
  if (/^'.*'$/.test(value)) Object.assign(term, { value: value.slice(1, -1), isQuoted: true });
  const sign = tight ?? spaced ?? '';
  const operator = OPERATORS.get(sign);
  // Such as "Failed!", or an id in Base64.
  if (/^!+$/.test(sign) || (sign === '==' && !value))
    return { ...term, value: written.slice(minus?.length), isQuoted: false };
  if (!operator)
    throw new Error(`${sign} in ${written} is no comparison. Use = != > >= < or <=, or put it in quotes`);
  if (!value)
    throw new Error(
      `${written} needs a value. For any, write ${name}=*, and for the text, ${quote(name + sign)}`,
    );
  return { ...term, isNegated: !!minus !== (sign === '!='), field: { name: unquote(name), operator } };
}

/** A phone's keyboard types curly quotes. */
function* termsOf(query: string): Generator<Term> {
  const text = (query.includes('"') ? query : query.replace(/[“”„]/g, '"')).trim();
  for (let at = 0; at < text.length; ) {
    TERM.lastIndex = at;
    const match = TERM.exec(text) as RegExpExecArray;
    at = text.length - text.slice(at + match[0].length).trimStart().length;
    yield toTerm(match);
  }
}

const keywordOf = ({ field, value, isQuoted, isNegated }: Term): string | undefined =>
  !field && !isQuoted && !isNegated && /^(AND|OR|NOT)$/.test(value) ? value : undefined;

/** Throws an error that explains a mistake. */
export function parseQuery(query: string): Clause[] {
  const clauses: Term[][] = [];
  let keywords: string[] = [];
  for (const term of termsOf(query)) {
    const keyword = keywordOf(term);
    if (keyword === 'OR' && !clauses.length) throw new Error('OR needs something before it');
    if (keyword) keywords.push(keyword);
    else {
      if (!keywords.includes('OR')) clauses.push([]);
      clauses.at(-1)?.push(keywords.includes('NOT') ? { ...term, isNegated: !term.isNegated } : term);
      keywords = [];
    }
  }
  if (keywords.length) throw new Error(`${keywords.at(-1)} needs something after it`);
  if (clauses.some(([first, second]) => second && !first?.isQuoted && first?.value.startsWith('(')))
    throw new Error('Leave out the parentheses: in a b OR c, the OR joins only b and c');
  return clauses;
}

/** The term that asks for a field's value, or excludes it. */
export function writeTerm(name: string, value: string, isNegated: boolean): string {
  const writtenName = new RegExp(`^${NAME}$`, 'u').test(name) ? name : quote(name);
  const isPlain = /^[^\s'"“”„*=!<>][^\s"“”„*]*$/.test(value);
  return `${isNegated ? '-' : ''}${writtenName}=${isPlain ? value : quote(value)}`;
}

/** `level` and `time` mean those of the row, so a log's own fields of these names need their whole path. */
export const queryNameOf = (path: string): string => (/^(level|time)$/i.test(path) ? `log.${path}` : path);

/** What a query that finds nothing may have meant, by the habits of other tools. */
export function hintFor(query: string): string | undefined {
  const [, name, value] = /(?:^|\s)-?([a-z_][\w.]*):([^\s/]\S*)/i.exec(query) ?? [];
  if (name) return `To match a field, write ${name}=${value}`;
  if (/\s(or|and|not)\s/.test(query)) return 'Write OR, AND and NOT in capitals';
  if (/=[^\s"]+[,|]\S/.test(query)) return 'For one of several values, write user=ana OR user=bo';
  return /=\d+\.\.\d/.test(query) ? 'For a range, write ms>=100 ms<=200' : undefined;
}
