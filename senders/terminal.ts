import type { Level, SmashedLog } from '../src/contracts/log.js';
import { type SendingOutcome, SendingResult } from '../src/contracts/sender.js';

export { escapeControls, escapeInLines } from '../src/support/controls.js';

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
 * Makes logged text a part of the console's format. As the value of a `%s` it would not be safe: Chromium reads
 * that for specifiers too, which then use up the arguments after it.
 */
export const escapePercents = (text: string): string => text.replaceAll('%', '%%');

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
