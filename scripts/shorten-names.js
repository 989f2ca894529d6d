// Shortens, in dist/, the member names that never leave the core. An app's minifier cannot know which those
// are, and spelt out they would cost every page half a kilobyte.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';

/** These touch only each other, the contracts and the language, but for `host`, which touches the platform. */
const CORE =
  /^dist\/src\/((host|capture|routing|queue|delivery)\/|(export-logs|instances|loco|monitor|pipeline|purge)\.js$)/;

/** The letters that minifiers use most come first, which compresses best. */
const LETTERS = [...'tersnoiaclhfudpmgwySbxEAMTkvLCNDPBIjUFHWYXGzJKqQVZRO'];
const SHORT_NAMES = ['', ...LETTERS].flatMap((second) => LETTERS.map((first) => first + second));

const read = (path) => readFileSync(path, 'utf8');

const membersIn = (path) =>
  Object.keys(transformSync(read(path), { mangleProps: /./, mangleCache: {} }).mangleCache);

const wordsIn = (text) => text.match(/\w+/g) ?? [];

const withoutComments = (text) => text.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');

/** Such as the `read` of `failures['read']`, which is looked up by its value. */
const quotedIn = (path) => withoutComments(read(path)).match(/(?<=')\w+(?=')/g) ?? [];

/** All members that a file of `host` uses, but for the methods of its own interfaces. */
function platformNamesIn(path) {
  const own = read(path.replace(/js$/, 'd.ts')).match(/(?<=^ +)\w+(?=\()/gm) ?? [];
  return membersIn(path).filter((name) => !own.includes(name));
}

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
    ...core.filter((path) => path.includes('/host/')).flatMap(platformNamesIn),
    ...scripts.filter((path) => !CORE.test(path)).flatMap(membersIn),
  ]);
  const names = [...new Set(core.flatMap(membersIn))].filter((name) => !kept.has(name));
  const words = core.flatMap((path) => wordsIn(withoutComments(read(path))));
  const usesOf = (name) => words.filter((word) => word === name).length;
  const unused = SHORT_NAMES.filter((name) => !kept.has(name));
  const commonestFirst = names.toSorted((a, b) => usesOf(b) - usesOf(a));
  const options = {
    mangleProps: new RegExp(`^(${names.join('|')})$`),
    mangleCache: Object.fromEntries(commonestFirst.map((name, rank) => [name, unused[rank]])),
  };
  for (const path of core) writeFileSync(path, transformSync(read(path), options).code);
}
