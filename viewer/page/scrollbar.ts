import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** Browsers limit an element's height. Beyond this, a pixel of scrolling stands for more than a pixel of rows. */
const MAX_SCROLL_PX = 8_000_000;
/** Browsers round scroll positions and heights. */
const SLACK_PX = 2;

interface Position {
  /** How much of the content is above what is in sight. */
  readonly offsetPx: number;
  readonly maxOffsetPx: number;
  /** Called when the user has scrolled, with `undefined` if to the end. */
  onMove(offsetPx: number | undefined): void;
}

export interface Scrollbar {
  /** The height to give the spacer. */
  readonly spacerPx: number;
  onScroll(event: Event): void;
}

const endPxOf = (element: Element): number => element.scrollHeight - element.clientHeight;

/**
 * Keeps a scrollbar at `offsetPx`, and tells when the user moves it.
 *
 * `scroller` must hold one child of exactly its own height, and the spacer. It then scrolls as far as the spacer
 * is tall, whatever its size, so that no resize makes the browser scroll it.
 */
export function useScrollbar(
  scroller: RefObject<Element | null>,
  { offsetPx, maxOffsetPx, onMove }: Position,
): Scrollbar {
  const spacerPx = Math.min(maxOffsetPx, MAX_SCROLL_PX);
  const placedAtPx = useRef(0);
  // When the spacer shrinks, the browser takes the position back to the new end.
  const wasMovedByUser = (element: Element): boolean =>
    Math.abs(element.scrollTop - Math.min(placedAtPx.current, endPxOf(element))) > SLACK_PX;

  useLayoutEffect(() => {
    const element = scroller.current;
    // A scroll that the user has begun, and that no event has told of yet, is left alone.
    if (!element || wasMovedByUser(element)) return;
    const wantedPx = maxOffsetPx && (offsetPx / maxOffsetPx) * spacerPx;
    if (Math.abs(element.scrollTop - wantedPx) >= 1) element.scrollTop = wantedPx;
    placedAtPx.current = element.scrollTop;
  });

  const onScroll = ({ currentTarget }: Event): void => {
    const element = currentTarget as Element;
    if (!wasMovedByUser(element)) return;
    const { scrollTop } = element;
    placedAtPx.current = scrollTop;
    const isAtEnd = scrollTop >= endPxOf(element) - SLACK_PX;
    onMove(isAtEnd ? undefined : Math.round((scrollTop / spacerPx) * maxOffsetPx));
  };
  return { spacerPx, onScroll };
}
