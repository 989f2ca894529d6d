import { join } from 'node:path';
import { expect } from 'vitest';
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
  const run = launch(context, process.execPath, [CLI, '--port', '0', ...storage, ...flags]);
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
