import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Row, RowWindow } from '../api.js';
import { count } from './format.js';
import { useKeys, usePolled } from './hooks.js';
import { type ColourOf, LogRow } from './log-row.js';
import { ask } from './server.js';

const ROW_PX = 24;
/** Browsers limit an element's height. Beyond this, a pixel of scrolling stands for more than a pixel of rows. */
const MAX_SCROLL_PX = 8_000_000;
/** Rows are fetched this far beyond what is shown, and again each time the list has moved by half of it. */
const MARGIN_ROWS = 100;
const POLL_MS = 200;
/** Browsers round scroll positions and heights. */
const SLACK_PX = 2;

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

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(value, high));

const endPxOf = (element: Element): number => element.scrollHeight - element.clientHeight;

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
  const [heightPx, setHeightPx] = useState(0);
  /** The number of the top row, with a fraction. Following the end, there is none. */
  const [anchor, setAnchor] = useState<number>();
  const [cursor, setCursor] = useState<{ number: number; isNew: boolean }>();
  const pausedEnd = useRef<number>(undefined);
  const placedAtPx = useRef(0);
  const resizes = useRef({ heightPx: 0, unsettled: 0 });
  const inSight = heightPx / ROW_PX;

  const wantedTop =
    anchor ?? (isPaused && pausedEnd.current !== undefined ? pausedEnd.current - inSight : undefined);
  const start =
    wantedTop === undefined
      ? undefined
      : Math.max(0, Math.floor(wantedTop / (MARGIN_ROWS / 2)) * (MARGIN_ROWS / 2) - MARGIN_ROWS);
  const rowCount = Math.ceil(inSight) + (start === undefined ? MARGIN_ROWS / 2 : MARGIN_ROWS * 2.5);
  const load = (): Promise<RowWindow> => ask('api/rows', { filter: filterKey, start, count: rowCount });
  const {
    value: window,
    key,
    error,
  } = usePolled(filterKey, `${start} ${rowCount}`, load, ({ progress }) => (progress < 1 ? 0 : POLL_MS));
  const { first = 0, end: liveEnd = 0, progress = 1 } = window ?? {};

  if (!isPaused || key !== filterKey) pausedEnd.current = undefined;
  else if (progress === 1) pausedEnd.current ??= liveEnd;
  const end = clamp(pausedEnd.current ?? liveEnd, first, liveEnd);
  const lastTop = Math.max(first, end - inSight);
  const top = clamp(anchor ?? Infinity, first, lastTop);
  const rangePx = Math.min((lastTop - first) * ROW_PX, MAX_SCROLL_PX);
  const rowAt = (number: number): Row | undefined => window?.rows[number - window.start];

  /** Whether the user has moved the list since it was placed. The browser does too, when the end comes closer. */
  const wasScrolled = (element: Element): boolean => {
    const isResizing = resizes.current.unsettled > 0 || element.clientHeight !== resizes.current.heightPx;
    placedAtPx.current = isResizing ? element.scrollTop : Math.min(placedAtPx.current, endPxOf(element));
    return Math.abs(element.scrollTop - placedAtPx.current) > SLACK_PX;
  };

  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (!entry?.contentRect.height) return;
      resizes.current.heightPx = entry.target.clientHeight;
      // The scroll event of a resize comes a frame later.
      resizes.current.unsettled++;
      requestAnimationFrame(() => requestAnimationFrame(() => resizes.current.unsettled--));
      setHeightPx(entry.contentRect.height);
    });
    if (scroller.current) observer.observe(scroller.current);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => {
    setAnchor(undefined);
    setCursor(undefined);
  }, [filterKey]);
  useLayoutEffect(() => {
    const element = scroller.current;
    const wantedPx = rangePx && ((top - first) / (lastTop - first)) * rangePx;
    // A scroll that the user has begun, and that no event has told of yet, is left alone.
    if (!element || wasScrolled(element) || Math.abs(element.scrollTop - wantedPx) < 1) return;
    element.scrollTop = wantedPx;
    placedAtPx.current = element.scrollTop;
  });
  useEffect(() => {
    const row = cursor?.isNew && rowAt(cursor.number);
    if (!row) return;
    setCursor({ ...cursor, isNew: false });
    onSelect(row);
  });

  const onScroll = ({ currentTarget }: Event): void => {
    const element = currentTarget as Element;
    const { scrollTop } = element;
    if (!wasScrolled(element)) return;
    placedAtPx.current = scrollTop;
    setAnchor(
      scrollTop >= endPxOf(element) - SLACK_PX
        ? undefined
        : first + Math.round((scrollTop / rangePx) * (lastTop - first) * ROW_PX) / ROW_PX,
    );
  };
  const select = (wanted: number): void => {
    const number = clamp(wanted, first, end - 1);
    setCursor({ number, isNew: true });
    setAnchor(clamp(top, number + 1 - inSight, number));
  };
  const move = (rows: number) => (): void =>
    select(cursor ? cursor.number + rows : Math.floor(top + inSight) - 1);
  const page = Math.floor(inSight) - 1;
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
    { length: Math.min(Math.ceil(inSight) + 1, end - Math.floor(top)) },
    (_, offset) => Math.floor(top) + offset,
  );
  const waiting = liveEnd - end;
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
        <div class="sight" style={{ height: `${heightPx}px` }}>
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
        <div style={{ height: `${rangePx}px` }} />
      </div>
      {window && end === first && progress === 1 && !error && <div class="empty">{children}</div>}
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
