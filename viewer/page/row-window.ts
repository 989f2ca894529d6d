import { useRef } from 'preact/hooks';
import type { Listing, Pin, Row, RowWindow } from '../api.js';
import { usePolled } from './hooks.js';
import { clamp } from './numbers.js';
import { ask } from './server.js';

/** Rows are fetched this far beyond what is shown, and again each time the list has moved by half of it. */
const MARGIN_ROWS = 100;
const POLL_MS = 200;
const NO_ROWS: RowWindow = {
  first: 0,
  end: 0,
  start: 0,
  rows: [],
  progress: 1,
  shift: 0,
  markers: 0,
  waiting: 0,
  lastKey: 0,
};

interface Wanted {
  readonly listing: Listing;
  readonly columns: readonly string[];
  /** The number of the top row. Following the end, there is none. */
  readonly anchor: number | undefined;
  readonly selectedKey: number | undefined;
  readonly rowsInSight: number;
}

export interface Rows extends RowWindow {
  /** The filter that these rows fit. `undefined` until the first have come. */
  readonly filter: string | undefined;
  readonly error: string | undefined;
  /** `undefined` until that row has been fetched. */
  rowAt(number: number): Row | undefined;
  numberOf(key: number | undefined): number | undefined;
  /** Has the next rows numbered around `pin`, for as long as the list stays at `anchor`. */
  pinTo(pin: Pin, anchor: number): void;
}

interface Place {
  readonly pin: Pin;
  /** The anchor and selection that it was chosen for. While these stay, so does the pin, through any filter. */
  readonly basis?: string;
}

/** The selected row if it is in sight, or else the fetched row nearest to the top. */
function choosePlace({ first, end, start, rows }: RowWindow, wanted: Wanted): Place | undefined {
  const { anchor, selectedKey, rowsInSight } = wanted;
  const top = Math.floor(clamp(anchor ?? Infinity, first, end - rowsInSight));
  const isInSight = (number: number): boolean => number >= top && number <= top + rowsInSight + 1;
  const selected = rows.findIndex(({ key }) => key === selectedKey);
  const index =
    selected >= 0 && isInSight(start + selected) ? selected : clamp(top - start, 0, rows.length - 1);
  const row = rows[index];
  const basis = anchor !== undefined && isInSight(start + index) ? `${anchor} ${selectedKey}` : undefined;
  return row && { pin: { key: row.key, number: start + index }, basis };
}

/**
 * Keeps fetching the rows in sight and around it. A new filter, a search that is still going back, or a late log may
 * renumber the server's rows. Here they are numbered so that one pinned log keeps its number, and so its place.
 */
export function useRowWindow(wanted: Wanted): Rows {
  const { listing, columns, anchor, selectedKey, rowsInSight } = wanted;
  const place = useRef<Place>(undefined);
  const latest = useRef(NO_ROWS);
  /** What the server's numbers are ahead of ours. */
  const lead = useRef(0);
  const step = MARGIN_ROWS / 2;
  const start = anchor === undefined ? undefined : Math.floor(anchor / step) * step - MARGIN_ROWS;

  async function load(): Promise<RowWindow> {
    if (place.current?.basis !== `${anchor} ${selectedKey}`)
      place.current = choosePlace(latest.current, wanted) ?? place.current;
    const pin = place.current?.pin;
    const window = await ask<RowWindow>('api/rows', {
      ...listing,
      column: columns,
      start: start === undefined ? undefined : start + lead.current,
      count: Math.ceil(rowsInSight) + (start === undefined ? step : MARGIN_ROWS * 2.5),
      pinKey: pin?.key,
      pinNumber: pin && pin.number + lead.current,
    });
    lead.current += window.shift;
    const ours = (number: number): number => number - lead.current;
    latest.current = {
      ...window,
      first: ours(window.first),
      end: ours(window.end),
      start: ours(window.start),
    };
    return latest.current;
  }

  // A new height waits for the next poll, since the margin covers it and a resize brings one every frame.
  const nudge = JSON.stringify([start, listing, columns]);
  const polled = usePolled(listing.filter, nudge, load, ({ progress }) => (progress < 1 ? 0 : POLL_MS));
  const window = polled.value ?? NO_ROWS;
  return {
    ...window,
    filter: polled.key,
    error: polled.error,
    rowAt: (number) => window.rows[number - window.start],
    numberOf(key) {
      const index = window.rows.findIndex((row) => row.key === key);
      return index < 0 ? undefined : window.start + index;
    },
    pinTo(pin, at) {
      place.current = { pin, basis: `${at} ${pin.key}` };
    },
  };
}
