import { type Dirent, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { AnyMap, originalPositionFor, sourceContentFor, type TraceMap } from '@jridgewell/trace-mapping';

/** A build that has just ended is seen after this long. */
const RESCAN_MS = 2000;
const MAX_PARSED_MAPS = 20;
const SCRIPT_OR_MAP = /\.([cm]?js|(js)?bundle|map)$/;
const MAP_COMMENT = /\/\/[#@] sourceMappingURL=(\S+)\s*$/;

/** A place in the original code. Lines and columns count from 1, as in a stack. */
export interface Original {
  readonly source: string;
  readonly line: number;
  readonly column: number;
  /** That line, if the map has the code. */
  readonly code: string | undefined;
  /** What is called there, by its minified and its original name. Only the script can tell the first. */
  readonly callee: readonly [minified: string, original: string] | undefined;
}

interface Parsed {
  readonly map: TraceMap;
  readonly scriptLines: readonly string[];
}

/** The files under `root`, by their paths from it with a leading slash. A link counts only if it stays within. */
function listFiles(root: string, folder = '', found = new Map<string, string>()): Map<string, string> {
  const isLinkWithin = (entry: Dirent, path: string): boolean =>
    entry.isSymbolicLink() &&
    !!statSync(path, { throwIfNoEntry: false })?.isFile() &&
    realpathSync(path).startsWith(root + sep);
  for (const entry of readdirSync(join(root, folder), { withFileTypes: true })) {
    const name = `${folder}/${entry.name}`;
    const path = join(root, name);
    if (entry.isDirectory() && !/^(node_modules|\.git)$/.test(entry.name)) listFiles(root, name, found);
    else if (SCRIPT_OR_MAP.test(name) && (entry.isFile() || isLinkWithin(entry, path))) found.set(name, path);
  }
  return found;
}

function segmentsOf(url: string): string[] {
  const path = url.replace(/[?#].*/, '');
  try {
    return decodeURIComponent(path).split(/[\\/]/);
  } catch {
    return path.split(/[\\/]/);
  }
}

/**
 * The source maps in one folder. What a log names is only ever compared with a listing of that folder, so it can pick
 * no other file, and nothing is fetched.
 */
export class SourceMaps {
  readonly #root: string;
  readonly #parsed = new Map<string, Parsed | undefined>();
  #files = new Map<string, string>();
  #listedAt = -Infinity;

  constructor(folder: string) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`--source-maps must be a folder, and there is none named "${folder}"`);
    this.#root = realpathSync(folder);
  }

  /** Throws if the folder or the script's map cannot be read. */
  find(url: string, line: number, column: number): Original | undefined {
    const script = this.#scriptOf(url);
    const parsed = script === undefined || line < 1 || column < 1 ? undefined : this.#parse(script);
    if (!parsed) return undefined;
    const found = originalPositionFor(parsed.map, { line, column: column - 1 });
    if (found.source === null) return undefined;
    const called = /^[\w$]+/.exec(parsed.scriptLines[line - 1]?.slice(column - 1, column + 99) ?? '');
    return {
      source: found.source.replace(/^webpack:\/\/[^/]*\/|^(\.\.?\/)+/, ''),
      line: found.line,
      column: found.column + 1,
      code: sourceContentFor(parsed.map, found.source)?.split('\n')[found.line - 1],
      callee: called && found.name ? [called[0], found.name] : undefined,
    };
  }

  /** The script whose path shares the longest ending with the URL's, unless several do. Its map alone will do. */
  #scriptOf(url: string): string | undefined {
    if (performance.now() - this.#listedAt > RESCAN_MS) {
      this.#files = listFiles(this.#root);
      this.#listedAt = performance.now();
    }
    let scripts = [...new Set([...this.#files.keys()].map((name) => name.replace(/\.map$/, '')))];
    let ending = '';
    for (const segment of segmentsOf(url).reverse()) {
      const longer = scripts.filter((name) => name.endsWith(`/${segment}${ending}`));
      if (!longer.length) break;
      [scripts, ending] = [longer, `/${segment}${ending}`];
    }
    if (!ending) return undefined;
    return scripts.length === 1 ? scripts[0] : scripts.find((name) => name === ending);
  }

  #parse(script: string): Parsed | undefined {
    const paths = [script, `${script}.map`].map((name) => this.#files.get(name));
    const version = script + paths.map((path) => path && statSync(path, { throwIfNoEntry: false })?.mtimeMs);
    if (!this.#parsed.has(version)) {
      if (this.#parsed.size >= MAX_PARSED_MAPS) this.#parsed.clear();
      const code = this.#read(script) ?? '';
      const json = this.#read(`${script}.map`) ?? this.#mapNamedIn(code, script);
      try {
        this.#parsed.set(
          version,
          json === undefined ? undefined : { map: new AnyMap(json), scriptLines: code.split('\n') },
        );
      } catch (error) {
        throw new Error(`The map of ${script.slice(1)} cannot be read: ${(error as Error).message}`);
      }
    }
    return this.#parsed.get(version);
  }

  #mapNamedIn(code: string, script: string): string | undefined {
    const [, url] = MAP_COMMENT.exec(code.slice(code.lastIndexOf('\n//'))) ?? [];
    if (url?.startsWith('data:')) return Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString();
    return url && this.#read(posix.resolve(posix.dirname(script), url));
  }

  #read(name: string): string | undefined {
    const path = this.#files.get(name);
    return path && readFileSync(path, 'utf8').replace(/^\ufeff/, '');
  }
}
