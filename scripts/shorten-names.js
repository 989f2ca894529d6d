// Shortens, in dist/, the member names that never leave the core. An app's minifier cannot know which those
// are, and spelt out they would cost every page half a kilobyte.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';

/** These touch only each other, the contracts and the language, but for `host`, which touches the platform. */
const CORE =
  /^dist\/src\/((host|capture|routing|queue|delivery|client)\/|(export-logs|instances|loco|logger\/(gate|logger)|monitor|pipeline|purge)\.js$)/;

/** Short names compress best if they are made of the few letters that minifiers use most. */
const LETTERS = [...'tersnoiaclhfu'];
const extend = (names) => names.flatMap((name) => LETTERS.map((letter) => name + letter));
const SHORT_NAMES = [...LETTERS, ...extend(LETTERS), ...extend(extend(LETTERS))];

const read = (path) => readFileSync(path, 'utf8');

const membersIn = (path) =>
  Object.keys(transformSync(read(path), { mangleProps: /./, mangleCache: {} }).mangleCache);

const wordsIn = (text) => text.match(/\w+/g) ?? [];

const withoutComments = (text) => text.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, '');

/** Such as the `read` of `failures['read']`, which is looked up by its value. */
const quotedIn = (path) => withoutComments(read(path)).match(/(?<=')\w+(?=')/g) ?? [];

/** All members that the files of `host` use, but for the methods of their own interfaces. */
function platformNamesIn(paths) {
  const own = paths.flatMap((path) => read(path.replace(/js$/, 'd.ts')).match(/(?<=^ +)\w+(?=\()/gm) ?? []);
  return paths.flatMap(membersIn).filter((name) => !own.includes(name));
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
    ...wordsIn(withoutComments(read('dist/src/logger/logger.d.ts'))),
    ...contracts.flatMap((path) => wordsIn(withoutComments(read(path)))),
    ...core.flatMap(quotedIn),
    ...platformNamesIn(core.filter((path) => path.includes('/host/'))),
    ...scripts.filter((path) => !CORE.test(path)).flatMap(membersIn),
  ]);
  const names = [...new Set(core.flatMap(membersIn))].filter((name) => !kept.has(name));
  const unused = SHORT_NAMES.filter((name) => !kept.has(name));
  const options = {
    mangleProps: new RegExp(`^(${names.join('|')})$`),
    mangleCache: Object.fromEntries(names.map((name, index) => [name, unused[index]])),
  };
  for (const path of core) writeFileSync(path, transformSync(read(path), options).code);
}
