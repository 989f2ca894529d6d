import { LEVELS, type LocoLog } from '../../contracts/log.js';
import type { CallSite, LogRecord } from '../../logger/record.js';
import { toJson } from '../../smashers/to-json.js';
import { isObject } from '../../support/checks.js';
import { escapeControls } from '../../support/controls.js';
import type { Fields } from '../../support/values.js';
import { compileDateFormat } from '../date-format.js';
import {
  errorOf,
  framesOf,
  globalContextOf,
  LEVEL_NAMES,
  messageOf,
  scopeContextOf,
  textOf,
} from '../event.js';
import { asManyAsFit, joinProperties, mergeProperties, propertiesOf } from '../properties.js';
import { lookUp } from '../render.js';
import { describeError, exception } from './exception.js';
import type { Renderer, RendererSettings, Renderers } from './renderer.js';

const FULL_LEVEL_NAMES: Readonly<Record<string, string>> = { Info: 'Information', Warn: 'Warning' };
const SHORT_LEVEL_NAMES = ['Trc', 'Dbg', 'Inf', 'Wrn', 'Err', 'Ftl'];

const time = (defaultFormat: (settings: RendererSettings) => string): Renderer => ({
  mainOption: 'format',
  create(settings) {
    // Dates are always in the invariant culture.
    settings.raw('invariant');
    const format = compileDateFormat(defaultFormat(settings), !!settings.flag('universalTime'));
    return (_, meta) => format(meta.time);
  },
});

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

const item = (fieldsOf: (log: LocoLog, name: string) => Fields): Renderer => ({
  mainOption: 'item',
  create(settings) {
    const [name, path] = [settings.required('item'), settings.text('objectPath')?.split('.') ?? []];
    const format = formatter(settings.text('format'));
    return (log) =>
      format(
        path.reduce(
          (value, key) => (isObject(value) ? lookUp(value, key) : undefined),
          lookUp(fieldsOf(log, name), name),
        ),
      );
  },
});

const eventProperty = item((log, wanted) =>
  Object.fromEntries(propertiesOf(log, (name) => name.toLowerCase() === wanted.toLowerCase())),
);
const scopeProperty = item(scopeContextOf);
const place = ({ file, line }: CallSite, withFolder = true): string =>
  `${withFolder ? file : file.replace(/^.*[\\/]/, '')}:${line}`;
const functionOf = (frame: CallSite): string => frame.function ?? '<anonymous>';

/** The frames after those that `skipFrames` passes over. */
function frames(settings: RendererSettings, count: number): (log: LocoLog) => CallSite[] {
  const skip = settings.integer('skipFrames') ?? 0;
  settings.compiler.callSiteFrames = Math.max(settings.compiler.callSiteFrames, skip + count);
  return (log) => framesOf(log).slice(skip, skip + count);
}

const level: Renderer = {
  mainOption: 'format',
  create(settings) {
    const format =
      settings.choice('format', ['Name', 'FullName', 'FirstCharacter', 'TriLetter', 'Ordinal']) ?? 'Name';
    const texts = LEVELS.map((each, rank) => {
      const name = LEVEL_NAMES[each];
      return {
        Name: name,
        FullName: FULL_LEVEL_NAMES[name] ?? name,
        FirstCharacter: name[0],
        TriLetter: SHORT_LEVEL_NAMES[rank],
        Ordinal: `${rank}`,
      }[format];
    });
    return (_, meta) => texts[LEVELS.indexOf(meta.level ?? 'info')] ?? '';
  },
};

const logger: Renderer = {
  create(settings) {
    const [isShort, isPrefix] = [settings.flag('shortName'), settings.flag('prefixName')];
    // A tag is a name, whose line breaks are never meant.
    return (_, { tag }) =>
      escapeControls(
        isShort ? tag.slice(tag.lastIndexOf('.') + 1) : isPrefix ? tag.replace(/\.[^.]*$/, '') : tag,
      );
  },
};

/** Renderers of what was logged. */
export const LOG_RENDERERS: Renderers = {
  message: {
    create(settings) {
      const [withError, isRaw] = [settings.flag('withException'), settings.flag('raw')];
      const separator = settings.text('exceptionSeparator') ?? '|';
      return (log) => {
        const template = isRaw && (log as LogRecord).template;
        const message = (typeof template === 'string' && template) || messageOf(log);
        const error = withError && errorOf(log);
        if (!error) return message;
        return message && message !== error.message
          ? message + separator + describeError(error)
          : describeError(error);
      };
    },
  },
  level,
  loglevel: level,
  logger,
  loggername: logger,
  exception,
  longdate: time(() => 'yyyy-MM-dd HH:mm:ss.ffff'),
  shortdate: time(() => 'yyyy-MM-dd'),
  time: time(() => 'HH:mm:ss.ffff'),
  date: time((settings) => settings.text('format') || 'yyyy/MM/dd HH:mm:ss.fff'),
  eventproperties: eventProperty,
  eventproperty: eventProperty,
  eventcontext: eventProperty,
  gdc: item(globalContextOf),
  scopeproperty: scopeProperty,
  mdc: scopeProperty,
  mdlc: scopeProperty,
  alleventproperties: {
    create(settings) {
      const [format, separator] = [
        settings.text('format') ?? '[key]=[value]',
        settings.text('separator') ?? ', ',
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
  callsite: {
    create(settings) {
      const read = frames(settings, 1);
      const [withClass = true, withMethod = true, withFile, withFolder] = [
        'className',
        'methodName',
        'fileName',
        'includeSourcePath',
      ].map((name) => settings.flag(name));
      // JavaScript has no namespaces, and names its closures itself.
      settings.raw('includeNamespace', 'cleanNamesOfAnonymousDelegates', 'cleanNamesOfAsyncContinuations');
      return (log) => {
        const [frame] = read(log);
        if (!frame) return '';
        const [, owner, method] = /^(?:(.*)\.)?(.*)$/s.exec(functionOf(frame)) ?? [];
        return (
          [withClass && owner, withMethod && method].filter(Boolean).join('.') +
          (withFile ? `(${place(frame, withFolder)})` : '')
        );
      };
    },
  },
  callsitelinenumber: {
    create(settings) {
      const read = frames(settings, 1);
      return (log) => `${read(log)[0]?.line ?? ''}`;
    },
  },
  stacktrace: {
    create(settings) {
      const read = frames(settings, settings.integer('topFrames') ?? 3);
      const format = settings.choice('format', ['Flat', 'DetailedFlat', 'Raw']) ?? 'Flat';
      const separator = settings.text('separator') ?? (format === 'Raw' ? '\n' : ' => ');
      const describe = (frame: CallSite): string =>
        format === 'Flat' ? functionOf(frame) : `${functionOf(frame)}(${place(frame)})`;
      const innermostFirst = settings.flag('reverse');
      return (log) => (innermostFirst ? read(log) : read(log).reverse()).map(describe).join(separator);
    },
  },
};
