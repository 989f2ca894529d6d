import { LEVELS, type LocoLog } from '../../contracts/log.js';
import type { LogRecord } from '../../logger/record.js';
import { escapeControls } from '../../support/controls.js';
import { rankOf } from '../../support/levels.js';
import { compileDateFormat } from '../date-format.js';
import { errorOf, LEVEL_NAMES, messageOf } from '../event.js';
import { propertiesOf } from '../properties.js';
import { READS } from '../render.js';
import { describeError, exception } from './exception.js';
import type { Renderer, RendererSettings, Renderers } from './renderer.js';

const FULL_LEVEL_NAMES: Readonly<Record<string, string>> = { Info: 'Information', Warn: 'Warning' };
const SHORT_LEVEL_NAMES = ['Trc', 'Dbg', 'Inf', 'Wrn', 'Err', 'Ftl'];
const MICROSOFT_LEVEL_NAMES = ['trce', 'dbug', 'info', 'warn', 'fail', 'crit'];
/** .NET counts ten thousand ticks to a millisecond, from the year 1. */
const MS_BEFORE_1970 = 62_135_596_800_000;

const time = (defaultFormat: (settings: RendererSettings) => string): Renderer => ({
  mainOption: 'format',
  reads: READS.time,
  create(settings) {
    // Dates are always in the invariant culture.
    settings.raw('invariant');
    const format = compileDateFormat(defaultFormat(settings), !!settings.flag('universalTime'));
    return (_, meta) => format(meta.time);
  },
});

/** The number by which Microsoft's loggers tell kinds of log apart. */
export function eventIdOf(log: LocoLog): number {
  const isEventId = (name: string): boolean => /^eventid(_id)?$/i.test(name);
  const id = propertiesOf(log, isEventId).find(([name]) => isEventId(name))?.[1];
  return Number.isInteger(id) ? (id as number) : 0;
}

const microsoftConsole: Renderer = {
  create(settings) {
    const format = settings.pattern('timestampFormat');
    const formatTime = compileDateFormat(format ?? '', !!settings.flag('useUtcTimestamp'));
    return (log, meta) => {
      const error = errorOf(log);
      const heading = `${MICROSOFT_LEVEL_NAMES[rankOf(meta.level)]}: ${escapeControls(meta.tag)}[${eventIdOf(log)}]`;
      const text = `${heading}\n      ${messageOf(log)}${error ? `\n${describeError(error)}` : ''}`;
      return format ? `${formatTime(meta.time)} ${text}` : text;
    };
  },
};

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

/** Renderers of a log's message, level, logger and time. */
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
  date: time((settings) => settings.pattern('format') || 'yyyy/MM/dd HH:mm:ss.fff'),
  ticks: {
    reads: READS.time,
    create: () => (_, meta) =>
      `${Math.floor(meta.time) - new Date(meta.time).getTimezoneOffset() * 60_000 + MS_BEFORE_1970}0000`,
  },
  processtime: {
    create(settings) {
      settings.raw('invariant');
      const format = compileDateFormat('HH:mm:ss.fff', true);
      return (_, meta) => format(Math.max(0, meta.time - performance.timeOrigin));
    },
  },
  microsoftconsolelayout: microsoftConsole,
};
