import type { Matcher } from '../contracts/config.js';
import type { LogEntry } from '../contracts/filter.js';
import type { Level } from '../contracts/log.js';
import { rankOf } from '../support/levels.js';
import { type CompiledMatcher, compileMatcher } from './matcher.js';

/** Tags may be made from data, so the cache starts over when it reaches this size. */
const MAX_CACHED_TAGS = 1000;

/** One matcher of one route. A `null` target is a route to nowhere. */
interface Step<Target> extends CompiledMatcher {
  readonly target: Target | null;
}

/** All that can be known from a log's tag and level, before its content is tested. */
interface Candidates<Target> {
  /** The matchers that are still in the running, in order. */
  readonly steps: readonly Step<Target>[];
  /** Where it goes if none of them matches: to the default, nowhere by a rule's will, or it is unrouted. */
  readonly fallback: readonly Target[] | undefined;
  /** Where all such logs go. Known after the first, if no step has a test. */
  targets?: readonly Target[];
}

/** Finds where a log goes. */
export interface Router<Target> {
  /** Each target once, or `undefined` if the config has not provided for this log. */
  route(entry: LogEntry, onError: (error: unknown) => void): readonly Target[] | undefined;
  /** Like `route`, for a logger's record that is not built yet: it is of no class, and may pass any test. */
  possibleTargets(tag: string, level: Level): readonly Target[] | undefined;
  candidatesFor(tag: string, level: Level | undefined): Candidates<Target>;
}

export function createRouter<Target>(
  routes: readonly (readonly [Target | null, readonly Matcher[]])[],
  byDefault: Target | undefined,
  minLevel: Level | 'off' = 'trace',
): Router<Target> {
  const allSteps = routes.flatMap(([target, matchers]) =>
    matchers.map((matcher) => ({ ...compileMatcher(matcher), target })),
  );
  const minRank = rankOf(minLevel);
  const cache = new Map<string, Partial<Record<Level | 'none', Candidates<Target>>>>();

  function candidatesFor(tag: string, level: Level | undefined): Candidates<Target> {
    let byLevel = cache.get(tag);
    if (!byLevel) {
      if (cache.size >= MAX_CACHED_TAGS) cache.clear();
      byLevel = {};
      cache.set(tag, byLevel);
    }
    const key = level ?? 'none';
    byLevel[key] ??= findCandidates(tag, level);
    return byLevel[key];
  }

  /** Follows NLog: `final` blocks later rules at its own levels, and `finalMinLevel` sets the block anew. */
  function findCandidates(tag: string, level: Level | undefined): Candidates<Target> {
    const rank = rankOf(level);
    const steps: Step<Target>[] = [];
    if (level && rank < minRank) return { steps, fallback: [] };
    let isBlocked = false;
    let isCoveredByRule = false;
    for (const step of allSteps) {
      const { patterns, ranks, rule, target } = step;
      if (!patterns.every((pattern) => pattern.test(`.${tag}`))) continue;
      isCoveredByRule ||= !!rule;
      if (rule?.enabled === false) continue;
      if (rule?.finalMinLevel) isBlocked = rank < rankOf(rule.finalMinLevel);
      else if (isBlocked) continue;
      if (!ranks.includes(rank)) continue;
      // A rule that only sets a minimum takes no log away from the default sender.
      const onlySetsMinimum = !target && rule?.finalMinLevel && !rule.final;
      if (!onlySetsMinimum) steps.push(step);
      isBlocked ||= !!rule?.final && !step.test;
    }
    if (byDefault && !isBlocked) return { steps, fallback: [byDefault] };
    return { steps, fallback: isCoveredByRule ? [] : undefined };
  }

  return {
    candidatesFor,

    route(entry, onError) {
      const candidates = candidatesFor(entry.tag, entry.level);
      if (candidates.targets) return candidates.targets;
      const { steps, fallback } = candidates;
      const targets = followSteps(steps, entry, onError) ?? fallback;
      if (!steps.some((step) => step.test)) candidates.targets = targets;
      return targets;
    },

    possibleTargets(tag, level) {
      const { steps, fallback } = candidatesFor(tag, level);
      const possible = steps.filter((step) => !step.isClass);
      if (!possible.length) return fallback;
      const mayMatchNone = possible.every((step) => step.test);
      const targets = possible.flatMap(({ target }) => (target ? [target] : []));
      return mayMatchNone && fallback ? [...targets, ...fallback] : targets;
    },
  };
}

/** The targets of the steps that `entry` matches, or `undefined` if it matches none. */
function followSteps<Target>(
  steps: readonly Step<Target>[],
  entry: LogEntry,
  onError: (error: unknown) => void,
): Target[] | undefined {
  let targets: Target[] | undefined;
  for (const { target, test, rule } of steps) {
    try {
      if (test && !test(entry)) continue;
    } catch (error) {
      onError(error);
      continue;
    }
    targets ??= [];
    if (target && !targets.includes(target)) targets.push(target);
    if (test && rule?.final) break;
  }
  return targets;
}
