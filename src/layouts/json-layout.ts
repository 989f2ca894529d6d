import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { toJson } from '../smashers/to-json.js';
import { check, checkNames, checkNumbers, isObject } from '../support/checks.js';
import { parseExactly } from '../support/exact-numbers.js';
import { MIN_LOG_BYTES } from '../support/limits.js';
import { cutToLength } from '../support/text.js';
import { Compiler } from './compiler.js';
import { globalContextOf, scopeContextOf, textOf } from './event.js';
import { asManyAsFit, mergeProperties, type Property, propertiesOf } from './properties.js';
import { checkLayoutOptions, type LayoutOptions, type Render } from './render.js';
import { escapeFurther } from './renderers/encoders.js';
import { createListWriter, shrinkToFit } from './shrink-to-fit.js';

interface Escapes {
  /**
   * Writes what is not ASCII as `\u…`.
   * @default false; an attribute follows its layout
   */
  readonly escapeUnicode?: boolean;
  /** @default false; an attribute follows its layout */
  readonly escapeForwardSlash?: boolean;
}

/** One member of the object that a `JsonLayout` writes. */
export interface JsonAttribute extends Escapes {
  readonly name: string;
  readonly layout: string | Smasher;
  /**
   * If false, text that is valid JSON is written as it is. Other text is still quoted, so that nothing
   * logged can break the structure.
   * @default true, except for a nested JsonLayout
   */
  readonly encode?: boolean;
  /** @default false */
  readonly includeEmptyValue?: boolean;
}

/** Every switch is off by default, unless it says otherwise. */
export interface JsonLayoutOptions extends LayoutOptions, Escapes {
  readonly attributes?: readonly JsonAttribute[];
  /** Adds the record's `data`, or the fields of any other log. */
  readonly includeEventProperties?: boolean;
  /** Adds the global context. */
  readonly includeGdc?: boolean;
  /** Adds the context of scopes and child loggers. */
  readonly includeScopeProperties?: boolean;
  /** Names to leave out of those three, in any letter case. */
  readonly excludeProperties?: readonly string[];
  /** Leaves out those whose value is null or empty. */
  readonly excludeEmptyProperties?: boolean;
  /**
   * How many levels of objects within a property are written as objects. Deeper ones become text.
   * @default 1
   */
  readonly maxRecursionLimit?: number;
  /**
   * Leaves out the spaces after braces, colons and commas.
   * @default true, unless `indentJson` is on
   */
  readonly suppressSpaces?: boolean;
  /** Puts each field on a line of its own. */
  readonly indentJson?: boolean;
  /**
   * Writes `{}`, instead of nothing, when there is no field.
   * @default true, except within another JsonLayout
   */
  readonly renderEmptyObject?: boolean;
}

const OWN_OPTIONS =
  'attributes includeEventProperties includeGdc includeScopeProperties excludeProperties excludeEmptyProperties ' +
  'maxRecursionLimit suppressSpaces indentJson renderEmptyObject escapeUnicode escapeForwardSlash';

type Field = [name: string, json: string];

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Lists do not count as a level, as in NLog. */
function limitDepth(value: unknown, levels: number): unknown {
  if (Array.isArray(value)) return value.map((item) => limitDepth(item, levels));
  if (!isObject(value)) return value;
  return levels
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, limitDepth(item, levels - 1)]))
    : JSON.stringify(value);
}

/** Writes each log as a JSON object of your design. It is valid JSON whatever was logged. */
export class JsonLayout implements Smasher {
  readonly name: string = 'JsonLayout';
  readonly callSiteFrames: number;
  readonly maxBytes: number;
  readonly #options: JsonLayoutOptions;
  readonly #attributes: (readonly [JsonAttribute, Render])[];
  readonly #excluded: Set<string>;

  constructor(options: JsonLayoutOptions = {}) {
    const { attributes = [], excludeProperties = [], maxRecursionLimit } = options;
    check(
      Array.isArray(attributes) && attributes.every((each) => each?.name && each.layout !== undefined),
      'attributes',
      'a list of { name, layout }',
    );
    for (const attribute of attributes)
      checkNames(attribute, 'name layout encode includeEmptyValue escapeUnicode escapeForwardSlash');
    checkNumbers({ maxRecursionLimit }, 0);
    this.maxBytes = checkLayoutOptions(options, OWN_OPTIONS);
    const compiler = new Compiler(options);
    this.#options = options;
    this.#attributes = attributes.map((attribute) => [attribute, compiler.any(attribute.layout)]);
    this.#excluded = new Set(excludeProperties.map((name) => name.toLowerCase()));
    this.callSiteFrames = compiler.callSiteFrames;
  }

  smash(log: LocoLog, meta: LogMeta): string {
    const texts = this.#attributes.map(([, render]) => render(log, meta));
    // A logged property cannot pose as one of the layout's own fields.
    const taken = this.#attributes.flatMap(([{ name, includeEmptyValue }], index) =>
      texts[index] || includeEmptyValue ? name : [],
    );
    const properties = this.#propertiesOf(log).filter(([name]) => !taken.includes(name));
    const writeProperties = createListWriter(properties, this.maxBytes, (property, maxLength) =>
      this.#writeField(this.#propertyField(property, maxLength)),
    );
    return shrinkToFit(this.maxBytes, (maxLength) => {
      const fields = this.#attributes.flatMap(([attribute], index) =>
        this.#attributeField(attribute, texts[index] ?? '', maxLength),
      );
      return this.#join([...fields.map((field) => this.#writeField(field)), ...writeProperties(maxLength)]);
    });
  }

  #propertiesOf(log: LocoLog): Property[] {
    const { includeGdc, includeScopeProperties, includeEventProperties, excludeEmptyProperties } =
      this.#options;
    const all = mergeProperties(
      includeGdc && Object.entries(globalContextOf(log)),
      includeScopeProperties && Object.entries(scopeContextOf(log)),
      includeEventProperties && propertiesOf(log, asManyAsFit(this.maxBytes)),
    );
    return all.filter(
      ([name, value]) =>
        !this.#excluded.has(name.toLowerCase()) && !(excludeEmptyProperties && !textOf(value, MIN_LOG_BYTES)),
    );
  }

  #attributeField(attribute: JsonAttribute, text: string, maxLength: number): Field[] {
    const { name, layout, encode = !(layout instanceof JsonLayout), includeEmptyValue } = attribute;
    const isEmptyObject =
      layout instanceof JsonLayout && !layout.#options.renderEmptyObject && /^\{ ?\}$/.test(text);
    if ((!text || isEmptyObject) && !includeEmptyValue) return [];
    if (encode || !isJson(text))
      return [[name, this.#escape(JSON.stringify(cutToLength(text, maxLength)), attribute)]];
    const json = text.length > maxLength ? toJson(parseExactly(text), maxLength) : text;
    return [
      [name, this.#options.indentJson ? json.replaceAll('\n', '\n  ') : json.replace(/[\r\n]+\s*/g, ' ')],
    ];
  }

  #propertyField([name, value]: Property, maxLength: number): Field {
    const json = toJson(value, Math.max(maxLength, MIN_LOG_BYTES));
    const limited = isObject(value)
      ? JSON.stringify(limitDepth(JSON.parse(json), this.#options.maxRecursionLimit ?? 1))
      : json;
    return [cutToLength(name, maxLength), this.#escape(limited)];
  }

  #escape(json: string, own: Escapes = {}): string {
    const { escapeUnicode = false, escapeForwardSlash = false } = this.#options;
    return escapeFurther(
      json,
      own.escapeUnicode ?? escapeUnicode,
      own.escapeForwardSlash ?? escapeForwardSlash,
    );
  }

  #writeField([name, json]: Field): string {
    const { indentJson, suppressSpaces = !indentJson } = this.#options;
    const space = suppressSpaces ? '' : ' ';
    return `${indentJson ? '\n  ' : space}${this.#escape(JSON.stringify(name))}:${space}${json}`;
  }

  #join(fields: readonly string[]): string {
    const { indentJson, suppressSpaces = !indentJson, renderEmptyObject = true } = this.#options;
    const space = suppressSpaces ? '' : ' ';
    if (!fields.length) return renderEmptyObject ? `{${space}}` : '';
    return `{${fields.join()}${indentJson ? '\n' : space}}`;
  }
}
