// Shortens, in dist/, the member names that never leave the core. An app's minifier cannot know which those
// are, and spelt out they would cost every page half a kilobyte.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';

/** These files touch only each other, the contracts and the language. `host` touches the platform. */
const CORE = /^dist\/src\/((capture|routing|queue|delivery)\/|(instances|loco|monitor|pipeline|purge)\.js$)/;

const read = (path) => readFileSync(path, 'utf8');

const membersIn = (path) =>
  Object.keys(transformSync(read(path), { mangleProps: /./, mangleCache: {} }).mangleCache);

const wordsIn = (text) => text.match(/\w+/g) ?? [];

const withoutComments = (text) => text.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');

/** Such as the `read` of `failures['read']`, which is looked up by its value. */
const quotedIn = (path) => withoutComments(read(path)).match(/(?<=')\w+(?=')/g) ?? [];

const BUILT_INS = [Object, Function, Array, String, Number, Math, JSON, Symbol, RegExp, Date, Error, Promise]
  .concat(Map, Set, WeakMap, AbortController, AbortSignal, EventTarget, console)
  .flatMap((type) => [type, type.prototype ?? {}].flatMap(Object.getOwnPropertyNames));

export function shortenNames() {
  const files = readdirSync('dist', { recursive: true }).map((path) => `dist/${path.replaceAll('\\', '/')}`);
  const scripts = files.filter((path) => path.endsWith('.js')).sort();
  const core = scripts.filter((path) => CORE.test(path));
  const contracts = files.filter((path) => path.startsWith('dist/src/contracts/'));
  const kept = new Set([
    ...BUILT_INS,
    ...contracts.flatMap((path) => wordsIn(withoutComments(read(path)))),
    ...core.flatMap(quotedIn),
    ...scripts.filter((path) => !CORE.test(path)).flatMap(membersIn),
  ]);
  const names = [...new Set(core.flatMap(membersIn))].filter((name) => !kept.has(name));
  const mangleProps = new RegExp(`^(${names.join('|')})$`);
  // Tells esbuild which short names are taken, and carries its choices from file to file.
  let mangleCache = Object.fromEntries([...kept].map((name) => [name, false]));
  for (const path of core) {
    const result = transformSync(read(path), { mangleProps, mangleCache });
    mangleCache = result.mangleCache;
    writeFileSync(path, result.code);
  }
}
