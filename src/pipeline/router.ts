import type { LogClass, LogPredicate, Matcher } from '../contracts/config.js';
import type { LocoLog, LogMeta } from '../contracts/log.js';
import { check } from '../support/checks.js';
import { compileTagPattern } from './tag-pattern.js';

/** Tags may be made from data, so the cache starts over when it reaches this size. */
const MAX_CACHED_TAGS = 1000;

/** One matcher of one route. What depends on the tag is decided once; `test` runs for each log. */
interface Step<Target> {
  readonly target: Target;
  readonly pattern?: RegExp;
  readonly test?: LogPredicate;
}

/** A class's prototype is read-only. One that was compiled to a function is known by its tag or name. */
function isClass(matcher: LogClass | LogPredicate): matcher is LogClass {
  const prototype = Object.getOwnPropertyDescriptor(matcher, 'prototype');
  return !!prototype && (!prototype.writable || 'tag' in matcher || /^[A-Z]/.test(matcher.name));
}

function toStep<Target>(target: Target, matcher: Matcher): Step<Target> {
  if (typeof matcher === 'string') return { target, pattern: compileTagPattern(matcher) };
  check(typeof matcher === 'function', 'a matcher', 'a class, a tag pattern or a predicate');
  return { target, test: isClass(matcher) ? (log) => log instanceof matcher : matcher };
}

/** Finds where a log goes. */
export class Router<Target> {
  readonly #steps: Step<Target>[];
  readonly #stepsByTag = new Map<string, Step<Target>[]>();

  constructor(routes: readonly (readonly [Target, readonly Matcher[]])[]) {
    this.#steps = routes.flatMap(([target, matchers]) => matchers.map((matcher) => toStep(target, matcher)));
  }

  /** Each matching target, once. A predicate that throws does not match. */
  route(log: LocoLog, meta: LogMeta, onError: (error: unknown) => void): Target[] {
    const targets: Target[] = [];
    for (const { target, test } of this.#stepsFor(meta.tag)) {
      try {
        if (!targets.includes(target) && (!test || test(log, meta))) targets.push(target);
      } catch (error) {
        onError(error);
      }
    }
    return targets;
  }

  #stepsFor(tag: string): Step<Target>[] {
    let steps = this.#stepsByTag.get(tag);
    if (!steps) {
      steps = this.#steps.filter(({ pattern }) => pattern?.test(`.${tag}`) ?? true);
      if (this.#stepsByTag.size >= MAX_CACHED_TAGS) this.#stepsByTag.clear();
      this.#stepsByTag.set(tag, steps);
    }
    return steps;
  }
}
