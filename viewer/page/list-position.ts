import type { RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Listing } from '../api.js';
import { useKeys, useSize } from './hooks.js';
import { clamp } from './numbers.js';
import { useRowHeights } from './row-heights.js';
import { type Rows, useRowWindow } from './row-window.js';
import { type Scrollbar, useScrollbar } from './scrollbar.js';

/** As in rows.css. In a narrow list, a row has two lines. */
const [ROW_PX, NARROW_ROW_PX, NARROW_LIST_PX] = [24, 40, 520];

export interface ListOptions {
  readonly listing: Listing;
  readonly columns: readonly string[];
  readonly wraps: boolean;
  /** When this changes, the selected log comes to the middle. */
  readonly isInContext: boolean;
  readonly selectedKey: number | undefined;
  onSelect(key: number): void;
}

export interface ListPosition extends Scrollbar {
  readonly rows: Rows;
  readonly isNarrow: boolean;
  /** The numbers of the rows in sight, and how much of the first is above it. */
  readonly numbers: readonly number[];
  readonly cutOffPx: number;
  readonly isAtEnd: boolean;
  select(number: number): void;
  follow(): void;
}

/** Which rows are in sight, as the scrollbar and the keys move the list. */
export function useListPosition(scroller: RefObject<HTMLElement | null>, options: ListOptions): ListPosition {
  const { listing, columns, wraps, isInContext, selectedKey, onSelect } = options;
  const { widthPx, heightPx } = useSize(scroller);
  const isNarrow = widthPx <= NARROW_LIST_PX;
  const rowPx = isNarrow ? NARROW_ROW_PX : ROW_PX;
  const rowsInSight = heightPx / rowPx;
  /** The number of the top row, with a fraction. Following the end, there is none. */
  const [anchor, setAnchor] = useState<number>();
  /** A row that is to be selected once it has been fetched. */
  const [awaited, setAwaited] = useState<number>();
  const rows = useRowWindow({ listing, columns, anchor, selectedKey, rowsInSight });
  const { first, end, rowAt } = rows;
  const heightOf = useRowHeights(scroller, wraps, rowPx);

  /** The top at which the row `last` ends with the list. */
  function topFor(last: number): number {
    let roomPx = heightPx;
    for (let number = last; number >= first; number--) {
      const px = heightOf(rowAt(number));
      if (px >= roomPx) return number + 1 - roomPx / px;
      roomPx -= px;
    }
    return first;
  }

  const lastTop = topFor(end - 1);
  const top = clamp(anchor ?? Infinity, first, lastTop);
  const topRow = Math.floor(top);
  const scrollbar = useScrollbar(scroller, {
    offsetPx: (top - first) * rowPx,
    maxOffsetPx: (lastTop - first) * rowPx,
    onMove: (offsetPx) => setAnchor(offsetPx === undefined ? undefined : first + offsetPx / rowPx),
  });

  function select(wanted: number): void {
    if (end === first) return;
    const number = clamp(wanted, first, end - 1);
    const row = rowAt(number);
    if (row) onSelect(row.key);
    setAwaited(row ? undefined : number);
    setAnchor(clamp(top, topFor(number), number));
  }

  useEffect(() => {
    if (awaited !== undefined && rowAt(awaited)) select(awaited);
  });

  const wasInContext = useRef(isInContext);
  useLayoutEffect(() => {
    if (wasInContext.current !== isInContext && selectedKey !== undefined) {
      const middle = topRow + Math.floor(rowsInSight / (wraps ? 5 : 2));
      rows.pinTo({ key: selectedKey, number: middle }, topRow);
      setAnchor(topRow);
    }
    wasInContext.current = isInContext;
  });

  // The details take room, and on a phone they would cover the row that has opened them.
  const selected = rows.numberOf(selectedKey);
  const previousHeightPx = useRef(heightPx);
  useLayoutEffect(() => {
    const wasInSight =
      selected !== undefined && selected >= topRow && selected < top + previousHeightPx.current / rowPx;
    if (heightPx < previousHeightPx.current && wasInSight && anchor !== undefined) select(selected);
    previousHeightPx.current = heightPx;
  });

  // A short list cannot have a row where it was asked for. The next filter is to keep it where it is seen.
  useLayoutEffect(() => {
    const isSeen = selected !== undefined && selected >= topRow && selected < top + rowsInSight;
    const isSettled = rows.progress === 1 && rows.filter === listing.filter;
    if (isSeen && isSettled && anchor !== undefined && anchor !== top) setAnchor(top);
  });

  const move = (distance: number) => (): void => {
    const from = awaited ?? selected;
    select(from === undefined ? Math.floor(top + rowsInSight) - 1 : from + distance);
  };
  const follow = (): void => setAnchor(undefined);
  const page = Math.max(1, Math.floor(rowsInSight) - 1);
  useKeys({
    ArrowUp: move(-1),
    k: move(-1),
    ArrowDown: move(1),
    j: move(1),
    PageUp: move(-page),
    PageDown: move(page),
    Home: () => select(first),
    End: follow,
  });

  const length = Math.min(Math.ceil(rowsInSight) + 1, end - topRow);
  return {
    ...scrollbar,
    rows,
    isNarrow,
    numbers: Array.from({ length }, (_, offset) => topRow + offset),
    cutOffPx: (top - topRow) * heightOf(rowAt(topRow)),
    isAtEnd: top >= lastTop,
    select,
    follow,
  };
}
