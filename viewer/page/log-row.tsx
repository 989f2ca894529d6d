import type { JSX } from 'preact';
import { escapeRegExp } from '../../src/support/text.js';
import { MARKER_TAG, type Row } from '../api.js';
import { clockTime, duration } from './format.js';
import type { ColourRule } from './sidebar.js';

export type ColourOf = (row: Row) => string | undefined;

/** The first rule that fits a row's tag or text gives its colour. A faulty expression is taken as plain text. */
export function compileColours(rules: readonly ColourRule[]): ColourOf {
  const compiled = rules.map(({ pattern, colour }) => {
    try {
      return { colour, search: new RegExp(pattern, 'i') };
    } catch {
      return { colour, search: new RegExp(escapeRegExp(pattern), 'i') };
    }
  });
  return ({ tag, message, preview }) =>
    compiled.find(({ search }) => [tag, message, preview].some((text) => search.test(text)))?.colour;
}

interface Props {
  readonly row: Row | undefined;
  readonly number: number;
  readonly isSelected: boolean;
  readonly colourOf: ColourOf;
}

export function LogRow({ row, number, isSelected, colourOf }: Props): JSX.Element {
  if (!row) return <div class="row" />;
  const { time, gap, level, client, tag, message, preview } = row;
  const shared = {
    id: `row-${number}`,
    role: 'option',
    'aria-selected': isSelected,
    'data-number': number,
  } as const;
  if (tag === MARKER_TAG)
    return (
      <div {...shared} class="row marker">
        {message} · {clockTime(time)}
      </div>
    );
  const colour = colourOf(row);
  return (
    <div {...shared} class={`row ${level ?? ''} ${colour ? 'coloured' : ''}`} style={{ '--rule': colour }}>
      <span class="time">{clockTime(time)}</span>
      <span class={gap && Math.abs(gap) >= 1000 ? 'gap long' : 'gap'}>
        {gap === undefined ? '' : `${gap < 0 ? '−' : '+'}${duration(gap)}`}
      </span>
      <span class="level">{level}</span>
      <span class="client">{client}</span>
      <span class="tag">{tag}</span>
      <span class="text">
        {message} <span class={message ? 'preview' : ''}>{preview}</span>
      </span>
    </div>
  );
}
