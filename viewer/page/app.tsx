import { type JSX, render } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { createRunId } from '../../src/host/index.js';
import { type ImportReport, type LogFilter, MARKER_TAG } from '../api.js';
import { count } from './format.js';
import { useKeys, useSaved } from './hooks.js';
import { LogsScreen } from './logs-screen.js';
import { ask, exportUrl } from './server.js';
import { Workbench } from './workbench.js';

const THEMES = ['system', 'light', 'dark'];

async function openFile(file: File): Promise<string[]> {
  const { added, repeated, badLines, problems } = await ask<ImportReport>(
    'api/import',
    { name: file.name },
    { method: 'POST', body: file },
  );
  return [
    `${file.name}: ${count(added)} loaded, ${count(repeated)} already here, ${count(badLines)} unreadable`,
    ...problems,
  ];
}

function addMarker(): Promise<void> {
  const marker = { id: createRunId(), tag: MARKER_TAG, time: Date.now(), log: { message: 'Marker' } };
  return ask('logs', {}, { method: 'POST', body: JSON.stringify([marker]) });
}

const closeMenu = (): void => document.getElementById('menu')?.hidePopover();

function App(): JSX.Element {
  const [screen, setScreen] = useState<'Logs' | 'Workbench'>('Logs');
  const [filter, setFilter] = useState<LogFilter>({});
  const [isPaused, setPaused] = useState(false);
  const [isSidebarOpen, setSidebarOpen] = useState(false);
  const [notice, setNotice] = useState<string[]>([]);
  const [theme, setTheme] = useSaved('theme', 'system');
  const picker = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void document.documentElement.setAttribute('data-theme', theme), [theme]);

  const attempt = (work: () => Promise<unknown>) => (): void =>
    void work().catch(({ message }: Error) => setNotice([message]));
  const open = (files: FileList | null | undefined): void =>
    attempt(async () => {
      const lines: string[] = [];
      for (const file of [...(files ?? [])]) lines.push(...(await openFile(file)));
      setNotice(lines);
      // It might hide all that was just loaded.
      setFilter({});
    })();
  const clear = async (): Promise<void> => {
    if (confirm('Delete all stored logs?')) await ask('api/logs', {}, { method: 'DELETE' });
  };
  useKeys({ p: () => setPaused(!isPaused), m: attempt(addMarker) });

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
          aria-label="Clients and saved filters"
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
            <button type="button" class="live" aria-pressed={isPaused} onClick={() => setPaused(!isPaused)}>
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
          <a href={exportUrl('ndjson', filter)} download="logs.ndjson" onClick={closeMenu}>
            Save these logs as NDJSON
          </a>
          <a href={exportUrl('txt', filter)} download="logs.txt" onClick={closeMenu}>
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
      {notice.length > 0 && (
        <div class="notice" role="status">
          <pre>{notice.join('\n')}</pre>
          <button type="button" aria-label="Dismiss" onClick={() => setNotice([])}>
            ×
          </button>
        </div>
      )}
      {screen === 'Logs' ? (
        <LogsScreen filter={filter} isPaused={isPaused} isSidebarOpen={isSidebarOpen} onFilter={setFilter} />
      ) : (
        <Workbench />
      )}
    </div>
  );
}

render(<App />, document.body);
