import { escapeRegExp } from '../../support/text.js';
import { errorOf } from '../event.js';
import type { Render } from '../render.js';
import type { RendererSettings } from './renderer.js';

/** Wider padding is surely a slip, and would be paid for in every log. */
const MAX_PADDING = 10_000;

/** Wraps `inner`, as `${name:inner=…}` or as an option of any other renderer. */
export type Wrapper = (inner: Render, settings: RendererSettings) => Render;

const mapText = (inner: Render, change: (text: string) => string): Render =>
  Object.assign((...args: Parameters<Render>) => change(inner(...args)), { isFixed: inner.isFixed });

const switchable =
  (option: string, change: (text: string) => string): Wrapper =>
  (inner, settings) =>
    settings.flag(option) === false ? inner : mapText(inner, change);

/** Never leaves half a surrogate pair. */
const left = (text: string, length: number): string =>
  text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, '') : text;
const right = (text: string, length: number): string =>
  text.length > length ? text.slice(text.length - length).replace(/^[\udc00-\udfff]/, '') : text;

/** The inside of a JSON string. */
function escapeJson(text: string, escapeUnicode: boolean, escapeSlash: boolean): string {
  const json = JSON.stringify(text).slice(1, -1);
  return escapeFurther(json, escapeUnicode, escapeSlash);
}

/** Adds optional escapes to JSON text. */
export function escapeFurther(json: string, escapeUnicode: boolean, escapeSlash: boolean): string {
  const ascii = escapeUnicode
    ? json.replace(/[\u0080-\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
    : json;
  return escapeSlash ? ascii.replaceAll('/', '\\/') : ascii;
}

/** Also replaces what XML 1.0 forbids even as a reference. */
export const escapeXml = (text: string): string =>
  text
    .replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[&<>"'\t\n\r]/g, (char) => `&#${char.charCodeAt(0)};`);

/** The regular expression for options like those of `${replace}`. */
export function toSearch(
  text: string,
  isRegex: boolean | undefined,
  settings: Pick<RendererSettings, 'flag'>,
): RegExp {
  const source = isRegex ? text : escapeRegExp(text);
  return new RegExp(
    settings.flag('wholeWords') ? `\\b(?:${source})\\b` : source,
    settings.flag('ignoreCase') ? 'gi' : 'g',
  );
}

const either = (
  test: (...args: Parameters<Render>) => unknown,
  inner: Render,
  settings: RendererSettings,
): Render => {
  const otherwise = settings.layout('else');
  return (log, meta) => (test(log, meta) ? inner : otherwise)(log, meta);
};

const trim = switchable('trimWhiteSpace', (text) => text.trim());

const truncate: Wrapper = (inner, settings) => {
  const length = settings.integer('truncate', 'length') ?? 0;
  return length > 0 ? mapText(inner, (text) => left(text, length)) : inner;
};

export const WRAPPERS: Readonly<Record<string, Wrapper>> = {
  uppercase: switchable('uppercase', (text) => text.toUpperCase()),
  lowercase: switchable('lowercase', (text) => text.toLowerCase()),
  trimwhitespace: trim,
  trim: (inner, settings) => (settings.flag('trim') === false ? inner : trim(inner, settings)),
  truncate,
  left: truncate,
  right(inner, settings) {
    const length = settings.integer('length') ?? 0;
    return mapText(inner, (text) => right(text, Math.max(0, length)));
  },
  pad(inner, settings) {
    const padding = settings.integer('padding') ?? 0;
    const [width, filler] = [Math.abs(padding), settings.text('padCharacter')?.[0] ?? ' '];
    if (width > MAX_PADDING) settings.fail(`pads to ${MAX_PADDING} characters at most`);
    const cut = settings.choice('alignmentOnTruncation', ['Left', 'Right']) === 'Right' ? right : left;
    const isFixedLength = settings.flag('fixedLength') && width;
    return mapText(inner, (text) =>
      (isFixedLength ? cut(text, width) : text)[padding > 0 ? 'padStart' : 'padEnd'](width, filler),
    );
  },
  replace(inner, settings) {
    const isRegex = settings.flag('regex');
    const search = toSearch(settings.required('searchFor'), isRegex, settings);
    const replacement = settings.text('replaceWith') ?? '';
    return mapText(inner, (text) =>
      text.replace(search, isRegex ? replacement : replacement.replaceAll('$', '$$$$')),
    );
  },
  replacenewlines(inner, settings) {
    const replacement = settings.text('replacement', 'replaceNewLines') ?? ' ';
    return mapText(inner, (text) => text.replace(/\r\n|[\r\n]/g, () => replacement));
  },
  when(inner, settings) {
    const condition = settings.raw('when') ?? settings.fail('needs "when"');
    return either(settings.compiler.condition(condition), inner, settings);
  },
  whenempty(inner, settings) {
    const otherwise = settings.layout('whenEmpty');
    return Object.assign((...args: Parameters<Render>) => inner(...args) || otherwise(...args), {
      isFixed: inner.isFixed && otherwise.isFixed,
    });
  },
  onexception: (inner, settings) => either(errorOf, inner, settings),
  jsonencode(inner, settings) {
    const [escapeUnicode = true, escapeSlash = false] = [
      settings.flag('escapeUnicode'),
      settings.flag('escapeForwardSlash'),
    ];
    return settings.flag('jsonEncode') === false
      ? inner
      : mapText(inner, (text) => escapeJson(text, escapeUnicode, escapeSlash));
  },
  xmlencode: switchable('xmlEncode', escapeXml),
};

/** The wrapper that an option brings in, where its name is not the wrapper's. */
export const WRAPPER_OF_OPTION: Readonly<Record<string, string>> = {
  padding: 'pad',
  padcharacter: 'pad',
  fixedlength: 'pad',
  alignmentontruncation: 'pad',
};
