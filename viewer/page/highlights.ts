import { escapeRegExp } from '../../src/support/text.js';
import type { LogFilter } from '../api.js';
import { parseQuery, type Term } from '../query.js';

/** Whole numbers only, so that `n=1` does not light up every 1. */
const bounded = (source: string): string => String.raw`(?<![\p{L}\p{N}])${source}(?![\p{L}\p{N}])`;

function sourcesOf({ isNegated, field, value, isQuoted }: Term): string[] {
  if (isNegated || /^(level|time)$/i.test(field?.name ?? '')) return [];
  const parts = (isQuoted ? [value] : value.split('*')).filter(Boolean).map(escapeRegExp);
  if (!field) return parts;
  if (field.operator === '=' && parts.length)
    return isQuoted || !value.includes('*') ? parts.map(bounded) : parts;
  const name = escapeRegExp(field.name.split('.').at(-1) ?? '');
  return [String.raw`${bounded(name)}(?:"?[=:]"?[^\s",}]*)?`];
}

/** What to highlight for a filter. A faulty one, of which the server tells, has nothing. */
export function highlightsOf({ query = '', text, isRegex }: LogFilter): RegExp[] {
  try {
    const sources = parseQuery(query).flat().flatMap(sourcesOf);
    return [
      ...sources.map((source) => new RegExp(source, 'giu')),
      ...(text ? [new RegExp(isRegex ? text : escapeRegExp(text), 'gi')] : []),
    ];
  } catch {
    return [];
  }
}

/** The stretches of `text` that any of them matches, in order and without overlap. */
export function findHighlights(text: string, highlights: readonly RegExp[]): [start: number, end: number][] {
  const matches = highlights.flatMap((each) => [...text.matchAll(each)]).filter(([match]) => match);
  const stretches: [number, number][] = [];
  for (const { index, 0: match } of matches.sort((a, b) => a.index - b.index)) {
    const last = stretches.at(-1);
    if (last && index <= last[1]) last[1] = Math.max(last[1], index + match.length);
    else stretches.push([index, index + match.length]);
  }
  return stretches;
}
