import type { Level, SmashedLog } from '../src/contracts/log.js';
import {
  type Sender,
  type SendingContext,
  type SendingOutcome,
  SendingResult,
} from '../src/contracts/sender.js';
import { print } from '../src/host/index.js';
import { checkNoOthers } from '../src/support/checks.js';
import { isErrorLike, isText, parseBody, quotes, splitMessage } from '../src/support/content.js';
import type { Fields } from '../src/support/values.js';
import type { SenderOptions } from './options.js';
import {
  CONSOLE_METHODS,
  escapeControls,
  escapeInLines,
  escapePercents,
  isTerminalRuntime,
  paint,
  printAll,
  supportsColor,
} from './terminal.js';
import { clockTime } from './times.js';

/** The options of `ConsoleSender`. */
export interface ConsoleSenderOptions extends SenderOptions {
  /** @default true in a terminal, unless NO_COLOR is set */
  readonly color?: boolean;
}

const ANSI_CODES: Readonly<Record<Level, string>> = {
  trace: '90',
  debug: '36',
  info: '32',
  warn: '33',
  error: '31',
  fatal: '1;41;97',
};
const DIM = 2;

/** The stack of an error and of its causes, and its other fields. */
function errorLines(error: unknown): string[] {
  if (!isErrorLike(error)) return [JSON.stringify(error)];
  const { name = 'Error', message, stack, cause, ...others } = error;
  const fields = typeof stack === 'string' || stack === undefined ? others : { stack, ...others };
  const trace = typeof stack === 'string' ? stack.split('\n') : [];
  // Only V8 begins a stack with the name and message.
  const lines = quotes(trace.join('\n'), message) && trace.length ? trace : [`${name}: ${message}`, ...trace];
  if (Object.keys(fields).length) lines.push(`    ${JSON.stringify(fields)}`);
  const [causeHead, ...causeRest] = cause === undefined ? [] : errorLines(cause);
  return causeHead ? [...lines, `Caused by ${causeHead}`, ...causeRest] : lines;
}

function toTerminalText(
  { time, level, tag }: SmashedLog,
  message: string | undefined,
  fields: Fields,
  color: boolean,
): string {
  const tint = (code: string | number, text: string): string => (color ? paint(code, text) : text);
  const { error, ...others } = fields;
  const hasError = isErrorLike(error);
  const shown = hasError ? others : fields;
  const head = [
    tint(DIM, clockTime(time)),
    level ? tint(ANSI_CODES[level], level.toUpperCase().padEnd(5)) : ' '.repeat(5),
    tint(1, escapeControls(tag)),
    message && escapeControls(message),
    Object.keys(shown).length > 0 && tint(message ? DIM : 0, escapeControls(JSON.stringify(shown))),
  ];
  const trace = hasError ? errorLines(error).map((line) => `  ${escapeControls(line)}`) : [];
  return [head.filter(Boolean).join(' '), ...trace].join('\n');
}

function toBrowserText(tag: string, message: string): string[] {
  // Chromium would read the message for specifiers as the value of a `%s`, but not as an argument that is left over.
  const messageSlot = message.includes('%') ? '' : ' %s';
  return [`%c${escapePercents(tag)}%c${messageSlot}`, 'font-weight:bold', '', message];
}

/**
 * Prints logs with the console method of their level: as coloured lines in a terminal, and with
 * objects to inspect in a browser. A body that is not JSON, such as a layout's, is printed as it is.
 */
export class ConsoleSender implements Sender {
  readonly name: string;
  readonly #color: boolean | undefined;

  constructor({ name = 'ConsoleSender', color, ...others }: ConsoleSenderOptions = {}) {
    checkNoOthers(others);
    this.name = name;
    this.#color = color;
  }

  /** Answers FAILED if any of the logs met a closed or full stream. */
  send(logs: readonly SmashedLog[]): Promise<SendingResult>;
  /** Says which of them did. */
  send(logs: readonly SmashedLog[], context: SendingContext): Promise<SendingResult | SendingOutcome>;
  async send(logs: readonly SmashedLog[], context?: SendingContext): Promise<SendingResult | SendingOutcome> {
    const outcome = printAll(logs, (log) => {
      const method = log.level ? CONSOLE_METHODS[log.level] : 'log';
      return print(
        method,
        this.#toArguments(log, method === 'warn' || method === 'error' ? 'stderr' : 'stdout'),
      );
    });
    if (!outcome.error) return SendingResult.SUCCESS;
    return context ? outcome : SendingResult.FAILED;
  }

  #toArguments(log: SmashedLog, stream: 'stdout' | 'stderr'): unknown[] {
    const content = parseBody(log);
    const color = this.#color ?? supportsColor(stream);
    if (isText(log, content)) {
      const text = escapeInLines(log.body);
      return ['%s', color && log.level && log.level !== 'info' ? paint(ANSI_CODES[log.level], text) : text];
    }
    const [message, { template, ...others }] = splitMessage(content);
    const fields =
      template === undefined || (message !== undefined && typeof template === 'string')
        ? others
        : { template, ...others };
    if (isTerminalRuntime()) return ['%s', toTerminalText(log, message, fields, color)];
    const text = toBrowserText(escapeControls(log.tag), escapeControls(message ?? ''));
    return Object.keys(fields).length ? [...text, fields] : text;
  }
}
