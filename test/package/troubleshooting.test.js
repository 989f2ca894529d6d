// A search for a message must find docs/troubleshooting.md. Our messages are the code in its headings, and in the
// columns named "Message".
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCollector } from '../support/collector.js';
import { root, runScript } from '../support/files.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const captured = (text, pattern) => [...text.matchAll(pattern)].map(([, group]) => group);

const page = read('docs/troubleshooting.md');
const headings = captured(page, /^#+ `(.*)`$/gm);
const cells = captured(page, /^\| Message \|.*\n\|[-|]+\n((?:\|.*\n)+)/gm)
  .flatMap((rows) => captured(rows, /^\|(.*?)\|/gm))
  .flatMap((cell) => captured(cell, /`(.*?)`/g));

const source = ['config', 'receivers', 'senders', 'src', 'stores', 'viewer/server']
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((path) => join(folder, path)))
  .filter((path) => path.endsWith('.ts'))
  .map(read)
  .join('\n')
  .replace(/^\s*(\/\/|\/?\*).*/gm, '');

/** Messages that the source puts together, and their parts there. */
const PARTS = {
  'Before Node 22.13, SQLite needs a package that is missing': [
    "'Before Node 22.13, SQLite'",
    '… needs a package that is missing',
  ],
  'No viewer answered within … ms': ['No viewer …answered within … ms'],
  'url must be given, unless there are senders': ['`given, unless there are senders'],
  'The collector answered with a redirect': ["The collector answered …'with a redirect'"],
};

function isInSource(message) {
  const pattern = message
    .replace(/^…|…$/g, '')
    .replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
    .replaceAll('…', '.*')
    // `check` takes the two sides as separate arguments.
    .replace(' must be ', "( must be |['`], ')");
  return new RegExp(pattern).test(source);
}

const STAGE = /^(\w+) failed$/;
const REASON = /^dropped logs \((\w+)\)$/;
const namedBy = (pattern) => headings.flatMap((heading) => heading.match(pattern)?.[1] ?? []).sort();
const unionAfter = (start) =>
  captured(read('src/contracts/internist.ts').split(start)[1].split(';')[0], /'(\w+)'/g).sort();

test('every quoted message occurs in the source', () => {
  const messages = [...headings.filter((heading) => !STAGE.test(heading) && !REASON.test(heading)), ...cells];
  expect(messages.length).toBeGreaterThan(100);
  expect(messages.filter((message) => !(PARTS[message] ?? [message]).every(isInSource))).toEqual([]);
});

test('each stage, and each drop reason that warns, has a heading', () => {
  expect(namedBy(STAGE)).toEqual(unionAfter('readonly stage:'));
  expect(namedBy(REASON)).toEqual(unionAfter('type DropReason =').filter((reason) => reason !== 'purged'));
});

test('warnings are printed as the page shows them', async (context) => {
  const { url } = await startCollector(context, 503);
  const script = `
    import { Loco } from 'loco-shipper';
    import { nodeConfig } from 'loco-shipper/node';
    import { InMemoryStore } from 'loco-shipper/stores';
    Loco.start(nodeConfig({ url: '${url}', store: new InMemoryStore() }));
    Loco.post('job.done', 'no object');
    Loco.post('job.done', {});
    await Loco.flush();`;
  const { stderr } = await runScript(context, script).ended;
  expect(stderr).toContain(captured(page, /^```text\n(.*?)^```/gms)[0]);
  expect(stderr).toContain('dropped logs (invalid): a log must be an object');
});
