// Bundles for browsers take warning.browser.ts instead: see "browser" in package.json.
import { isError } from '../support/values.js';
import { isPage } from './platform.js';

const MAX_CAUSES = 4;
const MAX_CAUSE_CHARS = 400;

/** The first that fits the problem and its cause is printed. */
const REMEDIES: readonly [RegExp, string][] = [
  [/^send .*Run: npm /, ''],
  [/^send .*answered 40[13]\b/, "Check the sender's headers or credentials."],
  [/^send .*\b(EACCES|EPERM|EROFS|ENOSPC)\b/, 'Check the permissions and the free disk space.'],
  [/^send .*collector rejected/, 'The rejected logs are not sent again.'],
  [/^send /, 'Check that the receiver is up and its address is right.'],
  [/^store /, 'Logs may be in memory only until the store works again.'],
  [/^(filter|route|schedule|start|stop|internist) /, 'Check the config and the code in it.'],
  [/^dropped logs \(overflow/, "Send more often, or raise the store's maxLogs or maxBytes."],
  [/^dropped logs \(expired/, "Raise the store's maxAgeMs to keep logs longer."],
  [/^dropped logs \(rejected/, 'They are not sent again, so mend the cause.'],
  [/^dropped logs \(unsaved/, 'Mend the store, or give stop() more time.'],
];

function describe(error: unknown, depth = 0): string {
  if (!isError(error)) return String(error);
  const cause = error.cause ?? (error as AggregateError).errors?.[0];
  const own = error.message || error.name;
  const inner = cause === undefined || depth === MAX_CAUSES ? '' : describe(cause, depth + 1);
  return own.includes(inner) ? own : `${own}: ${inner}`;
}

/** The arguments of `console.warn`. A terminal gets two lines, where an error object would print whole stacks. */
export function toWarning(problem: string, hint: string, detail: unknown): unknown[] {
  if (isPage()) return [`loco-shipper: ${problem}. ${hint}`, detail];
  const cause = describe(detail)
    .replace(/^loco-shipper: /, '')
    .replace(/\s+/g, ' ')
    .slice(0, MAX_CAUSE_CHARS);
  const headline = cause ? `${problem}: ${cause}` : problem;
  const remedy = REMEDIES.find(([pattern]) => pattern.test(headline))?.[1];
  return [`loco-shipper: ${headline}\n  ${remedy ? `${remedy} ` : ''}${hint}`];
}
