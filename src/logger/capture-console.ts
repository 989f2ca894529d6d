import { ambient } from '../copies.js';
import { checkNoOthers } from '../support/checks.js';
import { isUncaptured } from '../support/uncaptured.js';
import { isError } from '../support/values.js';
import { getLogger, type Logger } from './logger.js';
import { toText, Verbatim } from './record.js';

export interface CaptureOptions {
  /** @default a logger named 'console' or 'uncaught' */
  readonly logger?: Logger;
}

export interface ConsoleCaptureOptions extends CaptureOptions {
  /**
   * Whether the console still prints. Turn it off if a ConsoleSender prints the same logs.
   * @default true
   */
  readonly print?: boolean;
}

const CONSOLE_LEVELS = {
  trace: 'trace',
  debug: 'debug',
  log: 'info',
  info: 'info',
  warn: 'warn',
  error: 'error',
  assert: 'error',
} as const;
type ConsoleMethod = keyof typeof CONSOLE_LEVELS;

/** Applies the console's `%s` and the like. */
function format([first, ...values]: unknown[]): unknown[] {
  if (typeof first !== 'string')
    return typeof first === 'function' ? [toText(first), ...values] : [first, ...values];
  const errors: Error[] = [];
  const message = first.replace(/%([sdifoOjc%])/g, (whole, kind: string) => {
    if (!values.length) return whole;
    if (kind === '%') return kind;
    const value = values.shift();
    if (isError(value)) errors.push(value);
    return kind === 'c' ? '' : toText(value);
  });
  return [new Verbatim(message), ...errors, ...values];
}

/** Turns calls of `console.log` and its kin into logs. Returns the function that undoes this. */
export function captureConsole({
  logger = getLogger('console'),
  print = true,
  ...others
}: ConsoleCaptureOptions = {}): () => void {
  checkNoOthers(others);
  let active = true;
  const restores = (Object.keys(CONSOLE_LEVELS) as ConsoleMethod[]).map((name) => {
    const original = console[name] as (...values: unknown[]) => void;
    const capturing = (...values: unknown[]): void => {
      const state = ambient();
      const wasInConsole = state.isInConsole;
      const captures = active && !wasInConsole && !isUncaptured() && !state.isUncaptured();
      // Also around the original: Node's `console.trace` and `console.assert` call other console methods.
      state.isInConsole = wasInConsole || active;
      try {
        if (print || !captures) original.apply(console, values);
        if (captures && name === 'assert')
          logger.assert(values[0], () => (values.length > 1 ? format(values.slice(1)) : []));
        else if (captures) logger[CONSOLE_LEVELS[name]](() => (values.length ? format(values) : []));
      } finally {
        state.isInConsole = wasInConsole;
      }
    };
    console[name] = capturing;
    // If other code has wrapped it since, it stays in that chain and only passes calls on.
    return () => console[name] === capturing && Object.assign(console, { [name]: original });
  });
  return () => {
    active = false;
    for (const restore of restores) restore();
  };
}
