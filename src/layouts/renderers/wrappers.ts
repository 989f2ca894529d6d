import { escapeRegExp } from '../../support/text.js';
import { errorOf } from '../event.js';
import { propertiesOf } from '../properties.js';
import { READS, type Render, renderAlone } from '../render.js';
import type { Settings } from '../settings.js';
import { mapText, type RendererSettings, switchable, type Wrapper } from './renderer.js';

/** Wider padding is surely a slip, and would be paid for in every log. */
const MAX_PADDING = 10_000;

/** Never leaves half a surrogate pair. */
const left = (text: string, length: number): string =>
  text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, '') : text;
const right = (text: string, length: number): string =>
  text.length > length ? text.slice(text.length - length).replace(/^[\udc00-\udfff]/, '') : text;

/** Compiles an expression of .NET's, which may begin with its flags, as in `(?i)`. */
export function toRegExp(source: string, flags: string): RegExp {
  const [inline = '', own = ''] = /^\(\?([ims]+)\)/.exec(source) ?? [];
  const needsUnicode = /\\p\{/i.test(source) ? 'u' : '';
  return new RegExp(source.slice(inline.length), [...new Set(flags + own + needsUnicode)].join(''));
}

/** Returns the function that makes an expression by options like those of `${replace}`. */
export function readSearch(settings: Pick<Settings, 'flag'>): (source: string) => RegExp {
  const [isWholeWord, flags] = [settings.flag('wholeWords'), settings.flag('ignoreCase') ? 'gi' : 'g'];
  return (source) =>
    toRegExp(isWholeWord ? source.replace(/^(\(\?[ims]+\))?(.*)$/s, '$1\\b(?:$2)\\b') : source, flags);
}

/** Unlike NLog, it also looks for a text that depends on the log. */
function replaceText(inner: Render, settings: RendererSettings): Render {
  const [wanted, replacement] = [settings.filledIn('searchFor'), settings.filledIn('replaceWith')];
  const [isWholeWord, flags] = [settings.flag('wholeWords'), settings.flag('ignoreCase') ? 'gi' : 'g'];
  if (wanted.reads === READS.nothing && !renderAlone(wanted))
    settings.compiler.refuse(`${settings.owner} replaces nothing, since its "searchFor" is empty`, 'warning');
  let latest = { text: '', search: /$^/ };
  return (log, meta) => {
    const text = wanted(log, meta);
    if (!text) return inner(log, meta);
    if (text !== latest.text) latest = { text, search: new RegExp(escapeRegExp(text), flags) };
    return inner(log, meta).replace(latest.search, (found, at: number, whole: string) => {
      const isInWord =
        isWholeWord && /[\p{L}\p{N}]/u.test(whole.charAt(at - 1) + whole.charAt(at + found.length));
      return isInWord ? found : replacement(log, meta);
    });
  };
}

function replaceMatches(inner: Render, settings: RendererSettings): Render {
  settings.raw('compileRegex');
  const source = settings.constant('searchFor', '', true) || settings.fail('needs "searchFor"');
  const search = readSearch(settings)(source);
  const [replacement, groups] = [settings.raw('replaceWith') ?? '', [...source.matchAll(/\(\?<(\w+)>/g)]];
  // .NET names a group as a layout names a renderer.
  const namesGroup = groups.some(([, name]) => replacement.includes(`\${${name}}`));
  const template = namesGroup
    ? settings.pattern('replaceWith')?.replace(/\$\{(\w+)\}/g, '$<$1>')
    : settings.constant('replaceWith');
  const substitution = (template ?? '').replace(/\$0(?!\d)/g, '$$&');
  return mapText(inner, (text) => text.replace(search, substitution));
}

function either(
  test: (...args: Parameters<Render>) => unknown,
  inner: Render,
  settings: RendererSettings,
): Render {
  const otherwise = settings.layout('else');
  return (log, meta) => (test(log, meta) ? inner : otherwise)(log, meta);
}

const ifLog =
  (test: (...args: Parameters<Render>) => unknown): Wrapper =>
  (inner, settings) => {
    settings.compiler.note(READS.log);
    return either(test, inner, settings);
  };

const trim = switchable(['trimWhiteSpace', 'trim'], (text) => text.trim());

const truncate: Wrapper = (inner, settings) => {
  const length = Math.max(0, settings.integer('truncate', 'length') ?? 0);
  return mapText(inner, (text) => left(text, length));
};

const cached: Wrapper = (inner, settings) => {
  const [keyOf, seconds = Infinity] = [settings.layout('cacheKey'), settings.integer('cachedSeconds')];
  if (/none/i.test(settings.raw('clearCache') ?? ''))
    settings.compiler.warn(`${settings.owner} is worked out again when the config is reloaded`);
  if (settings.flag('cached') === false) return inner;
  let kept: { readonly key: string; readonly text: string; readonly time: number } | undefined;
  const render: Render = (log, meta) => {
    const key = keyOf(log, meta);
    if (kept?.key !== key || Math.abs(meta.time - kept.time) > seconds * 1000)
      kept = { key, text: inner(log, meta), time: meta.time };
    return kept.text;
  };
  return Object.assign(render, { parts: [inner] });
};

/** Wrappers that shape or choose a text. */
export const WRAPPERS: Readonly<Record<string, Wrapper>> = {
  uppercase: switchable(['uppercase', 'toUpper'], (text) => text.toUpperCase()),
  lowercase: switchable(['lowercase', 'toLower'], (text) => text.toLowerCase()),
  trimwhitespace: trim,
  trim,
  truncate,
  left: truncate,
  right(inner, settings) {
    const length = settings.integer('length') ?? 0;
    return mapText(inner, (text) => right(text, Math.max(0, length)));
  },
  substring(inner, settings) {
    const [start = 0, length = Infinity] = [settings.integer('start'), settings.integer('length')];
    return mapText(inner, (text) =>
      left(right(text, start < 0 ? -start : Math.max(0, text.length - start)), Math.max(0, length)),
    );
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
  wrapline(inner, settings) {
    const width = settings.integer('wrapLine') ?? 80;
    const fullLine = new RegExp(`.{${Math.max(width, 1)}}(?!$)`, 'gsu');
    return width > 0 ? mapText(inner, (text) => text.replace(fullLine, '$&\n')) : inner;
  },
  replace: (inner, settings) => (settings.flag('regex') ? replaceMatches : replaceText)(inner, settings),
  regexreplace: replaceMatches,
  replacenewlines(inner, settings) {
    const replacement = settings.text('replacement', 'replaceNewLines') ?? ' ';
    return mapText(inner, (text) => text.replace(/\r\n|[\r\n\f\u0085\u2028\u2029]/g, () => replacement));
  },
  when(inner, settings) {
    const condition = settings.raw('when') ?? settings.fail('needs "when"');
    return either(settings.compiler.condition(condition), inner, settings);
  },
  whenempty(inner, settings) {
    const otherwise = settings.layout('whenEmpty');
    return (log, meta) => inner(log, meta) || otherwise(log, meta);
  },
  onexception: ifLog(errorOf),
  onhasproperties: ifLog((log) => propertiesOf(log, () => true).length),
  cached,
  // Every value is text here.
  norawvalue: switchable(['noRawValue'], String),
};
