import type { LocoLog, LogMeta, Smasher } from '../contracts/log.js';
import { cutToLength } from '../support/text.js';
import { Compiler } from './compiler.js';
import { errorOf, framesOf, machineName, messageOf, processName, scopeContextOf, textOf } from './event.js';
import { asManyAsFit, mergeProperties, type Property, propertiesOf } from './properties.js';
import { checkLayoutOptions, type LayoutOptions, type Render } from './render.js';
import { escapeXml } from './renderers/encoders.js';
import { describeError } from './renderers/exception.js';
import { createListWriter, shrinkToFit } from './shrink-to-fit.js';

/** The options of `Log4jXmlLayout`. */
export interface Log4jXmlLayoutOptions extends LayoutOptions {
  /**
   * The property `log4japp`.
   * @default the process's name and id
   */
  readonly appInfo?: string;
  /** @default false */
  readonly includeCallSite?: boolean;
  /** @default true */
  readonly includeEventProperties?: boolean;
  /** @default false */
  readonly includeScopeProperties?: boolean;
  /** More properties: layouts by name. */
  readonly parameters?: Readonly<Record<string, string | Smasher>>;
}

const writeText = (value: unknown, maxLength: number): string =>
  escapeXml(cutToLength(textOf(value, maxLength), maxLength));

function writeElement(name: string, attributes: object, maxLength: number, content?: string): string {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${writeText(value, maxLength)}"`,
  );
  const opening = `<log4j:${name}${written.join('')}`;
  return content === undefined ? `${opening}/>` : `${opening}>${content}</log4j:${name}>`;
}

const writeProperty = ([name, value]: Property, maxLength: number): string =>
  writeElement('data', { name, value }, maxLength);

/**
 * Writes each log as a `log4j:event` for Chainsaw-style viewers, well-formed whatever was logged. As
 * those viewers expect, it is a fragment that does not declare the `log4j` prefix.
 */
export class Log4jXmlLayout implements Smasher {
  readonly name: string = 'Log4jXmlLayout';
  readonly callSiteFrames: number;
  readonly maxBytes: number;
  readonly #options: Log4jXmlLayoutOptions;
  readonly #parameters: (readonly [string, Render])[];

  constructor(options: Log4jXmlLayoutOptions = {}) {
    const {
      appInfo = `${processName()}(${globalThis.process?.pid ?? 0})`,
      parameters,
      includeCallSite,
    } = options;
    this.maxBytes = checkLayoutOptions(
      options,
      'appInfo includeCallSite includeEventProperties includeScopeProperties parameters',
    );
    const compiler = new Compiler(options);
    const machine = machineName();
    const own = Object.entries({ ...parameters, log4japp: appInfo }).map(
      ([name, layout]) => [name, compiler.any(layout)] as const,
    );
    this.#options = options;
    this.#parameters = [...own, ['log4jmachinename', () => machine]];
    this.callSiteFrames = Math.max(compiler.callSiteFrames, includeCallSite ? 1 : 0);
  }

  smash(log: LocoLog, meta: LogMeta): string {
    const { includeEventProperties = true, includeScopeProperties, includeCallSite } = this.#options;
    const logged = mergeProperties(
      includeScopeProperties && Object.entries(scopeContextOf(log)),
      includeEventProperties && propertiesOf(log, asManyAsFit(this.maxBytes)),
    );
    // A logged property cannot pose as one of the layout's own.
    const others = logged.filter(([name]) => !this.#parameters.some(([taken]) => taken === name));
    const writeLogged = createListWriter(others, this.maxBytes, writeProperty);
    const own = this.#parameters.map(([name, render]) => [name, render(log, meta)] as Property);
    const [message, error, [frame]] = [messageOf(log), errorOf(log), includeCallSite ? framesOf(log) : []];

    return shrinkToFit(this.maxBytes, (maxLength) => {
      const text = (value: unknown): string => writeText(value, maxLength);
      const element = (name: string, attributes: object, content?: string): string =>
        writeElement(name, attributes, maxLength, content);
      const properties = [
        ...writeLogged(maxLength),
        ...own.map((property) => writeProperty(property, maxLength)),
      ];
      const content = [
        element('message', {}, text(message)),
        error && element('throwable', {}, text(describeError(error))),
        frame &&
          element('locationInfo', {
            class: meta.tag,
            method: frame.function,
            file: frame.file,
            line: frame.line,
          }),
        element('properties', {}, properties.join('')),
      ];
      const attributes = {
        logger: meta.tag,
        level: (meta.level ?? 'info').toUpperCase(),
        timestamp: Math.round(meta.time),
        thread: 1,
      };
      return element('event', attributes, content.join(''));
    });
  }
}
