import type { ComponentChildren, JSX } from 'preact';
import { LEVELS, type Level } from '../../src/contracts/log.js';
import type { LogFilter } from '../api.js';
import { localIso } from './format.js';

interface Props {
  readonly filter: LogFilter;
  /** Stands at its end. */
  readonly children: ComponentChildren;
  onChange(changes: LogFilter): void;
}

/** A click on a level shows only that. Later clicks add levels or take them away, and without any, all show. */
function hiddenAfterClick(level: Level, hidden: readonly Level[]): Level[] {
  if (!hidden.length) return LEVELS.filter((each) => each !== level);
  const next = LEVELS.filter((each) => hidden.includes(each) !== (each === level));
  return next.length < LEVELS.length ? next : [];
}

/** What was typed stays in the box, and changes its meaning. */
function withRegexToggled({ query = '', text = '', isRegex }: LogFilter): LogFilter {
  if (isRegex) return { isRegex: false, query: `${query} ${text}`.trim(), text: '' };
  return text ? { isRegex: true } : { isRegex: true, query: '', text: query };
}

export function FilterBar({ filter, children, onChange }: Props): JSX.Element {
  const { tag = '', isRegex = false, hidden = [] } = filter;
  const [inBox, besideBox] = isRegex ? (['text', 'query'] as const) : (['query', 'text'] as const);
  const timeField = (name: 'from' | 'to'): JSX.Element => (
    <label>
      {name}
      <input
        type="datetime-local"
        step="0.001"
        value={filter[name] === undefined ? '' : localIso(filter[name])}
        onChange={({ currentTarget }) => onChange({ [name]: Date.parse(currentTarget.value) || undefined })}
      />
    </label>
  );
  const hasRange = filter.from !== undefined || filter.to !== undefined;

  return (
    <div class="filters">
      <div class="search">
        <input
          id="search"
          type="search"
          placeholder={isRegex ? 'Regular expression' : 'Search: words "a phrase" user=ana ms>100 -health'}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          aria-label="Search logs"
          value={filter[inBox] ?? ''}
          onInput={({ currentTarget }) => onChange({ [inBox]: currentTarget.value })}
        />
        <button
          type="button"
          title="Regular expression"
          aria-pressed={isRegex}
          onClick={() => onChange(withRegexToggled(filter))}
        >
          .*
        </button>
      </div>
      {filter[besideBox] && (
        <button
          type="button"
          class="chip"
          title="Also filtered by this. Click to remove"
          onClick={() => onChange({ [besideBox]: '' })}
        >
          × {filter[besideBox]}
        </button>
      )}
      <input
        id="tag"
        placeholder="Tag, like db.**"
        aria-label="Tag pattern"
        value={tag}
        onInput={({ currentTarget }) => onChange({ tag: currentTarget.value.trim() })}
      />
      <div class="levels">
        {LEVELS.map((level) => (
          <button
            key={level}
            type="button"
            class={level}
            aria-pressed={!hidden.includes(level)}
            onClick={() => onChange({ hidden: hiddenAfterClick(level, hidden) })}
          >
            {level}
          </button>
        ))}
      </div>
      <button type="button" popovertarget="range" aria-pressed={hasRange}>
        Time
      </button>
      {hasRange && (
        <button type="button" onClick={() => onChange({ from: undefined, to: undefined })}>
          Zoom out
        </button>
      )}
      {children}
      <div id="range" popover="auto">
        {timeField('from')}
        {timeField('to')}
      </div>
    </div>
  );
}
