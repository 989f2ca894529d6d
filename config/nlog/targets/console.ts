import {
  escapeInLines,
  escapePercents,
  isTerminalRuntime,
  paint,
  printAll,
  supportsColor,
} from '../../../senders/terminal.js';
import { LEVELS, type SmashedLog } from '../../../src/contracts/log.js';
import type { Sender } from '../../../src/contracts/sender.js';
import { print } from '../../../src/host/index.js';
import { readSearch } from '../../../src/layouts/renderers/wrappers.js';
import { escapeRegExp } from '../../../src/support/text.js';
import type { ElementReader } from '../element.js';
import type { Layout } from '../layout-builder.js';
import { leaf, matchesOf, payloadOf } from './envelope.js';
import { readFrame } from './frame.js';
import type { Branch, TargetContext } from './target.js';

/** .NET's console colours, as ANSI foreground codes. */
const COLORS = {
  NoChange: 0,
  Black: 30,
  DarkRed: 31,
  DarkGreen: 32,
  DarkYellow: 33,
  DarkBlue: 34,
  DarkMagenta: 35,
  DarkCyan: 36,
  Gray: 37,
  DarkGray: 90,
  Red: 91,
  Green: 92,
  Yellow: 93,
  Blue: 94,
  Magenta: 95,
  Cyan: 96,
  White: 97,
};
type Color = keyof typeof COLORS;
type Style = readonly [foreground: Color, background: Color];
type Segment = readonly [text: string, style: Style];

const LEVEL_COLORS: readonly Color[] = ['DarkGray', 'Gray', 'NoChange', 'Yellow', 'Red', 'Red'];

const PLAIN: Style = ['NoChange', 'NoChange'];
/** In a browser each is an argument, and a call with too many throws. */
const MAX_STYLED_SEGMENTS = 10_000;

const styleOf = (reader: ElementReader): Style => {
  const [foreground = 'NoChange', background = 'NoChange'] = ['foregroundColor', 'backgroundColor'].map(
    (name) => reader.choice(name, Object.keys(COLORS) as Color[]),
  );
  return [foreground, background];
};

/** Splits out what `search` finds. A word keeps whichever of the row's colours it does not set. */
const highlight = (segments: readonly Segment[], search: RegExp, word: Style): Segment[] =>
  segments.flatMap(([text, row]) => {
    const style = word.map((color, index) => (color === 'NoChange' ? row[index] : color)) as unknown as Style;
    const pieces: Segment[] = [];
    let from = 0;
    for (const { 0: found, index } of text.matchAll(search)) {
      pieces.push([text.slice(from, index), row], [found, style]);
      from = index + found.length;
    }
    return [...pieces, [text.slice(from), row] as const].filter(([piece]) => piece);
  });

function toAnsi([text, [foreground, background]]: Segment): string {
  const codes = [COLORS[foreground], COLORS[background] && COLORS[background] + 10].filter(Boolean);
  return codes.length ? paint(codes.join(';'), text) : text;
}

function toCss([foreground, background]: Style): string {
  const rule = (property: string, color: Color): string =>
    color === 'NoChange' ? '' : `${property}:${color === 'DarkYellow' ? 'olive' : color};`;
  return rule('color', foreground) + rule('background', background);
}

function printer(
  context: TargetContext,
  layout: Layout,
  toArguments: (log: SmashedLog, stream: 'stdout' | 'stderr') => string[],
): Sender {
  const { reader } = context;
  const { header, footer } = readFrame(context, layout);
  const stream = reader.flag('stdErr', 'error', 'errorStream') ? 'stderr' : 'stdout';
  reader.raw(
    'encoding',
    'detectConsoleAvailable',
    'detectOutputRedirected',
    'autoFlush',
    'writeBuffer',
    'forceWriteLine',
  );
  const method = stream === 'stderr' ? 'error' : 'log';
  const printLine = (text: string | undefined): unknown => text && print(method, ['%s', escapeInLines(text)]);
  let last: SmashedLog | undefined;
  return {
    send: async (logs) =>
      printAll(logs, (log) => {
        if (!last) printLine(header?.(log));
        last = log;
        return print(method, toArguments(log, stream));
      }),
    close() {
      if (last) printLine(footer?.(last));
      last = undefined;
    },
  };
}

export function plainConsole(context: TargetContext): Branch[] {
  const { reader, layouts } = context;
  const text = layouts.find(reader, 'layout') ?? layouts.text(reader.element, undefined);
  return leaf(context, context.expose(printer(context, text, ({ body }) => ['%s', escapeInLines(body)])), {
    text,
  });
}

export function coloredConsole(context: TargetContext): Branch[] {
  const { reader, layouts, problems } = context;
  const text = layouts.find(reader, 'layout') ?? layouts.text(reader.element, undefined);
  const rows = problems.readEach(reader.children('highlight-row'), (each) => ({
    when: layouts.condition(each, 'condition'),
    style: styleOf(each),
  }));
  const words = problems.readEach(reader.children('highlight-word'), (each) => {
    const literals = [each.text('text') ?? '', ...each.list('words')].filter(Boolean).map(escapeRegExp);
    const source =
      [each.text('regex'), ...literals].filter(Boolean).join('|') ||
      each.fail('needs "text", "words" or "regex"');
    each.raw('compileRegex');
    return {
      when: layouts.condition(each, 'condition'),
      search: readSearch(each)(source),
      style: styleOf(each),
    };
  });
  const [byLevel = true, isForced, isOff] = [
    'useDefaultRowHighlightingRules',
    'enableAnsiOutput',
    'noColor',
  ].map((name) => reader.flag(name));

  const toSegments = (log: SmashedLog): Segment[] => {
    const { rowMatches = '', wordMatches = '' } = payloadOf(log);
    const levelColor = (byLevel && LEVEL_COLORS[LEVELS.indexOf(log.level ?? 'info')]) || 'NoChange';
    const row: Segment = [
      escapeInLines(log.body),
      rows[rowMatches.indexOf('1')]?.style ?? [levelColor, 'NoChange'],
    ];
    return words.reduce(
      (segments, { search, style }, index) =>
        wordMatches[index] === '1' ? highlight(segments, search, style) : segments,
      [row],
    );
  };
  const sender = printer(context, text, (log, stream) => {
    if (isOff || (isTerminalRuntime() && !supportsColor(stream) && (!isForced || process.env.NO_COLOR)))
      return ['%s', escapeInLines(log.body)];
    const segments = toSegments(log);
    if (isTerminalRuntime()) return ['%s', segments.map(toAnsi).join('')];
    const styled =
      segments.length > MAX_STYLED_SEGMENTS ? [[escapeInLines(log.body), PLAIN] as const] : segments;
    return [
      styled.map(([piece]) => `%c${escapePercents(piece)}`).join(''),
      ...styled.map(([, style]) => toCss(style)),
    ];
  });
  return leaf(context, context.expose(sender), {
    text,
    rowMatches: matchesOf(rows),
    wordMatches: matchesOf(words),
  });
}
