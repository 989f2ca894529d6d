import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Row } from '../api.js';

/** As in rows.css. */
const DAY_PX = 24;
const MAX_MEASURED = 2000;

/** The first row, and each that is of another day than the one above it, has the date above it. */
export const startsDay = ({ time, gap }: Row): boolean =>
  gap === undefined || new Date(time).toDateString() !== new Date(time - gap).toDateString();

/**
 * Returns the function that gives the height of a row, with its date. Wrapped rows are measured as they are shown.
 * @param plainPx The height of a row that does not wrap, or has not been shown.
 */
export function useRowHeights(
  list: RefObject<Element | null>,
  wraps: boolean,
  plainPx: number,
): (row: Row | undefined) => number {
  const { current: measured } = useRef(new Map<number, number>());
  const [, setVersion] = useState(0);

  useLayoutEffect(() => {
    if (!wraps || measured.size > MAX_MEASURED) measured.clear();
    if (!wraps) return;
    for (const element of list.current?.querySelectorAll<HTMLElement>('[data-key]') ?? []) {
      const key = Number(element.dataset.key);
      if (measured.get(key) === element.offsetHeight) continue;
      measured.set(key, element.offsetHeight);
      setVersion((version) => version + 1);
    }
  });

  return (row) =>
    row ? ((wraps && measured.get(row.key)) || plainPx) + (startsDay(row) ? DAY_PX : 0) : plainPx;
}
