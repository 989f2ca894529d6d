// Serves a bundled Worker in workerd.
import { parseArgs } from 'node:util';
import { Miniflare } from 'miniflare';

const { values, positionals } = parseArgs({ options: { port: { type: 'string' } }, allowPositionals: true });
const [scriptPath, ...compatibilityFlags] = positionals;

await new Miniflare({
  cf: false,
  host: '127.0.0.1',
  port: Number(values.port),
  bindings: { HOST: '127.0.0.1' },
  modules: true,
  scriptPath,
  compatibilityDate: '2026-07-01',
  compatibilityFlags,
}).ready;
