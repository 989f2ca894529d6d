import { lookUp } from '../../src/layouts/render.js';
import { decode } from './decode.js';
import { type Element, NLogConfigError, type Place } from './element.js';
import type { NLogOptions } from './options.js';
import type { Platform } from './platform.js';
import type { Problems } from './problems.js';
import { readJson } from './read-json.js';
import { readXml } from './read-xml.js';

export const MAX_FILE_BYTES: number = 1024 * 1024;
const MAX_INCLUDES = 64;
/** Stops variables that double at each step. */
const MAX_VALUE_LENGTH = 65_536;

function readRoot(source: string | Uint8Array, file: string): Element {
  if (source.length > MAX_FILE_BYTES)
    throw new NLogConfigError({ file, line: 1 }, 'A config may have 1 MiB at most');
  const text = (typeof source === 'string' ? source : decode(source, file))
    .replace(/^\ufeff+/, '')
    .replace(/\r\n?/g, '\n');
  if (!text.trim()) throw new NLogConfigError({ file, line: 1 }, 'The config is empty');
  return text.trimStart().startsWith('<') ? readXml(text, file) : readJson(text, file);
}

/** A config's files as one: includes put in place, and constant variables filled in. */
export class Document {
  readonly root: Element;
  /** What the files have under `<nlog>`, other than variables and includes, in order. */
  readonly sections: Element[] = [];
  /** Every file that was read or looked for. */
  readonly files: string[];
  /** What each `<include>` names, for finding the files that a wildcard matches later. */
  readonly includes: [name: string, includingFile: string][] = [];
  /** By lower-case name. */
  readonly variables: Record<string, string> = Object.create(null);
  /** What the file has beside the NLog config, for `${configsetting}` and `${appsetting}`. By lower-case name. */
  readonly settings: Record<string, string> = Object.create(null);
  /** Variables that hold a layout element. */
  readonly layouts: Map<string, Element> = new Map();
  readonly #given: Readonly<Record<string, string>>;

  /** Throws if the main file cannot be parsed. */
  constructor(
    source: string | Uint8Array,
    readonly options: NLogOptions & { readonly file: string },
    readonly platform: Platform,
    readonly problems: Problems,
    readonly render: (layout: string, variables: Readonly<Record<string, string>>) => string,
  ) {
    this.#given = options.variables ?? {};
    for (const [name, value] of Object.entries(this.#given)) this.variables[name.toLowerCase()] = value;
    this.files = [options.file];
    const root = readRoot(source, options.file);
    for (const [name, value] of root.appSettings ?? []) this.settings[name.toLowerCase()] = value;
    this.#add(root, [options.file]);
    this.root = this.#expand({ ...root, children: [] });
  }

  #add({ children }: Element, chain: readonly string[]): void {
    const sections: Element[] = [];
    for (const child of children.flatMap((each) => (each.name === 'variables' ? each.children : each))) {
      if (child.name === 'variable') this.problems.attempt(child, () => this.#define(this.#expand(child)));
      else if (child.name === 'include')
        this.problems.attempt(child, () => this.#include(this.#expand(child), chain));
      else sections.push(child);
    }
    for (const section of sections)
      this.problems.attempt(section, () => this.sections.push(this.#expand(section)));
  }

  #define(element: Element): void {
    this.problems.read(element, (reader) => {
      const name = reader.required('name').trim().toLowerCase();
      const value = reader.raw('value', 'layout');
      const [layout] = reader.children('layout', 'value');
      if (lookUp(this.#given, name) !== undefined) return;
      if (value === undefined && layout) this.layouts.set(name, layout);
      else this.variables[name] = value ?? (element.text || reader.fail('needs "value"'));
    });
  }

  #include(element: Element, chain: readonly string[]): void {
    const { readFile = this.platform.readFile } = this.options;
    this.problems.read(element, (reader) => {
      const [name, isOptional] = [
        // `${basedir}` ends with a slash, and most configs add another.
        this.render(reader.raw('file') || reader.fail('needs "file"'), this.variables).replace(
          /([^:/])\/[\\/]/g,
          '$1/',
        ),
        reader.flag('ignoreErrors'),
      ];
      const files = this.platform.findIncludes(name, element.file);
      this.includes.push([name, element.file]);
      for (const file of files) {
        if (chain.includes(file)) reader.fail(`goes in a circle: ${[...chain, file].join(' → ')}`);
        if (this.files.push(file) > MAX_INCLUDES) reader.fail(`is one of more than ${MAX_INCLUDES} files`);
        if (!readFile) return reader.fail(`needs the option readFile here, for ${file}`);
        try {
          this.#add(readRoot(readFile(file), file), [...chain, file]);
        } catch (error) {
          if (!isOptional)
            throw error instanceof NLogConfigError
              ? error
              : new Error(`Cannot include ${file}: ${(error as Error).message}`);
          if (error instanceof NLogConfigError)
            this.problems.add('warning', element, `Left out an include: ${error.message}`);
        }
      }
    });
  }

  #expand(element: Element): Element {
    const fill = (text: string): string => this.#fill(text, element);
    const attributes = element.attributes.map(([name, value]) => [name, fill(value)] as const);
    return {
      ...element,
      attributes,
      text: fill(element.text),
      children: element.children.map((child) => this.#expand(child)),
    };
  }

  #fill(text: string, place: Place): string {
    let length = text.length;
    return text.replace(/\$\{([^${}:]+)\}/g, (whole, name: string) => {
      const value = this.variables[name.trim().toLowerCase()] ?? whole;
      length += value.length;
      if (value !== whole && length > MAX_VALUE_LENGTH)
        throw new NLogConfigError(place, `A value grows past ${MAX_VALUE_LENGTH} characters`);
      return value;
    });
  }

  /** The layout element that a value such as `${myLayout}` stands for. */
  layoutNamedBy(value: string): Element | undefined {
    return this.layouts.get(
      /^\s*\$\{(?:var:(?:name=)?)?([^{}:]+)\}\s*$/i.exec(value)?.[1]?.toLowerCase() ?? '',
    );
  }
}
