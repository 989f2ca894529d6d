import type { Matcher } from '../contracts/config.js';
import type { Filter, LogEntry } from '../contracts/filter.js';
import { compileMatcher } from '../routing/index.js';
import { check } from '../support/checks.js';
import { rankOf } from '../support/levels.js';
import { snapshot } from '../support/snapshot.js';

/** Returns a test that gives `undefined` for no match, and otherwise what the first wildcard captured. */
function compileMatchers(
  matchers: Matcher | readonly Matcher[],
): (entry: LogEntry) => { captured?: string } | undefined {
  const compiled = [matchers]
    .flat()
    .map(compileMatcher)
    .filter(({ rule }) => rule?.enabled !== false);
  return (entry) => {
    for (const { patterns, ranks, test } of compiled) {
      const matches = patterns.map((pattern) => pattern.exec(`.${entry.tag}`));
      if (matches.every(Boolean) && ranks.includes(rankOf(entry.level)) && (!test || test(entry))) {
        return { captured: matches[0]?.[1]?.replace(/^\./, '') };
      }
    }
    return undefined;
  };
}

/** Limits a filter to the logs that match. Others pass untouched. */
export function matching(matchers: Matcher | readonly Matcher[], filter: Filter): Filter {
  check(typeof filter === 'function', "matching()'s second argument", 'a filter');
  const match = compileMatchers(matchers);
  const limited: Filter = (entry) => {
    const found = match(entry);
    if (!found) return entry;
    const given = filter.readOnly ? entry : { ...entry, log: snapshot(entry.log) };
    const result = filter(given, found.captured);
    return result === undefined ? given : result;
  };
  return Object.assign(limited, filter, { readOnly: true });
}

/** Sends matching logs, and those queued before them, without waiting for the scheduler. */
export const sendAtOnce = (matchers: Matcher | readonly Matcher[]): Filter =>
  matching(
    matchers,
    Object.assign((entry: LogEntry) => ({ ...entry, urgent: true }), { readOnly: true }),
  );
