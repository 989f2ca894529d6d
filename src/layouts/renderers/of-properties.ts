import type { LocoLog } from '../../contracts/log.js';
import { toJson } from '../../smashers/to-json.js';
import { isObject } from '../../support/checks.js';
import type { Fields } from '../../support/values.js';
import { compileDateFormat } from '../date-format.js';
import { errorOf, globalContextOf, scopeContextOf, textOf } from '../event.js';
import { asManyAsFit, fieldsOf, joinProperties, mergeProperties, propertiesOf } from '../properties.js';
import { lookUp, READS } from '../render.js';
import { constant, type Renderer, type Renderers } from './renderer.js';

/** Applies `@` (JSON), a date format, or one of .NET's number formats `D4`, `X2`, `F2`, `N0` and `0.00`. */
function formatter(format: string | undefined): (value: unknown) => string {
  if (!format) return textOf;
  if (format === '@') return (value) => (value === undefined ? '' : toJson(value));
  const formatDate = compileDateFormat(format, false);
  const [, letter = '', digits] = /^([dxfn])(\d?)$/i.exec(format) ?? [];
  const [, whole, decimals = ''] = /^(0{1,20})(?:\.(0{1,20}))?$/.exec(format) ?? [];
  const places = whole ? decimals.length : /[fn]/i.test(letter) ? Number(digits || 2) : 0;
  const numbers = new Intl.NumberFormat('en-US', {
    useGrouping: /n/i.test(letter),
    minimumIntegerDigits: whole?.length ?? ((/d/i.test(letter) && Number(digits)) || 1),
    minimumFractionDigits: places,
    maximumFractionDigits: places,
  });
  return (value) => {
    if (value instanceof Date) return formatDate(+value);
    if (typeof value !== 'number' || !(letter || whole)) return textOf(value);
    const hex = value.toString(16).padStart(Number(digits), '0');
    return letter === 'x' ? hex : letter === 'X' ? hex.toUpperCase() : numbers.format(value);
  };
}

/** @param absent What the format `@` makes of an item that is not there. */
const item = (read: (log: LocoLog, name: string) => Fields, absent?: null): Renderer => ({
  mainOption: 'item',
  create(settings) {
    const [name, path] = [settings.required('item'), settings.text('objectPath')?.split('.') ?? []];
    const format = formatter(settings.pattern('format'));
    const isExact = settings.flag('ignoreCase') === false;
    const step = (value: unknown, key: string): unknown => (isObject(value) ? lookUp(value, key) : undefined);
    return (log) => {
      const fields = read(log, name);
      const value = isExact && !Object.keys(fields).includes(name) ? undefined : lookUp(fields, name);
      const found = path.reduce(step, value);
      return format(found === undefined ? absent : found);
    };
  },
});

const isNamed = (wanted: string) => (name: string) => name.toLowerCase() === wanted.toLowerCase();
const eventProperty = item((log, name) => Object.fromEntries(propertiesOf(log, isNamed(name))));
const scopeProperty = item(scopeContextOf, null);

/** Scopes have no names here, so all of them together are one state. */
const nestedStates: Renderer = {
  create(settings) {
    const isJson = settings.text('format') === '@';
    settings.raw('topFrames', 'bottomFrames', 'separator');
    return (log) => {
      const properties = Object.entries(scopeContextOf(log));
      if (!properties.length) return '';
      if (!isJson)
        return joinProperties(properties, ' ', settings.compiler.maxBytes, (name, text) => `${name}:${text}`);
      return `[ ${toJson(Object.fromEntries(properties))} ]`;
    };
  },
};

/** Renderers of a log's fields and its context. */
export const PROPERTY_RENDERERS: Renderers = {
  eventproperties: eventProperty,
  eventproperty: eventProperty,
  eventcontext: eventProperty,
  exceptiondata: item((log, name) => Object.fromEntries(fieldsOf(errorOf(log), isNamed(name)))),
  gdc: { ...item(globalContextOf, null), reads: READS.globals },
  scopeproperty: scopeProperty,
  mdc: scopeProperty,
  mdlc: scopeProperty,
  scopenested: nestedStates,
  ndc: nestedStates,
  ndlc: nestedStates,
  scopeindent: constant((settings) => {
    settings.raw('indent');
    return '';
  }, 'indent'),
  activityid: {
    create: () => (log) => textOf(lookUp(scopeContextOf(log), 'activityId')),
  },
  alleventproperties: {
    create(settings) {
      const [format, separator] = [
        settings.text('format') ?? '[key]=[value]',
        settings.constant('separator', ', '),
      ];
      const [withEmpty, withScope] = [
        settings.flag('includeEmptyValues'),
        settings.flag('includeScopeProperties'),
      ];
      const excluded = settings.list('exclude').map((name) => name.toLowerCase());
      const { maxBytes } = settings.compiler;
      const write = (name: string, text: string): string | false =>
        !!(text || withEmpty) &&
        format.replace(/\[(key|value)\]/g, (_, part) => (part === 'key' ? name : text));
      return (log) => {
        const all = mergeProperties(
          propertiesOf(log, asManyAsFit(maxBytes)),
          withScope && Object.entries(scopeContextOf(log)),
        );
        const shown = all.filter(([name]) => !excluded.includes(name.toLowerCase()));
        return joinProperties(shown, separator, maxBytes, write);
      };
    },
  },
};
