import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Row } from '../api.js';
import { count } from './format.js';
import { useHeightPx, useKeys } from './hooks.js';
import { type ColourOf, LogRow } from './log-row.js';
import { clamp } from './numbers.js';
import { useRowWindow } from './row-window.js';
import { useScrollbar } from './scrollbar.js';

const ROW_PX = 24;

interface Props {
  readonly filterKey: string;
  readonly isPaused: boolean;
  readonly colourOf: ColourOf;
  readonly selectedKey: number | undefined;
  /** Shown while no log fits. */
  readonly children: ComponentChildren;
  readonly status: string;
  onSelect(row: Row): void;
}

/** A list that holds only the rows in sight, however many the server has. */
export function LogList({
  filterKey,
  isPaused,
  colourOf,
  selectedKey,
  children,
  status,
  onSelect,
}: Props): JSX.Element {
  const scroller = useRef<HTMLDivElement>(null);
  const rowsInSight = useHeightPx(scroller) / ROW_PX;
  /** The number of the top row, with a fraction. Following the end, there is none. */
  const [anchor, setAnchor] = useState<number>();
  const [cursor, setCursor] = useState<{ number: number; isNew: boolean }>();
  const { first, end, progress, waiting, isEmpty, error, rowAt } = useRowWindow({
    filterKey,
    isPaused,
    anchor,
    rowsInSight,
  });
  const lastTop = Math.max(first, end - rowsInSight);
  const top = clamp(anchor ?? Infinity, first, lastTop);
  const { spacerPx, onScroll } = useScrollbar(scroller, {
    offsetPx: (top - first) * ROW_PX,
    maxOffsetPx: (lastTop - first) * ROW_PX,
    onMove: (offsetPx) => setAnchor(offsetPx === undefined ? undefined : first + offsetPx / ROW_PX),
  });

  useLayoutEffect(() => {
    setAnchor(undefined);
    setCursor(undefined);
  }, [filterKey]);
  useEffect(() => {
    const row = cursor?.isNew && rowAt(cursor.number);
    if (!row) return;
    setCursor({ ...cursor, isNew: false });
    onSelect(row);
  });

  const select = (wanted: number): void => {
    const number = clamp(wanted, first, end - 1);
    setCursor({ number, isNew: true });
    setAnchor(clamp(top, number + 1 - rowsInSight, number));
  };
  const move = (rows: number) => (): void =>
    select(cursor ? cursor.number + rows : Math.floor(top + rowsInSight) - 1);
  const page = Math.floor(rowsInSight) - 1;
  useKeys({
    ArrowUp: move(-1),
    k: move(-1),
    ArrowDown: move(1),
    j: move(1),
    PageUp: move(-page),
    PageDown: move(page),
    Home: () => select(first),
    End: () => setAnchor(undefined),
  });

  const numbers = Array.from(
    { length: Math.min(Math.ceil(rowsInSight) + 1, end - Math.floor(top)) },
    (_, offset) => Math.floor(top) + offset,
  );
  return (
    <div class="list">
      {error && (
        <p class="problem" role="alert">
          {error}
        </p>
      )}
      {/* biome-ignore lint/a11y/useKeyWithClickEvents: the keys are handled for the whole page */}
      <div
        class="scroller"
        ref={scroller}
        role="listbox"
        aria-label="Logs"
        aria-activedescendant={cursor && `row-${cursor.number}`}
        tabIndex={0}
        onScroll={onScroll}
        onClick={({ target }) => {
          const number = (target as Element).closest<HTMLElement>('[data-number]')?.dataset.number;
          if (number) select(Number(number));
        }}
      >
        <div class="sight">
          <div style={{ transform: `translateY(${-(top % 1) * ROW_PX}px)` }}>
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
      {anchor !== undefined && top < lastTop && (
        <button type="button" class="follow" onClick={() => setAnchor(undefined)}>
          ↓ Follow
        </button>
      )}
      <footer>
        <span id="shown">{count(end - first)} shown</span>
        {progress < 1 && <span>Searching… {Math.floor(progress * 100)}%</span>}
        {isPaused && <span class="paused">Paused{waiting > 0 && `, ${count(waiting)} new`}</span>}
        <span class="status">{status}</span>
      </footer>
    </div>
  );
}
