import type { LogClass, LogPredicate, Matcher, Rule } from '../contracts/config.js';
import type { LogEntry } from '../contracts/filter.js';
import { hasOwn } from '../support/built-ins.js';
import { check, isObject } from '../support/checks.js';
import { rankOf } from '../support/levels.js';
import { tagOf } from '../support/names.js';
import { refusePromise } from '../support/promises.js';
import type { ReceivedEntry } from '../support/received.js';
import { escapeRegExp } from '../support/text.js';

/** Any matcher, in one shape. The patterns and levels are decided once per tag; `test` runs for each log. */
export interface CompiledMatcher {
  /** To be tested against the tag with a dot in front, so that every term starts with one. */
  readonly patterns: readonly RegExp[];
  readonly ranks: readonly number[];
  readonly test?: (entry: LogEntry) => boolean;
  readonly isClass?: boolean;
  /** Present if it was written as a rule. */
  readonly rule?: Rule;
}

const ALL_RANKS = [0, 1, 2, 3, 4, 5];
const RULE_KEYS = /^(tag|name|when|enabled|final|levels?|(min|max|finalMin)Level)$/;

function compileTagPattern(pattern: string): RegExp {
  const terms = pattern.split('.').map((term) => {
    check(/^(\*\*?|[^*]+)$/.test(term), `each term of the tag pattern "${pattern}"`, 'a name, * or **');
    return term === '**' ? '((?:\\..*)?)' : term === '*' ? '(\\.[^.]*)' : `\\.${escapeRegExp(term)}`;
  });
  return new RegExp(`^${terms.join('')}$`, 's');
}

const compileName = (name: string): RegExp =>
  new RegExp(
    `^\\.${escapeRegExp(name)
      .replace(/(\\\*)+/g, '(.*)')
      .replace(/\\\?/g, '.')}$`,
    's',
  );

/** A class's prototype is read-only. One that was compiled to a function is known by its tag or name. */
function isClass(matcher: LogClass | LogPredicate): matcher is LogClass {
  const prototype = Object.getOwnPropertyDescriptor(matcher, 'prototype');
  return !!prototype && (!prototype.writable || 'tag' in matcher || /^[A-Z]/.test(matcher.name));
}

function compileRule(rule: Rule): CompiledMatcher {
  for (const key of Object.keys(rule)) check(RULE_KEYS.test(key), `the rule option "${key}"`, 'a known one');
  const { tag, name, when, level, levels = level && [level], finalMinLevel } = rule;
  const [min, max] = [rankOf(rule.minLevel ?? finalMinLevel ?? 'trace'), rankOf(rule.maxLevel ?? 'fatal')];
  rankOf(finalMinLevel);
  check(
    typeof (tag ?? name ?? '') === 'string' && Array.isArray(levels ?? []),
    'a rule',
    'made of strings, and a list for levels',
  );
  return {
    rule,
    patterns: [
      ...(tag === undefined ? [] : [compileTagPattern(tag)]),
      ...(name === undefined ? [] : [compileName(name)]),
    ],
    ranks: levels ? levels.map((each) => rankOf(each)) : ALL_RANKS.slice(min, max + 1),
    test: when && ((entry) => refusePromise(when(entry.log, entry))),
  };
}

export function compileMatcher(matcher: Matcher): CompiledMatcher {
  if (typeof matcher === 'string') return { patterns: [compileTagPattern(matcher)], ranks: ALL_RANKS };
  if (typeof matcher !== 'function') {
    check(
      isObject(matcher) && !(matcher instanceof RegExp),
      'a matcher',
      'a class, tag pattern, rule or predicate',
    );
    return compileRule(matcher);
  }
  if (!isClass(matcher))
    return { patterns: [], ranks: ALL_RANKS, test: (entry) => refusePromise(matcher(entry.log, entry)) };
  // Each bundle and each hot reload has a class of its own, and only a static tag shows them to be one.
  const ownTag = hasOwn(matcher, 'tag') && tagOf(matcher);
  const test = ({ log, type, tag, receivedAs }: ReceivedEntry): boolean =>
    (!!receivedAs && tag === tagOf(matcher)) ||
    log instanceof matcher ||
    type === matcher ||
    type?.prototype instanceof matcher ||
    ownTag === tagOf(type);
  return { patterns: [], ranks: ALL_RANKS, test, isClass: true };
}
