import type { JSX } from 'preact';
import { useContext, useRef } from 'preact/hooks';
import { escapeControls } from '../../src/support/controls.js';
import type { Facet, Listing } from '../api.js';
import { Actions } from './field-actions.js';
import { count } from './format.js';
import { usePolled } from './hooks.js';
import { ask } from './server.js';

const POLL_MS = 2000;

function Values({ facet: { name, values } }: { facet: Facet }): JSX.Element {
  const { columns, filterBy, toggleColumn } = useContext(Actions);
  const label = escapeControls(name);
  const most = values[0]?.[1] ?? 1;
  return (
    <section class="facet">
      <h3>
        <span title={label}>{label}</span>
        {name !== 'level' && name !== 'tag' && (
          <button
            type="button"
            title="Show as a column"
            aria-label={`Show ${label} as a column`}
            aria-pressed={columns.includes(name)}
            onClick={() => toggleColumn(name)}
          >
            ▥
          </button>
        )}
      </h3>
      {values.map(([value, times]) => (
        <div key={value} class="value" style={{ '--share': `${(times / most) * 100}%` }}>
          <button type="button" title={escapeControls(value)} onClick={() => filterBy(name, value, false)}>
            <bdi>{escapeControls(value)}</bdi> <span class="note">{count(times)}</span>
          </button>
          <button
            type="button"
            title="Exclude"
            aria-label={`Exclude ${label}=${escapeControls(value)}`}
            onClick={() => filterBy(name, value, true)}
          >
            −
          </button>
        </div>
      ))}
    </section>
  );
}

/** The commonest values among the logs that are listed. */
export function Facets({
  listing: { filter, until },
  isComplete,
}: {
  listing: Listing;
  isComplete: boolean;
}): JSX.Element {
  const { value: latest = [], key } = usePolled(
    filter,
    `${until} ${isComplete}`,
    () => ask<Facet[]>('api/facets', { filter, until }),
    () => POLL_MS,
  );
  // New counts reorder the values, so they wait until the pointer has left.
  const element = useRef<HTMLDivElement>(null);
  const shown = useRef({ facets: latest, key });
  const isPointedAt = matchMedia('(hover)').matches && element.current?.matches(':hover');
  if (!isPointedAt || shown.current.key !== key || !shown.current.facets.length)
    shown.current = { facets: latest, key };
  const { facets } = shown.current;
  const firstSampled = facets.find(({ sample }) => sample);
  return (
    <div class="facets" ref={element}>
      {facets.map((facet) => [
        facet === firstSampled && (
          <p key="sample" class="note">
            In the latest {count(facet.sample ?? 0)}:
          </p>
        ),
        <Values key={facet.name} facet={facet} />,
      ])}
    </div>
  );
}
