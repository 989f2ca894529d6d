import { print } from './print.js';
import { toWarning } from './warning.js';

/** Prints a warning that is never captured as a log. */
export function warn(problem: string, hint: string, detail: unknown = ''): void {
  try {
    print('warn', toWarning(problem, hint, detail));
  } catch {
    // Test runners patch the console to throw. There is nowhere left to report to.
  }
}
