import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'vitest';
import { Archive } from '../../viewer/server/archive.js';
import { importStream } from '../../viewer/server/import/import.js';
import { MemoryTable } from '../../viewer/server/memory-table.js';
import { launch, root, tempFolder, until } from './files.js';

export const CLI = join(root, 'dist/viewer/server/cli.js');

let ids = 0;
export const record = (log, fields) => ({
  id: `id-${ids++}`,
  tag: 'app',
  time: 1_700_000_000_000 + ids,
  log,
  ...fields,
});

/** Runs the built `loco-viewer` on a free port until the test ends. */
export async function startViewer(context, ...flags) {
  const storage = flags.some((flag) => /^--(data|memory)$/.test(flag)) ? [] : ['--data', tempFolder(context)];
  const run = launch(context, process.execPath, [CLI, '--port', '0', ...storage, ...flags], {
    stdio: 'pipe',
  });
  const [link, url] = await until(
    () => run.stdout.match(/(https?:[^/]*\/\/[^/]+)\/\S*/) ?? expect.unreachable(run.stderr),
  );
  const call = (path, init) => fetch(url + path, init);
  const viewer = {
    run,
    url,
    link,
    call,
    post: (records) => call('/logs', { method: 'POST', body: JSON.stringify(records) }),
    exported: async () =>
      (await (await call('/export.ndjson')).text()).split('\n').filter(Boolean).map(JSON.parse),
    rows: (filter = {}, query = '') =>
      call(`/api/rows?filter=${encodeURIComponent(JSON.stringify(filter))}${query}`),
    open: async (body) => (await call('/api/import?name=file', { method: 'POST', body })).json(),
  };
  return viewer;
}

export const memoryArchive = (retention) =>
  new Archive(new MemoryTable(), { maxLogs: Infinity, maxBytes: Infinity, maxAgeMs: Infinity, ...retention });

export const logsIn = ({ table }) => table.between(0, Infinity);

/** Imports a text, some bytes, or a list of chunks, within this process. */
export async function openText(content, { archive = memoryArchive(), name = 'app.log' } = {}) {
  const chunks = (Array.isArray(content) ? content : [content]).map((chunk) => Buffer.from(chunk));
  const report = await importStream(Readable.from(chunks), { name }, archive);
  return { archive, report, logs: logsIn(archive) };
}
