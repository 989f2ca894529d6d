// Runs the samples of the docs that are neither TypeScript nor part of a guide.
import { readdirSync, readFileSync } from 'node:fs';
import { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { JsonSmasher } from 'loco-shipper';
import { createCollector } from 'loco-shipper/collector';
import { parseNLogConfig } from 'loco-shipper/nlog';
import { MemorySender } from 'loco-shipper/senders';
import { expect, test } from 'vitest';
import { root, runScript } from '../support/files.js';

const read = (path) => readFileSync(join(root, path), 'utf8');

const samples = readdirSync(join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .sort()
  .flatMap((name) =>
    [...read(`docs/${name}`).matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, language, code]) => ({
      page: name.replace('.md', ''),
      language,
      code,
    })),
  );

const samplesOf = (page, language) =>
  samples.filter((sample) => sample.page === page && sample.language === language).map(({ code }) => code);

test('no sample has been added without a test', () => {
  // doc-samples.test.js and guides.test.js run these pages, and docs.test.js compiles all TypeScript.
  const runElsewhere = ['client', 'frameworks', 'pwa-guide', 'scheduler-guide'];
  const others = samples.filter(
    ({ page, language }) =>
      !runElsewhere.includes(page) && !['ts', 'sh', 'mermaid', 'text', ''].includes(language),
  );
  expect(others.map(({ page, language }) => `${page} ${language}`)).toEqual([
    'backends yaml', // Loki's own config, which no test here can run.
    'collector js',
    'guarantees sql',
    'nlog xml',
    'nlog xml',
    'scaling sql', // Needs ClickHouse: see test/platforms.
    'smashers json',
    'wire-format json',
  ]);
});

test("the Fastify route is the one that the frameworks' tests serve", () => {
  const squeeze = (code) => code.replace(/\s+/g, ' ').trim();
  expect(squeeze(read('test/frameworks/apps/collector/fastify.ts'))).toContain(
    squeeze(samplesOf('collector', 'js')[0]),
  );
});

test('the SQL stores a duplicate once', () => {
  const database = new Database(':memory:').exec('CREATE TABLE logs (id PRIMARY KEY, tag, time, log)');
  const insert = database.prepare(samplesOf('guarantees', 'sql')[0]);
  for (const id of ['a', 'b', 'a']) insert.run({ 1: id, 2: 'ui.click', 3: 0, 4: '{}' });
  expect(database.prepare('SELECT id FROM logs ORDER BY id').pluck().all()).toEqual(['a', 'b']);
});

test('the first NLog config prints what its sample says', async (context) => {
  const [script] = samplesOf('nlog', 'ts');
  const config = JSON.stringify(samplesOf('nlog', 'xml')[0]);
  const inline = script
    .replaceAll('loadNLogConfig', 'parseNLogConfig')
    .replace("'NLog.config'", () => config);
  const { stdout, stderr } = await runScript(context, inline).ended;
  expect({ stdout, stderr }).toEqual({ stdout: script.split('// ').at(-1), stderr: '' });
});

test('the NLog file target has no problems', () => {
  const rules = '<rules><logger name="*" writeTo="file" /></rules>';
  const config = parseNLogConfig(`<nlog><targets>${samplesOf('nlog', 'xml')[1]}</targets>${rules}</nlog>`);
  expect(config.problems).toEqual([]);
});

test('a request is summarized as shown', () => {
  const request = Object.assign(new IncomingMessage(), { method: 'POST', url: '/orders' });
  const body = new JsonSmasher().smash({ request }, { tag: 'http', time: 0 });
  expect(JSON.parse(body).request).toEqual(JSON.parse(samplesOf('smashers', 'json')[0]));
});

test('a collector accepts the sample of the wire format', async () => {
  const [body] = samplesOf('wire-format', 'json');
  const sender = new MemorySender();
  const response = await createCollector({ sender })(
    new Request('http://127.0.0.1/logs', { method: 'POST', body }),
  );
  expect(response.status).toBe(204);
  expect(sender.logs.map(({ id }) => id)).toEqual(JSON.parse(body).map(({ id }) => id));
});
