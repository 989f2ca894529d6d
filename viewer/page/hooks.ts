import type { RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';

/** The version of what the page keeps in localStorage. See docs/storage-formats.md. */
const STORAGE_PREFIX = 'loco-viewer:1:';

/** State that outlasts a reload. */
export function useSaved<T>(name: string, first: T): [T, (value: T) => void] {
  const [value, setValue] = useState<T>(() => {
    try {
      return JSON.parse(localStorage.getItem(STORAGE_PREFIX + name) ?? '');
    } catch {
      return first;
    }
  });
  const save = (next: T): void => {
    setValue(next);
    localStorage.setItem(STORAGE_PREFIX + name, JSON.stringify(next));
  };
  return [value, save];
}

export interface Polled<T> {
  readonly value?: T;
  readonly error?: string;
  /** The `key` that `value` was asked for. */
  readonly key?: string;
}

/**
 * Asks again and again, one request at a time, and at once when `key` or `nudge` changes.
 * @param pauseMs How long to wait after an answer.
 */
export function usePolled<T>(
  key: string,
  nudge: unknown,
  load: () => Promise<T>,
  pauseMs: (value: T) => number,
): Polled<T> {
  const [polled, setPolled] = useState<Polled<T>>({});
  const latest = useRef({ key, load, pauseMs, wake: () => {}, isStale: false });
  Object.assign(latest.current, { key, load, pauseMs });

  useEffect(() => {
    latest.current.isStale = true;
    latest.current.wake();
  }, [key, nudge]);

  useEffect(() => {
    let active = true;
    (async () => {
      for (const state = latest.current; active; ) {
        const askedFor = state.key;
        let waitMs = 1000;
        state.isStale = false;
        try {
          const value = await state.load();
          waitMs = document.hidden ? 2000 : state.pauseMs(value);
          setPolled({ value, key: askedFor });
        } catch (error) {
          setPolled((last) => ({ ...last, error: (error as Error).message }));
        }
        await new Promise<void>((resolve) => {
          state.wake = resolve;
          setTimeout(resolve, state.isStale ? 0 : waitMs);
        });
      }
    })();
    return () => {
      active = false;
    };
  }, []);
  return polled;
}

/** `value`, once it has stayed the same for `ms`. */
export function useSettled<T>(value: T, ms: number): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return settled;
}

/** The size of an element that is there for as long as its component. */
export function useSize(element: RefObject<Element | null>): { widthPx: number; heightPx: number } {
  const [size, setSize] = useState({ widthPx: innerWidth, heightPx: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(
      ([entry]) => entry && setSize({ widthPx: entry.contentRect.width, heightPx: entry.contentRect.height }),
    );
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return size;
}

/** Runs an action for a key, unless the user is typing. Escape or Enter in the search box leaves it, so that the keys work. */
export function useKeys(actions: Record<string, () => void>): void {
  const latest = useRef(actions);
  latest.current = actions;
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const field = (event.target as Element).closest<HTMLElement>('input, textarea, select');
      const action = latest.current[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const isLeaving = event.key === 'Escape' || (event.key === 'Enter' && field?.id === 'search');
      if (field && isLeaving) field.blur();
      else if (action && !field) {
        event.preventDefault();
        action();
      }
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}
