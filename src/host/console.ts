import { uncaptured } from '../support/uncaptured.js';
import { toWarning } from './warning.js';

/** Prints a warning that is never captured as a log. */
export function warn(problem: string, hint: string, detail: unknown = ''): void {
  try {
    uncaptured(() => console.warn(...toWarning(problem, hint, detail)));
  } catch {
    // Test runners patch the console to throw. There is nowhere left to report to.
  }
}
