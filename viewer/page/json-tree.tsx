import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { cutToLength } from '../../src/support/text.js';
import { isBranch } from '../exact-json.js';
import { queryNameOf } from '../query.js';
import { Field } from './field-actions.js';
import { LoggedText } from './logged-text.js';

const OPEN_DEPTH = 3;
const ENTRIES_PER_STEP = 100;
/** A long stack or base64 text is shown better in its own section. */
const BRIEF_KEYS = ['stack', 'base64'];
const MAX_TEXT_LENGTH = 20_000;

interface Props {
  readonly name?: string;
  /** The names that lead to it, without the places in lists. */
  readonly path?: readonly string[];
  readonly value: unknown;
  readonly depth?: number;
}

function asText(value: unknown, name = ''): string {
  if (typeof value !== 'string') return String(value);
  return `"${BRIEF_KEYS.includes(name) ? cutToLength(value.split('\n')[0] ?? '', 40) : cutToLength(value, MAX_TEXT_LENGTH)}"`;
}

export function JsonTree({ name, path = [], value, depth = 0 }: Props): JSX.Element {
  const [isOpen, setOpen] = useState(depth < OPEN_DEPTH);
  const [limit, setLimit] = useState(ENTRIES_PER_STEP);
  const label = name !== undefined && (
    <span class="name">
      <LoggedText text={name} />:{' '}
    </span>
  );
  if (!isBranch(value))
    return (
      <div class="leaf">
        <Field name={queryNameOf(path.join('.'))} value={String(value)}>
          {label}
          <span class={typeof value}>
            <LoggedText text={asText(value, name)} />
          </span>
        </Field>
      </div>
    );
  const entries = Object.entries(value);
  const children =
    isOpen &&
    entries
      .slice(0, limit)
      .map(([key, child]) => (
        <JsonTree
          key={key}
          name={key}
          path={Array.isArray(value) ? path : [...path, key]}
          value={child}
          depth={depth + 1}
        />
      ));
  const more = isOpen && entries.length > limit && (
    <button type="button" onClick={() => setLimit(limit + ENTRIES_PER_STEP)}>
      {entries.length - limit} more
    </button>
  );
  if (!depth)
    return (
      <div>
        {children}
        {more}
      </div>
    );
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        {label}
        <span class="size">{Array.isArray(value) ? `[${entries.length}]` : `{${entries.length}}`}</span>
      </summary>
      <div class="branch">
        {children}
        {more}
      </div>
    </details>
  );
}
