import { type JSX, render } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { createRunId } from '../../src/host/index.js';
import { MARKER_TAG, type Order } from '../api.js';
import { useFilterInUrl } from './filter-in-url.js';
import { useKeys, useSaved } from './hooks.js';
import { LogsScreen } from './logs-screen.js';
import { Banner, type Notice, openFiles } from './notice.js';
import { ask, exportUrl, filterKey } from './server.js';
import { Workbench } from './workbench.js';

const THEMES = ['system', 'light', 'dark'];
const KEYS = {
  '↑ ↓': 'select',
  End: 'follow',
  '/': 'search',
  c: 'context',
  t: 'by time',
  w: 'wrap',
  p: 'pause',
  m: 'marker',
  Esc: 'close',
};

function addMarker(): Promise<void> {
  const marker = { id: createRunId(), tag: MARKER_TAG, time: Date.now(), log: { message: 'Marker' } };
  return ask('logs', {}, { method: 'POST', body: JSON.stringify([marker]) });
}

const closeMenu = (): void => document.getElementById('menu')?.hidePopover();

function App(): JSX.Element {
  const [screen, setScreen] = useState<'Logs' | 'Workbench'>('Logs');
  const [filter, setFilter] = useFilterInUrl();
  const [order, setOrder] = useSaved<Order>('order', 'arrival');
  /** During a pause, the key of the last log before it. */
  const [until, setUntil] = useState<number>();
  const lastKey = useRef(0);
  const isPaused = until !== undefined;
  const listing = { filter: filterKey(filter), order, until };
  const [isSidebarOpen, setSidebarOpen] = useState(false);
  const [notice, setNotice] = useState<Notice>();
  const [theme, setTheme] = useSaved('theme', 'system');
  const picker = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void document.documentElement.setAttribute('data-theme', theme), [theme]);

  const attempt = (work: () => Promise<unknown>) => (): void =>
    void work().catch(({ message }: Error) => setNotice({ level: 'error', lines: [message] }));
  const togglePause = (): void => setUntil(isPaused ? undefined : lastKey.current);
  async function open(files: FileList | null | undefined): Promise<void> {
    if (!files?.length) return;
    closeMenu();
    setNotice({ level: 'trace', lines: ['Loading…'] });
    setNotice(await openFiles([...files]));
    // These might hide all that was just loaded.
    setFilter({});
    setUntil(undefined);
  }
  const clear = async (): Promise<void> => {
    if (confirm('Delete all stored logs?')) await ask('api/logs', {}, { method: 'DELETE' });
  };
  useKeys({ p: togglePause, m: attempt(addMarker) });

  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: dropping a file is a shortcut for the Open button
    <div
      class="app"
      onDragOver={(event) => event.preventDefault()}
      onDrop={(event) => {
        event.preventDefault();
        open(event.dataTransfer?.files);
      }}
    >
      <header class="top">
        <button
          type="button"
          class="drawer"
          aria-label="Clients, fields and saved filters"
          aria-expanded={isSidebarOpen}
          onClick={() => setSidebarOpen(!isSidebarOpen)}
        >
          ☰
        </button>
        <h1>
          <img src="icon.svg" alt="" />
          <span>loco-viewer</span>
        </h1>
        <nav>
          {(['Logs', 'Workbench'] as const).map((name) => (
            <button key={name} type="button" aria-pressed={screen === name} onClick={() => setScreen(name)}>
              {name}
            </button>
          ))}
        </nav>
        {screen === 'Logs' && (
          <>
            <button type="button" class="live" aria-pressed={isPaused} onClick={togglePause}>
              {isPaused ? 'Resume' : 'Pause'}
            </button>
            <button type="button" class="wide" onClick={attempt(addMarker)}>
              Marker
            </button>
          </>
        )}
        <button type="button" popovertarget="menu" aria-label="More">
          ⋯
        </button>
        <div id="menu" popover="auto">
          <button type="button" onClick={attempt(addMarker)}>
            Add a marker
          </button>
          <button type="button" onClick={() => picker.current?.click()}>
            Open a file…
          </button>
          <a href={exportUrl('ndjson', listing)} download="logs.ndjson" onClick={closeMenu}>
            Save these logs as NDJSON
          </a>
          <a href={exportUrl('txt', listing)} download="logs.txt" onClick={closeMenu}>
            Save these logs as text
          </a>
          <button
            type="button"
            onClick={() => setTheme(THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length] ?? 'system')}
          >
            Theme: {theme}
          </button>
          <button type="button" class="danger" onClick={attempt(clear)}>
            Delete all logs…
          </button>
          <p class="keys">
            {Object.entries(KEYS).map(([key, action]) => (
              <span key={key}>
                <kbd>{key}</kbd> {action}
              </span>
            ))}
          </p>
        </div>
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => {
            open(currentTarget.files);
            currentTarget.value = '';
          }}
        />
      </header>
      {notice && <Banner notice={notice} onClose={() => setNotice(undefined)} />}
      {screen === 'Logs' ? (
        <LogsScreen
          filter={filter}
          order={order}
          until={until}
          isSidebarOpen={isSidebarOpen}
          onFilter={setFilter}
          onOrder={setOrder}
          onLastKey={(key) => {
            lastKey.current = key;
          }}
        />
      ) : (
        <Workbench />
      )}
    </div>
  );
}

render(<App />, document.body);
