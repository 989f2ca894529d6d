import type { ComponentChildren, JSX } from 'preact';
import { useContext, useLayoutEffect, useRef } from 'preact/hooks';
import { escapeControls } from '../../src/support/controls.js';
import { Actions } from './field-actions.js';
import { count } from './format.js';
import { type ListOptions, useListPosition } from './list-position.js';
import { type ColourOf, LogRow } from './log-row.js';
import type { Rows } from './row-window.js';

interface Props extends ListOptions {
  readonly colourOf: ColourOf;
  /** Shown while no log fits. */
  readonly children: ComponentChildren;
  readonly status: string;
  onRows(rows: Rows): void;
}

function ColumnNames(): JSX.Element {
  const { columns, toggleColumn } = useContext(Actions);
  return (
    <div class="columns">
      {['time', 'gap', 'level', 'client', 'tag'].map((name) => (
        <span key={name} class={name}>
          {name}
        </span>
      ))}
      {columns.map((name) => (
        <button
          key={name}
          type="button"
          class="cell"
          title={`Remove the column ${escapeControls(name)}`}
          onClick={() => toggleColumn(name)}
        >
          × {escapeControls(name.split('.').at(-1) ?? '')}
        </button>
      ))}
    </div>
  );
}

function Footer({ rows, isPaused, status }: { rows: Rows; isPaused: boolean; status: string }): JSX.Element {
  const { first, end, markers, progress, waiting } = rows;
  return (
    <footer>
      <span id="shown">{count(end - first - markers)} shown</span>
      {progress < 1 && <span>Searching… {Math.floor(progress * 100)}%</span>}
      {isPaused && <span class="paused">Paused{waiting > 0 && `, ${count(waiting)} new`}</span>}
      <span class="status">{status}</span>
    </footer>
  );
}

/** A list that holds only the rows in sight, however many the server has. */
export function LogList({ colourOf, children, status, onRows, ...options }: Props): JSX.Element {
  const { listing, columns, wraps, selectedKey } = options;
  const scroller = useRef<HTMLDivElement>(null);
  const { rows, numbers, cutOffPx, isNarrow, isAtEnd, spacerPx, onScroll, select, follow } = useListPosition(
    scroller,
    options,
  );
  const { first, end, markers, progress, filter, error, rowAt } = rows;
  // Markers show under every filter, and are no answer to it.
  const isEmpty = filter !== undefined && progress === 1 && end - first === (filter === '{}' ? 0 : markers);
  useLayoutEffect(() => onRows(rows));

  return (
    <div class={`list ${wraps ? 'wraps' : ''} ${isNarrow ? 'narrow' : ''}`}>
      {error && (
        <p class="problem" role="alert">
          {error}
        </p>
      )}
      {columns.length > 0 && <ColumnNames />}
      {/* biome-ignore lint/a11y/useKeyWithClickEvents: the keys are handled for the whole page */}
      <div
        class="scroller"
        ref={scroller}
        role="listbox"
        aria-label="Logs"
        aria-activedescendant={selectedKey === undefined ? undefined : `row-${selectedKey}`}
        tabIndex={0}
        onScroll={onScroll}
        onClick={({ target }) => {
          const number = (target as Element).closest<HTMLElement>('[data-number]')?.dataset.number;
          if (number) select(Number(number));
        }}
      >
        <div class="sight">
          <div style={{ transform: `translateY(${-cutOffPx}px)` }}>
            {numbers.map((number, slot) => (
              <LogRow
                key={slot}
                row={rowAt(number)}
                number={number}
                isSelected={rowAt(number)?.key === selectedKey}
                colourOf={colourOf}
              />
            ))}
          </div>
        </div>
        <div style={{ height: `${spacerPx}px` }} />
      </div>
      {isEmpty && !error && <div class="empty">{children}</div>}
      {!isAtEnd && (
        <button type="button" class="follow" onClick={follow}>
          ↓ Follow
        </button>
      )}
      <Footer rows={rows} isPaused={listing.until !== undefined} status={status} />
    </div>
  );
}
