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

/** All that can be known of a log's way from its tag and level. */
export interface Way<Target> {
  /** The matchers that are still in the running, in order. */
  readonly steps: readonly Step<Target>[];
  /** Where it goes if none of them matches. */
  readonly byDefault: Target | undefined;
  /** Whether a rule speaks of it, so that going nowhere is what the config means. */
  readonly isIntended: boolean;
  /** Whether no step has a test, so that all its logs go to the same `targets`. */
  readonly isFixed: boolean;
  targets?: readonly Target[];
}

/** Finds where a log goes. */
export class Router<Target> {
  readonly #steps: Step<Target>[];
  readonly #byDefault: Target | undefined;
  readonly #minRank: number;
  readonly #ways = new Map<string, Partial<Record<Level | 'none', Way<Target>>>>();

  constructor(
    routes: readonly (readonly [Target | null, readonly Matcher[]])[],
    byDefault: Target | undefined,
    minLevel: Level | 'off' = 'trace',
  ) {
    this.#steps = routes.flatMap(([target, matchers]) =>
      matchers.map((matcher) => ({ ...compileMatcher(matcher), target })),
    );
    this.#byDefault = byDefault;
    this.#minRank = rankOf(minLevel);
  }

  wayOf(tag: string, level: Level | undefined): Way<Target> {
    let ways = this.#ways.get(tag);
    if (!ways) {
      if (this.#ways.size >= MAX_CACHED_TAGS) this.#ways.clear();
      ways = {};
      this.#ways.set(tag, ways);
    }
    const key = level ?? 'none';
    ways[key] ??= this.#findWay(tag, level);
    return ways[key];
  }

  /** Each target once, or `undefined` if the config has not provided for this log. */
  route(entry: LogEntry, onError: (error: unknown) => void): readonly Target[] | undefined {
    const way = this.wayOf(entry.tag, entry.level);
    if (way.targets) return way.targets;
    const targets = this.#follow(way, entry, onError);
    if (way.isFixed) way.targets = targets;
    return targets;
  }

  #follow(
    { steps, byDefault, isIntended }: Way<Target>,
    entry: LogEntry,
    onError: (error: unknown) => void,
  ): Target[] | undefined {
    const targets: Target[] = [];
    let matched = false;
    for (const { target, test, rule } of steps) {
      try {
        if (test && !test(entry)) continue;
      } catch (error) {
        onError(error);
        continue;
      }
      matched = true;
      if (target && !targets.includes(target)) targets.push(target);
      if (test && rule?.final) break;
    }
    return matched ? targets : byDefault ? [byDefault] : isIntended ? targets : undefined;
  }

  /** Follows NLog: `final` blocks later rules at its own levels, and `finalMinLevel` sets the block anew. */
  #findWay(tag: string, level: Level | undefined): Way<Target> {
    const rank = rankOf(level);
    const steps: Step<Target>[] = [];
    if (level && rank < this.#minRank)
      return { steps, byDefault: undefined, isIntended: true, isFixed: true };
    let blocked = false;
    let isIntended = false;
    for (const step of this.#steps) {
      const { patterns, ranks, rule, target } = step;
      if (!patterns.every((pattern) => pattern.test(`.${tag}`))) continue;
      isIntended ||= !!rule;
      if (rule?.enabled === false) continue;
      if (rule?.finalMinLevel) blocked = rank < rankOf(rule.finalMinLevel);
      else if (blocked) continue;
      if (!ranks.includes(rank)) continue;
      // A rule that only sets a minimum takes no log away from the default sender.
      if (target || !rule?.finalMinLevel || rule.final) steps.push(step);
      blocked ||= !!rule?.final && !step.test;
    }
    return {
      steps,
      byDefault: blocked ? undefined : this.#byDefault,
      isIntended,
      isFixed: !steps.some((step) => step.test),
    };
  }
}
