import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { isObject } from '../../src/support/checks.js';
import { cutToLength } from '../../src/support/text.js';

const OPEN_DEPTH = 3;
const ENTRIES_PER_STEP = 100;
/** A long stack or base64 text is shown better in its own section. */
const BRIEF_KEYS = ['stack', 'base64'];

interface Props {
  readonly name?: string;
  readonly value: unknown;
  readonly depth?: number;
}

export function JsonTree({ name, value, depth = 0 }: Props): JSX.Element {
  const [isOpen, setOpen] = useState(depth < OPEN_DEPTH);
  const [limit, setLimit] = useState(ENTRIES_PER_STEP);
  const label = name !== undefined && <span class="name">{name}: </span>;
  if (!isObject(value)) {
    const text =
      typeof value === 'string'
        ? `"${BRIEF_KEYS.includes(name ?? '') ? cutToLength(value.split('\n')[0] ?? '', 40) : value}"`
        : String(value);
    return (
      <div class="leaf">
        {label}
        <span class={typeof value}>{text}</span>
      </div>
    );
  }
  const entries = Object.entries(value);
  const children =
    isOpen &&
    entries
      .slice(0, limit)
      .map(([key, child]) => <JsonTree key={key} name={key} value={child} depth={depth + 1} />);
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
