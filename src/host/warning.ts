// Bundles for browsers take warning.browser.ts instead: see "browser" in package.json.
import { isError } from '../support/values.js';
import { isPage } from './platform.js';

const MAX_CAUSES = 4;
const MAX_CAUSE_CHARS = 400;

/** By the word in a problem that names its stage or drop reason. */
const REMEDIES: readonly [RegExp, string][] = [
  [/^send /, 'Check that the receiver is up and its address is right.'],
  [/^store /, 'Logs may be in memory only until the store works again.'],
  [/^(filter|route|schedule|start|stop|internist) /, 'Check the config and the code in it.'],
  [/overflow/, "Send more often, or raise the store's maxLogs or maxBytes."],
  [/expired/, "Raise the store's maxAgeMs to keep logs longer."],
  [/rejected/, 'The receiver says why it refuses them.'],
  [/unsaved/, 'Mend the store, or give stop() more time.'],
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
  const remedy = REMEDIES.find(([pattern]) => pattern.test(problem))?.[1];
  return [`loco-shipper: ${problem}${cause && `: ${cause}`}\n  ${remedy ? `${remedy} ` : ''}${hint}`];
}
