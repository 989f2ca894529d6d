import type { JSX } from 'preact';
import { clockTime } from '../../senders/times.js';
import { escapeControls } from '../../src/support/controls.js';
import { escapeRegExp } from '../../src/support/text.js';
import { stripAnsi } from '../ansi.js';
import { MARKER_TAG, type Row } from '../api.js';
import { dayOf, duration } from './format.js';
import { LoggedText } from './logged-text.js';
import { startsDay } from './row-heights.js';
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
    compiled.find(({ search }) => [tag, stripAnsi(message), preview].some((text) => search.test(text)))
      ?.colour;
}

interface Props {
  readonly row: Row | undefined;
  readonly number: number;
  readonly isSelected: boolean;
  readonly colourOf: ColourOf;
}

function Cells({ row }: { row: Row }): JSX.Element {
  const { time, gap, level, client = '', tag, message, preview, cells } = row;
  return (
    <>
      <span class="time">{clockTime(time)}</span>
      <span class={gap && Math.abs(gap) >= 1000 ? 'gap long' : 'gap'}>
        {gap === undefined ? '' : `${gap < 0 ? '−' : '+'}${duration(gap)}`}
      </span>
      <span class="level">{level}</span>
      <span class="client">{escapeControls(client)}</span>
      <span class="tag">
        <LoggedText text={tag} />
      </span>
      {cells.map((cell, column) => (
        <span key={column} class="cell">
          <LoggedText text={cell} />
        </span>
      ))}
      <span class="text">
        <LoggedText text={message} />{' '}
        <span class={message ? 'preview' : ''}>
          <LoggedText text={preview} />
        </span>
      </span>
    </>
  );
}

export function LogRow({ row, number, isSelected, colourOf }: Props): JSX.Element {
  if (!row) return <div class="row" />;
  const { key, time, level = '', tag, message } = row;
  const isMarker = tag === MARKER_TAG;
  const colour = isMarker ? undefined : colourOf(row);
  return (
    <>
      {startsDay(row) && <div class="day">{dayOf(time)}</div>}
      {/* biome-ignore lint/a11y/useFocusableInteractive: the list has the focus, and names its active row */}
      <div
        id={`row-${key}`}
        role="option"
        aria-selected={isSelected}
        data-number={number}
        data-key={key}
        class={`row ${isMarker ? 'marker' : level} ${colour ? 'coloured' : ''}`}
        style={{ '--rule': colour }}
      >
        {isMarker ? <LoggedText text={`${message} · ${clockTime(time)}`} /> : <Cells row={row} />}
      </div>
    </>
  );
}
