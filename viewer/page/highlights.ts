import { escapeRegExp } from '../../src/support/text.js';
import type { LogFilter } from '../api.js';
import { HOLDS, parseQuery, type Term } from '../query.js';

/** Whole numbers only, so that `n=1` does not light up every 1. */
const bounded = (source: string): string => String.raw`(?<![\p{L}\p{N}])${source}(?![\p{L}\p{N}])`;

export interface Highlight {
  readonly expression: RegExp;
  /** Whether to highlight a match, by the value that it has captured. */
  accepts?(value: string): boolean;
}

function fromTerm({ isNegated, field, value, isQuoted }: Term): Highlight[] {
  if (isNegated || /^(level|time)$/i.test(field?.name ?? '')) return [];
  const toHighlight = (source: string): Highlight => ({ expression: new RegExp(source, 'giu') });
  const parts = (isQuoted ? [value] : value.split('*')).filter(Boolean).map(escapeRegExp);
  if (!field) return parts.map(toHighlight);
  const { name, operator } = field;
  const isWholeValue = isQuoted || !value.includes('*');
  if (operator === '=' && parts.length) return (isWholeValue ? parts.map(bounded) : parts).map(toHighlight);
  const pair = String.raw`${bounded(escapeRegExp(name.split('.').at(-1) ?? ''))}"?[=:]"?([^\s",}]*)"?`;
  // Only plain numbers are compared here. Dates and durations are the server's to judge.
  const accepts = (found: string): boolean =>
    Number.isNaN(+found + +value) || HOLDS[operator](+found, +value);
  return [{ ...toHighlight(pair), accepts }];
}

/** What to highlight for a filter. A faulty one, of which the server tells, has nothing. */
export function highlightsOf({ query = '', text, isRegex }: LogFilter): Highlight[] {
  try {
    const ofText = text ? [{ expression: new RegExp(isRegex ? text : escapeRegExp(text), 'gi') }] : [];
    return [...parseQuery(query).flat().flatMap(fromTerm), ...ofText];
  } catch {
    return [];
  }
}

/** The stretches of `text` that any of them matches, in order and without overlap. */
export function findHighlights(
  text: string,
  highlights: readonly Highlight[],
): [start: number, end: number][] {
  const matches = highlights.flatMap(({ expression, accepts }) =>
    [...text.matchAll(expression)].filter(([match, value = '']) => match && (accepts?.(value) ?? true)),
  );
  const stretches: [number, number][] = [];
  for (const { index, 0: match } of matches.sort((a, b) => a.index - b.index)) {
    const last = stretches.at(-1);
    if (last && index <= last[1]) last[1] = Math.max(last[1], index + match.length);
    else stretches.push([index, index + match.length]);
  }
  return stretches;
}
