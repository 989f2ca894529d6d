import type { Level, SmashedLog } from '../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../src/contracts/sender.js';

/** Control characters, line separators, and the marks that reverse the direction of text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Makes logged text unable to move the cursor, set colours or pose as another line. */
export const escapeControls = (text: string): string =>
  text.replace(
    UNSAFE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** Like `escapeControls`, for text whose line breaks and tabs are meant. */
export const escapeInLines = (text: string): string =>
  text.replace(/\r\n/g, '\n').replace(/[^\n\t]+/g, escapeControls);

export const CONSOLE_METHODS: Readonly<Record<Level, 'debug' | 'info' | 'warn' | 'error'>> = {
  trace: 'debug',
  debug: 'debug',
  info: 'info',
  warn: 'warn',
  error: 'error',
  fatal: 'error',
};

export const isTerminalRuntime = (): boolean => !!globalThis.process?.stdout && !globalThis.document;

/** Follows no-color.org and FORCE_COLOR, and otherwise colours only a terminal. */
export function supportsColor(stream: 'stdout' | 'stderr'): boolean {
  const { env, [stream]: target } = globalThis.process ?? {};
  if (!target || env.NO_COLOR) return false;
  return env.FORCE_COLOR ? env.FORCE_COLOR !== '0' : !!target.isTTY && env.TERM !== 'dumb';
}

export const paint = (code: string | number, text: string): string => `\x1b[${code}m${text}\x1b[0m`;

/**
 * Prints a batch. A log that meets a closed or full stream is refused: kept, it would hold up those for the
 * other stream, and take the room of other senders' logs.
 * @param printLog Returns the stream's error, if there is one.
 */
export function printAll(
  logs: readonly SmashedLog[],
  printLog: (log: SmashedLog) => Error | undefined,
): SendingOutcome {
  const verdicts = new Map<string, SendingResult>();
  let cause: Error | undefined;
  for (const log of logs) {
    const error = printLog(log);
    if (error) verdicts.set(log.id, SendingResult.FAILED);
    cause ??= error;
  }
  if (!cause) return { result: SendingResult.SUCCESS };
  return {
    result: SendingResult.SUCCESS,
    verdicts,
    error: new Error(`The console takes no output: ${cause.message}`),
  };
}
