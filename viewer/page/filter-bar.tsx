import type { JSX } from 'preact';
import { LEVELS, type Level } from '../../src/contracts/log.js';
import type { LogFilter } from '../api.js';
import { localIso } from './format.js';

interface Props {
  readonly filter: LogFilter;
  onChange(changes: LogFilter): void;
}

export function FilterBar({ filter, onChange }: Props): JSX.Element {
  const { text = '', tag = '', isRegex = false, hidden = [] } = filter;
  const toggle = (level: Level): void =>
    onChange({ hidden: LEVELS.filter((each) => hidden.includes(each) !== (each === level)) });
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
          placeholder="Search logs"
          aria-label="Search logs"
          value={text}
          onInput={({ currentTarget }) => onChange({ text: currentTarget.value })}
        />
        <button
          type="button"
          title="Regular expression"
          aria-pressed={isRegex}
          onClick={() => onChange({ isRegex: !isRegex })}
        >
          .*
        </button>
      </div>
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
            onClick={() => toggle(level)}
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
      <div id="range" popover="auto">
        {timeField('from')}
        {timeField('to')}
      </div>
    </div>
  );
}
