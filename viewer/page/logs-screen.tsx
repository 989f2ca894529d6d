import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { LogFilter, Overview } from '../api.js';
import { connectSnippet } from '../snippet.js';
import { Details } from './details.js';
import { FilterBar } from './filter-bar.js';
import { count } from './format.js';
import { HistogramChart } from './histogram.js';
import { useKeys, usePolled, useSaved, useSettled } from './hooks.js';
import { LogList } from './log-list.js';
import { compileColours } from './log-row.js';
import { ask, filterKey, token } from './server.js';
import { type ColourRule, Sidebar } from './sidebar.js';

/** Typing starts no search until it has paused for this long. */
const TYPING_MS = 150;
const NO_HISTOGRAM = { from: 0, bucketMs: 1, buckets: [] };

interface Props {
  readonly filter: LogFilter;
  readonly isPaused: boolean;
  readonly isSidebarOpen: boolean;
  onFilter(filter: LogFilter): void;
}

export function LogsScreen({ filter, isPaused, isSidebarOpen, onFilter }: Props): JSX.Element {
  const key = useSettled(filterKey(filter), TYPING_MS);
  const [selectedKey, setSelectedKey] = useState<number>();
  const [colourRules, setColourRules] = useSaved<ColourRule[]>('colours', []);
  const colourOf = useMemo(() => compileColours(colourRules), [colourRules]);
  const { value: overview } = usePolled(
    key,
    undefined,
    () => ask<Overview>('api/overview', { filter: key }),
    () => 700,
  );
  const { stored = 0, durable = true, clients = [], histogram = NO_HISTOGRAM } = overview ?? {};
  const change = (changes: LogFilter): void => onFilter({ ...filter, ...changes });
  useKeys({ '/': () => document.getElementById('search')?.focus(), Escape: () => setSelectedKey(undefined) });

  return (
    <main class="logs">
      <Sidebar
        isOpen={isSidebarOpen}
        clients={clients}
        filter={filter}
        colourRules={colourRules}
        onFilter={onFilter}
        onColourRules={setColourRules}
      />
      <div class="middle">
        <FilterBar filter={filter} onChange={change} />
        <HistogramChart histogram={histogram} onZoom={(from, to) => change({ from, to })} />
        <div class="panes">
          <LogList
            filterKey={key}
            isPaused={isPaused}
            colourOf={colourOf}
            selectedKey={selectedKey}
            status={`${count(stored)} stored${durable ? '' : ' in memory only'}`}
            onSelect={(row) => setSelectedKey(row.key)}
          >
            {stored && key !== '{}' ? (
              <>
                <h2>No log fits this filter</h2>
                <button type="button" onClick={() => onFilter({})}>
                  Show all {count(stored)}
                </button>
              </>
            ) : (
              <>
                <h2>Waiting for logs</h2>
                <p>Connect an app with this code, or drop an NDJSON or SQLite file here.</p>
                <pre>{connectSnippet(location.origin, !!token)}</pre>
              </>
            )}
          </LogList>
          {selectedKey !== undefined && (
            <Details logKey={selectedKey} onClose={() => setSelectedKey(undefined)} />
          )}
        </div>
      </div>
    </main>
  );
}
