import { useRef } from 'preact/hooks';
import type { Row, RowWindow } from '../api.js';
import { usePolled } from './hooks.js';
import { clamp } from './numbers.js';
import { ask } from './server.js';

/** Rows are fetched this far beyond what is shown, and again each time the list has moved by half of it. */
const MARGIN_ROWS = 100;
const POLL_MS = 200;

interface Wanted {
  readonly filterKey: string;
  readonly isPaused: boolean;
  /** The number of the top row. Following the end, there is none. */
  readonly anchor: number | undefined;
  readonly rowsInSight: number;
}

interface Rows extends Pick<RowWindow, 'first' | 'end' | 'progress'> {
  /** How many rows a pause holds back beyond `end`. */
  readonly waiting: number;
  /** Whether the search has ended and found nothing. */
  readonly isEmpty: boolean;
  readonly error: string | undefined;
  /** `undefined` until that row has been fetched. */
  rowAt(number: number): Row | undefined;
}

/** Keeps fetching the rows in sight and around it. A pause holds `end` where it was. */
export function useRowWindow({ filterKey, isPaused, anchor, rowsInSight }: Wanted): Rows {
  const pausedEnd = useRef<number>(undefined);
  const wantedTop =
    anchor ?? (isPaused && pausedEnd.current !== undefined ? pausedEnd.current - rowsInSight : undefined);
  const start =
    wantedTop === undefined
      ? undefined
      : Math.max(0, Math.floor(wantedTop / (MARGIN_ROWS / 2)) * (MARGIN_ROWS / 2) - MARGIN_ROWS);
  const count = Math.ceil(rowsInSight) + (start === undefined ? MARGIN_ROWS / 2 : MARGIN_ROWS * 2.5);
  const load = (): Promise<RowWindow> => ask('api/rows', { filter: filterKey, start, count });
  // A new height waits for the next poll, since the margin covers it and a resize brings one every frame.
  const {
    value: window,
    key,
    error,
  } = usePolled(filterKey, start, load, ({ progress }) => (progress < 1 ? 0 : POLL_MS));
  const { first = 0, end: liveEnd = 0, progress = 1 } = window ?? {};

  if (!isPaused || key !== filterKey) pausedEnd.current = undefined;
  else if (progress === 1) pausedEnd.current ??= liveEnd;
  const end = clamp(pausedEnd.current ?? liveEnd, first, liveEnd);
  return {
    first,
    end,
    progress,
    waiting: liveEnd - end,
    isEmpty: !!window && end === first && progress === 1,
    error,
    rowAt: (number) => window?.rows[number - window.start],
  };
}
