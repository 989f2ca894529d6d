import { toJson } from '../../smashers/to-json.js';
import { hasOwn } from '../../support/built-ins.js';
import { isObject } from '../../support/checks.js';
import { ERROR_KEYS, type Fields } from '../../support/values.js';
import { errorOf, textOf } from '../event.js';
import { asManyAsFit, fieldsOf, joinProperties } from '../properties.js';
import { normalize } from '../settings.js';
import type { Renderer } from './renderer.js';

/** Also ends a chain of causes that runs in a circle. */
const MAX_CAUSES = 20;

const typeOf = (error: Fields): string => textOf(error.name) || 'Error';
const causeOf = (error: Fields): Fields | undefined => (isObject(error.cause) ? error.cause : undefined);
const innerOf = (error: Fields): Fields[] =>
  [...(Array.isArray(error.errors) ? error.errors : []), error.cause].filter(isObject);

// A stack may be any text, so no pattern here reads on from each place in it: that would take quadratic time.

/** The frames alone. V8 begins a stack with the name and message, and other engines do not. */
function stackOf(error: Fields): string {
  const stack = textOf(error.stack);
  const start = stack.search(/^[ \t]+at /m);
  return start >= 0 ? stack.slice(start) : /^[^@\n\r\u2028\u2029]*@.*:\d/m.test(stack) ? stack.trimEnd() : '';
}

/** An error, and the members and causes inside it. */
function chainOf(error: Fields, maxDepth: number): Fields[] {
  const chain: Fields[] = [];
  const visit = (each: Fields, depth: number): void => {
    if (chain.length > MAX_CAUSES || chain.includes(each)) return;
    chain.push(each);
    if (depth < maxDepth) for (const inner of innerOf(each)) visit(inner, depth + 1);
  };
  visit(error, 0);
  return chain;
}

/** Like .NET's `Exception.ToString()`. */
export const describeError = (error: Fields): string =>
  chainOf(error, MAX_CAUSES)
    .map((each) => [`${typeOf(each)}: ${textOf(each.message)}`, stackOf(each)].filter(Boolean).join('\n'))
    .join('\n ---> ');

function dataOf(error: Fields, separator: string, maxBytes: number): string {
  const fields = fieldsOf(error, asManyAsFit(maxBytes)).filter(([name]) => !ERROR_KEYS.includes(name));
  return joinProperties(fields, separator, maxBytes, (name, text) => `${name}: ${text}`);
}

const FORMATS: Readonly<Record<string, (error: Fields, dataSeparator: string, maxBytes: number) => string>> =
  {
    message: (error) => textOf(error.message),
    type: typeOf,
    shorttype: typeOf,
    tostring: describeError,
    stacktrace: stackOf,
    method: (error) =>
      /^(?:at (?:async )?(.*?) \(|([^@\n]*)@)/.exec(stackOf(error).trimStart())?.slice(1).join('') ?? '',
    source: (error) => /(?:^|[\s(@])([^\s(@]+):\d+:\d+/.exec(stackOf(error))?.[1] ?? '',
    hresult: (error) => textOf(error.code),
    data: dataOf,
    properties: dataOf,
    '@': (error) => toJson(error),
    serialize: (error) => toJson(error),
  };

export const exception: Renderer = {
  mainOption: 'format',
  create(settings) {
    const separator = settings.constant('separator', ' ');
    const dataSeparator = settings.constant('exceptionDataSeparator', ';');
    const compile = (names: string[]): ((error: Fields) => string) => {
      const parts = names.map((name) =>
        hasOwn(FORMATS, normalize(name))
          ? FORMATS[normalize(name)]
          : void settings.compiler.refuse(`${settings.owner} has no format "${name}"`, 'warning'),
      );
      return (error) =>
        parts
          .map((part) => part?.(error, dataSeparator, settings.compiler.maxBytes))
          .filter(Boolean)
          .join(separator);
    };
    const [given, givenInner] = [settings.list('format'), settings.list('innerFormat')];
    const outer = compile(given.length ? given : ['toString', 'data']);
    const inner = givenInner.length ? compile(givenInner) : outer;
    const maxDepth = settings.integer('maxInnerExceptionLevel') ?? 0;
    const innerSeparator = settings.text('innerExceptionSeparator') ?? '\n';
    settings.raw('flattenException');
    const wantsRoot = settings.flag('baseException');
    return (log) => {
      let error = errorOf(log);
      for (let depth = 0; wantsRoot && error && depth < MAX_CAUSES; depth++) error = causeOf(error) ?? error;
      return error
        ? chainOf(error, maxDepth)
            .map((each, index) => (index ? inner : outer)(each))
            .join(innerSeparator)
        : '';
    };
  },
};
