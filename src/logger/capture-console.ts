import { ambient } from '../copies.js';
import { checkNoOthers } from '../support/checks.js';
import { isUncaptured } from '../support/uncaptured.js';
import { toCallSite } from './call-site.js';
import { formatConsole } from './format-console.js';
import { getLogger, type Logger } from './logger.js';

/** The options that `captureErrors` and `captureConsole` share. */
export interface CaptureOptions {
  /** @default a logger named 'console' or 'uncaught' */
  readonly logger?: Logger;
}

/** The options of `captureConsole`. */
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
        if (!captures) return;
        const fields =
          name === 'trace' ? { callSite: toCallSite(new Error().stack, 1, Infinity) } : undefined;
        if (name === 'assert') logger.assert(values[0], () => formatConsole(values.slice(1)));
        else logger[CONSOLE_LEVELS[name]](() => formatConsole(values, fields));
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
