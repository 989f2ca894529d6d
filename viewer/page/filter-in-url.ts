import { useEffect, useRef, useState } from 'preact/hooks';
import { LEVELS } from '../../src/contracts/log.js';
import type { LogFilter } from '../api.js';
import { useSettled } from './hooks.js';

/** Safari refuses a page that rewrites its URL more often than about three times a second. */
const REWRITE_MS = 350;

function toSearch({ query, text, isRegex, hidden = [], tag, client, from, to }: LogFilter): string {
  const shownLevels = LEVELS.filter((level) => !hidden.includes(level));
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries({
    q: query,
    [isRegex ? 'regex' : 'text']: text,
    level: hidden.length ? shownLevels.join() || 'none' : undefined,
    tag,
    client,
    from: from === undefined ? from : new Date(from).toJSON(),
    to: to === undefined ? to : new Date(to).toJSON(),
  }))
    if (value) parameters.set(name, value);
  return parameters.size ? `?${parameters}` : '';
}

function fromSearch(search: string): LogFilter {
  const {
    q,
    regex,
    text,
    level,
    tag,
    client,
    from = '',
    to = '',
  } = Object.fromEntries(new URLSearchParams(search));
  const toTime = (iso: string): number | undefined =>
    Number.isNaN(Date.parse(iso)) ? undefined : Date.parse(iso);
  return {
    query: q,
    text: regex ?? text,
    isRegex: !!regex,
    hidden: level ? LEVELS.filter((each) => !level.split(',').includes(each)) : [],
    tag,
    client,
    from: toTime(from),
    to: toTime(to),
  };
}

/** The filter, as state that the address bar holds. Back undoes a click, and a run of typing as a whole. */
export function useFilterInUrl(): [LogFilter, (filter: LogFilter) => void] {
  const [filter, setFilter] = useState(() => fromSearch(location.search));
  const wasTyping = useRef(false);
  const isTyping = document.activeElement instanceof HTMLInputElement;
  const search = toSearch(filter);
  const settled = useSettled(search, REWRITE_MS);
  const wanted = isTyping && wasTyping.current && settled !== search ? undefined : search;

  useEffect(() => {
    if (wanted === undefined || wanted === toSearch(fromSearch(location.search))) return;
    history[isTyping && wasTyping.current ? 'replaceState' : 'pushState'](
      null,
      '',
      location.pathname + wanted,
    );
    wasTyping.current = isTyping;
  }, [wanted, isTyping]);

  useEffect(() => {
    const restore = (): void => {
      wasTyping.current = false;
      setFilter(fromSearch(location.search));
    };
    addEventListener('popstate', restore);
    return () => removeEventListener('popstate', restore);
  }, []);
  return [filter, setFilter];
}
