import { escapeRegExp } from '../support/text.js';

/** A value that follows a name in text, as in `name: value`, `name=value` or `<name>value`. */
export interface LabelledValue {
  readonly index: number;
  /** With its quotes, if it has any. */
  readonly value: string;
  /** Empty, or `"` with the backslashes that escape it. */
  readonly quote: string;
}

const normalize = (key: string): string => key.toLowerCase().replace(/[-_]/g, '');

/** The source of a pattern for `name`, with or without `-` and `_`. */
export const nameSource = (name: string): string => [...normalize(name)].map(escapeRegExp).join('[-_]?');

/** `password` is also found in `db_password` and `dbPassword`, but `pin` not in `spin`. */
export const beginsWord = (text: string, at: number): boolean =>
  !/[a-z\d]/i.test(text[at - 1] ?? '') || /^[a-z\d][A-Z]|^[A-Z]{2}[a-z]/.test(text.slice(at - 1, at + 2));

// No pattern here looks behind, which Safari cannot before 16.4.
const BEFORE_SIGN = /\\*["']?[ \t]*/.source;
/** Also within JSON that is itself quoted. It ends at a quote with as many backslashes as the first, or with the line. */
const QUOTED = String.raw`(\\*")(?:(?:.*?(?!\\).)??\2|.*)`;
const UP_TO_NEXT_PAIR = /(?:(?![&\s;][\w.-]+=).)+/.source;

/** Whether the `>` of an opening XML tag is at `at`. */
function endsOpeningTag(text: string, at: number): boolean {
  if (text[at] !== '>') return false;
  let start = at;
  while (/[\w:-]/.test(text[start - 1] ?? '')) start--;
  return start < at && text[start - 1] === '<';
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Returns a function that finds the values that any of `names` labels. */
export function createValueFinder(names: readonly string[]): (text: string) => LabelledValue[] {
  if (!names.length) return () => [];
  const sources = names.map(nameSource);
  const anyLabel = new RegExp(`(?:${sources.join('|')})(?:${BEFORE_SIGN}[:=]|>)`, 'gi');
  const namePatterns = sources.map((source) => new RegExp(source, 'yi'));
  // Where nothing ends a value sooner, it is the rest of the line.
  const afterEquals = new RegExp(`${BEFORE_SIGN}=[ \\t]*(${QUOTED}|${UP_TO_NEXT_PAIR}|.+)`, 'y');
  const afterColon = new RegExp(`${BEFORE_SIGN}:[ \\t]*(${QUOTED}|.+)`, 'y');
  const inElement = />([^<]+|.+)/y;

  function readValue(text: string, labelAt: number): LabelledValue | undefined {
    for (const name of namePatterns) {
      if (!matchAt(name, text, labelAt)) continue;
      const at = name.lastIndex;
      const match = endsOpeningTag(text, at)
        ? matchAt(inElement, text, at)
        : (matchAt(afterEquals, text, at) ?? matchAt(afterColon, text, at));
      if (!match) continue;
      const [whole, value = '', quote = ''] = match;
      return { index: at + whole.length - value.length, value, quote };
    }
    return undefined;
  }

  return (text) => {
    const values: LabelledValue[] = [];
    for (let label = matchAt(anyLabel, text, 0); label; label = anyLabel.exec(text)) {
      const found = beginsWord(text, label.index) && readValue(text, label.index);
      if (found) values.push(found);
      // A false label, such as `spin:`, may have a true one within or after it.
      anyLabel.lastIndex = found ? found.index + found.value.length : label.index + 1;
    }
    return values;
  };
}
