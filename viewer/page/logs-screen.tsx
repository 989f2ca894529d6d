import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Listing, LogFilter, Order, Overview } from '../api.js';
import { hintFor, writeTerm } from '../query.js';
import { connectSnippet } from '../snippet.js';
import { Details } from './details.js';
import { Facets } from './facets.js';
import { Actions, type FieldActions } from './field-actions.js';
import { FilterBar } from './filter-bar.js';
import { count } from './format.js';
import { highlightsOf } from './highlights.js';
import { HistogramChart } from './histogram.js';
import { useKeys, usePolled, useSaved, useSettled } from './hooks.js';
import { LogList } from './log-list.js';
import { compileColours } from './log-row.js';
import { Highlights } from './logged-text.js';
import type { Rows } from './row-window.js';
import { ask, filterKey, token } from './server.js';
import { type ColourRule, Sidebar } from './sidebar.js';

/** Typing starts no search until it has paused for this long. */
const TYPING_MS = 120;
const OVERVIEW_MS = 700;
const NO_HISTOGRAM = { from: 0, bucketMs: 1, buckets: [] };

interface Props extends Omit<Listing, 'filter'> {
  readonly filter: LogFilter;
  readonly isSidebarOpen: boolean;
  onFilter(filter: LogFilter): void;
  onOrder(order: Order): void;
  /** Tells up to which log the list has got. */
  onLastKey(key: number): void;
}

function NoLogs({
  hidden,
  hint,
  onShowAll,
}: {
  hidden: number;
  hint: string | undefined;
  onShowAll(): void;
}): JSX.Element {
  return hidden ? (
    <>
      <h2>No log fits this filter</h2>
      {hint && <strong>{hint}</strong>}
      <p>
        Search for words, a <code>"whole phrase"</code>, <code>user=ana</code>, <code>path=/api/*</code>,{' '}
        <code>ms&gt;100</code> or <code>-health</code>.
      </p>
      <button type="button" onClick={onShowAll}>
        Show all {count(hidden)}
      </button>
    </>
  ) : (
    <>
      <h2>Waiting for logs</h2>
      <p>Drop any log file here, pipe a program into loco-viewer -, or connect an app with this code.</p>
      <pre>{connectSnippet(location.origin, !!token)}</pre>
    </>
  );
}

export function LogsScreen({
  filter,
  order,
  until,
  isSidebarOpen,
  onFilter,
  onOrder,
  onLastKey,
}: Props): JSX.Element {
  const key = useSettled(filterKey(filter), TYPING_MS);
  const [selectedKey, setSelectedKey] = useState<number>();
  /** The filter that is set aside to show the logs around a hit. Any other ends that. */
  const [setAside, setSetAside] = useState<string>();
  if (setAside !== undefined && setAside !== key) setSetAside(undefined);
  const isInContext = setAside === key;
  const contextKey = filterKey({ client: filter.client });
  const listing = { filter: isInContext ? contextKey : key, order, until };
  /** The filter that the list has its rows for. */
  const [answered, setAnswered] = useState({ filter: '{}', isComplete: false });
  const [wraps, setWraps] = useSaved('wraps', false);
  const [columns, setColumns] = useSaved<string[]>('columns', []);
  const [colourRules, setColourRules] = useSaved<ColourRule[]>('colours', []);
  const colourOf = useMemo(() => compileColours(colourRules), [colourRules]);
  // Not until the server has run it, since it refuses an expression that would freeze the page.
  const highlighted = isInContext ? key : answered.filter;
  const highlights = useMemo(() => highlightsOf(JSON.parse(highlighted)), [highlighted]);
  const { value: overview } = usePolled(
    listing.filter,
    JSON.stringify(answered),
    () => ask<Overview>('api/overview', { filter: listing.filter }),
    () => OVERVIEW_MS,
  );
  const { stored = 0, durable = true, clients = [], histogram = NO_HISTOGRAM } = overview ?? {};

  const change = (changes: LogFilter): void => onFilter({ ...filter, ...changes });
  const canShowContext = selectedKey !== undefined && key !== contextKey && answered.filter === key;
  const toggleContext = (): void => setSetAside(!isInContext && canShowContext ? key : undefined);
  const toggleOrder = (): void => onOrder(order === 'time' ? 'arrival' : 'time');
  const actions: FieldActions = {
    columns,
    filterBy(name, value, isNegated) {
      const [term, query = ''] = [writeTerm(name, value, isNegated), filter.query];
      if (!` ${query} `.includes(` ${term} `)) change({ query: `${query} ${term}`.trim() });
    },
    toggleColumn: (name) =>
      setColumns(columns.includes(name) ? columns.filter((each) => each !== name) : [...columns, name]),
  };
  function onRows({ filter: fitted, progress, lastKey }: Rows): void {
    if (fitted === undefined) return;
    onLastKey(lastKey);
    if (fitted !== answered.filter || answered.isComplete !== (progress === 1))
      setAnswered({ filter: fitted, isComplete: progress === 1 });
  }
  useKeys({
    '/': () => document.getElementById('search')?.focus(),
    c: toggleContext,
    t: toggleOrder,
    w: () => setWraps(!wraps),
    Escape: () => (isInContext ? toggleContext() : setSelectedKey(undefined)),
  });

  return (
    <Actions.Provider value={actions}>
      <main class="logs">
        <Sidebar
          isOpen={isSidebarOpen}
          clients={clients}
          filter={filter}
          colourRules={colourRules}
          onFilter={onFilter}
          onColourRules={setColourRules}
        >
          <Facets listing={{ ...listing, filter: key }} isComplete={answered.isComplete} />
        </Sidebar>
        <div class="middle">
          <FilterBar filter={filter} onChange={change}>
            <button
              type="button"
              title="Order by each log's own time (t)"
              aria-pressed={order === 'time'}
              onClick={toggleOrder}
            >
              By time
            </button>
            <button
              type="button"
              title="Wrap long rows (w)"
              aria-pressed={wraps}
              onClick={() => setWraps(!wraps)}
            >
              Wrap
            </button>
          </FilterBar>
          <HistogramChart histogram={histogram} onZoom={(from, to) => change({ from, to })} />
          <div class="panes">
            {isInContext && (
              <button type="button" class="context" onClick={toggleContext}>
                Showing the logs around it. Back to the hits
              </button>
            )}
            <Highlights.Provider value={highlights}>
              <LogList
                listing={listing}
                columns={columns}
                wraps={wraps}
                isInContext={isInContext}
                colourOf={colourOf}
                selectedKey={selectedKey}
                status={`${count(stored)} stored${durable ? '' : ' in memory only'}`}
                onSelect={setSelectedKey}
                onRows={onRows}
              >
                <NoLogs
                  hidden={key === '{}' ? 0 : stored}
                  hint={hintFor(filter.query ?? '')}
                  onShowAll={() => onFilter({})}
                />
              </LogList>
              {selectedKey !== undefined && (
                <Details
                  logKey={selectedKey}
                  onContext={canShowContext && !isInContext ? toggleContext : undefined}
                  onClose={() => setSelectedKey(undefined)}
                />
              )}
            </Highlights.Provider>
          </div>
        </div>
      </main>
    </Actions.Provider>
  );
}
