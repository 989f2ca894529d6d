import type { LogPredicate } from '../../src/contracts/config.js';
import type { Smasher } from '../../src/contracts/log.js';
import { Compiler } from '../../src/layouts/compiler.js';
import { CsvLayout } from '../../src/layouts/csv-layout.js';
import {
  isJson,
  type JsonAttribute,
  JsonLayout,
  type JsonLayoutOptions,
} from '../../src/layouts/json-layout.js';
import { Log4jXmlLayout } from '../../src/layouts/log4j-xml-layout.js';
import { type LayoutOptions, type Render, renderAlone } from '../../src/layouts/render.js';
import { normalize } from '../../src/layouts/settings.js';
import { TextLayout } from '../../src/layouts/text-layout.js';
import { mostFramesOf } from './call-site-frames.js';
import { type Element, type ElementReader, MAX_NESTING, type Place, typeOf } from './element.js';
import { readIncludedProperties } from './included-properties.js';
import { microsoftJson } from './microsoft-json.js';
import type { Problems } from './problems.js';
import { xmlLayout } from './xml-layout.js';

const DELIMITERS = { Auto: ',', Comma: ',', Semicolon: ';', Tab: '\t', Pipe: '|', Space: ' ', Custom: '' };
const QUOTING = ['auto', 'all', 'nothing'] as const;
/** Layout variables may name each other, so their number is not bounded by the size of the file. */
const MAX_LAYOUTS = 10_000;

/** A layout that may bring the first and the last line of a file. */
export type Layout = Smasher & { readonly header?: string | Smasher; readonly footer?: string | Smasher };

/** What layouts need to know of the config that they stand in. */
interface Surroundings {
  readonly variables: Readonly<Record<string, string>>;
  readonly settings: Readonly<Record<string, string>>;
  readonly problems: Problems;
  layoutNamedBy(text: string): Element | undefined;
}

const flags = (reader: ElementReader, ...names: string[]): object =>
  Object.fromEntries(names.map((name) => [name, reader.flag(name)]));

const joined = (layouts: readonly Layout[], join: (texts: string[]) => string): Layout => ({
  callSiteFrames: mostFramesOf(layouts),
  smash: (log, meta) => join(layouts.map((layout) => layout.smash(log, meta))),
});

/** Makes layouts and conditions from the attributes and elements of a config. */
export class LayoutBuilder {
  readonly #document: Surroundings;
  readonly #options: LayoutOptions;
  #depth = 0;
  #count = 0;

  constructor(document: Surroundings, options: Pick<LayoutOptions, 'basedir' | 'renderers'>) {
    this.#document = document;
    this.#options = { ...options, variables: { ...document.settings, ...document.variables } };
  }

  /** The layout under `name`, be it an attribute, an element, or a variable that holds an element. */
  find(reader: ElementReader, name: string): Layout | undefined {
    const text = reader.raw(name);
    const [element = this.#document.layoutNamedBy(text ?? '')] = reader.children(name).filter(typeOf);
    if (element) return this.#fromElement(element);
    return text === undefined ? undefined : this.text(reader.element, text);
  }

  /** The `layout` of an element that cannot do without one. */
  required(reader: ElementReader): Layout {
    return this.find(reader, 'layout') ?? reader.fail('needs "layout"');
  }

  text(place: Place, pattern: string | undefined): Layout {
    return new TextLayout(pattern, this.#optionsAt(place));
  }

  /** An option that is a layout in NLog, but that is worked out once here. */
  constant(reader: ElementReader, ...names: string[]): string | undefined {
    const text = reader.raw(...names);
    return text && this.evaluate(reader.element, text);
  }

  evaluate(place: Place, pattern: string): string {
    return renderAlone(this.compile(place, pattern));
  }

  compile(place: Place, pattern: string): Render & { readonly callSiteFrames: number } {
    const compiler = new Compiler(this.#optionsAt(place));
    return Object.assign(compiler.layout(pattern), { callSiteFrames: compiler.callSiteFrames });
  }

  condition(reader: ElementReader, name: string): LogPredicate | undefined {
    const text = reader.raw(name);
    return text?.trim() ? new Compiler(this.#optionsAt(reader.element)).condition(text) : undefined;
  }

  /** Also serves the viewer targets, which have these options themselves. */
  log4jXml(reader: ElementReader): Layout {
    const parameters = this.#document.problems.readEach(reader.children('parameter'), (each) => [
      each.required('name'),
      this.required(each),
    ]);
    reader.raw('includeNLogData', 'includeNdc', 'includeScopeNested', 'indentXml', 'writeThrowableCData');
    return new Log4jXmlLayout({
      ...this.#optionsAt(reader.element),
      appInfo: reader.raw('appInfo'),
      includeCallSite: [reader.flag('includeCallSite'), reader.flag('includeSourceInfo')].includes(true),
      ...readIncludedProperties(reader),
      parameters: Object.fromEntries(parameters),
    });
  }

  #optionsAt(place: Place): LayoutOptions {
    return {
      ...this.#options,
      onUnknown: (message, severity = 'error') => this.#document.problems.add(severity, place, message),
    };
  }

  #fromElement(element: Element): Layout {
    const type = typeOf(element);
    if (this.#depth >= MAX_NESTING || ++this.#count > MAX_LAYOUTS)
      throw new Error(`Layouts nest too deep, or are too many`);
    this.#depth++;
    const layout = this.#document.problems.read(element, (reader) => this.#ofType(reader, type), type);
    this.#depth--;
    // The fault is reported, and the logs are still written.
    return layout ?? this.text(element, undefined);
  }

  #ofType(reader: ElementReader, type: string): Layout {
    reader.raw('type');
    switch (normalize(type)) {
      case 'simplelayout':
        return this.text(reader.element, reader.raw('text') ?? reader.fail('needs "text"'));
      case 'jsonlayout':
        return new JsonLayout(this.#jsonOptions(reader));
      case 'microsoftconsolejsonlayout':
        return microsoftJson(reader, this.#jsonOptions(reader), this.#jsonAttributes(reader, 'state'));
      case 'jsonarraylayout':
        return this.#jsonArray(reader);
      case 'compoundlayout':
        return joined(
          reader.children('layout').map((each) => this.#fromElement(each)),
          (texts) => texts.join(''),
        );
      case 'xmllayout':
        return xmlLayout(reader, this, this.#document.problems);
      case 'csvlayout':
        return this.#csv(reader);
      case 'log4jxmleventlayout':
      case 'log4jxmllayout':
        return this.log4jXml(reader);
      case 'layoutwithheaderandfooter':
        return Object.assign(this.required(reader), {
          header: this.find(reader, 'header'),
          footer: this.find(reader, 'footer'),
        });
      default:
        throw new Error(`Unknown layout type "${type}"`);
    }
  }

  #jsonArray(reader: ElementReader): Layout {
    const items = reader.children('item').map((each) => this.#fromElement(each));
    const [space, hasEmpty = true] = [
      reader.flag('suppressSpaces') === false ? ' ' : '',
      reader.flag('renderEmptyObject'),
    ];
    return joined(items, (texts) => {
      const values = texts
        .filter(Boolean)
        .map((text) => (/^[[{"]/.test(text) && isJson(text) ? text : JSON.stringify(text)));
      if (!values.length) return hasEmpty ? `[${space}]` : '';
      return `[${space}${values.join(`,${space}`)}${space}]`;
    });
  }

  #jsonAttributes(reader: ElementReader, name: string): JsonAttribute[] {
    return this.#document.problems.readEach(reader.children(name), (each) => ({
      name: each.required('name'),
      layout: this.required(each),
      ...flags(each, 'encode', 'escapeUnicode', 'escapeForwardSlash', 'includeEmptyValue'),
    }));
  }

  #jsonOptions(reader: ElementReader): JsonLayoutOptions {
    return {
      attributes: this.#jsonAttributes(reader, 'attribute'),
      ...readIncludedProperties(reader),
      excludeProperties: reader.list('excludeProperties'),
      maxRecursionLimit: reader.integer('maxRecursionLimit'),
      ...flags(
        reader,
        'includeGdc',
        'excludeEmptyProperties',
        'suppressSpaces',
        'indentJson',
        'renderEmptyObject',
        'escapeUnicode',
        'escapeForwardSlash',
      ),
    };
  }

  #csv(reader: ElementReader): Layout {
    const columns = this.#document.problems.readEach(reader.children('column'), (each) => ({
      name: each.text('name') ?? '',
      layout: this.required(each),
      quoting: each.choice('quoting', QUOTING),
    }));
    const custom = reader.text('customColumnDelimiter');
    const layout = new CsvLayout({
      columns,
      delimiter:
        DELIMITERS[
          reader.choice('delimiter', Object.keys(DELIMITERS) as (keyof typeof DELIMITERS)[]) ?? 'Auto'
        ] || custom,
      quoting: reader.choice('quoting', QUOTING),
      quoteChar: reader.text('quoteChar'),
      escapeFormulas: reader.flag('escapeFormulas'),
    });
    const header = this.find(reader, 'header') ?? layout.header;
    return Object.assign(layout, {
      header: reader.flag('withHeader') === false ? undefined : header,
      footer: this.find(reader, 'footer'),
    });
  }
}
