import { BufferingSendingScheduler } from '../../schedulers/buffering.js';
import type { Route, RouteOptions, Rule } from '../../src/contracts/config.js';
import type { Filter } from '../../src/contracts/filter.js';
import type { Sender } from '../../src/contracts/sender.js';
import { createRouter, type Router } from '../../src/routing/index.js';
import { groupBy } from '../../src/support/batches.js';
import { noop } from '../../src/support/promises.js';
import type { NLogRule } from './rules.js';
import { around, smasherFor } from './targets/envelope.js';
import type { Branch, Part } from './targets/target.js';
import { guardedParts } from './targets/wrappers.js';

export interface NamedBranch extends Branch {
  /** Names its queue. */
  readonly name: string;
}

type BranchRoute<Target> = readonly [Target | null, readonly Rule[]];

/** The rules in order, with `null` for what they block. */
export function toBranchRoutes(
  rules: readonly NLogRule[],
  branchesOf: (rule: NLogRule) => readonly NamedBranch[],
): BranchRoute<NamedBranch>[] {
  return rules.flatMap((rule) => [
    ...branchesOf(rule).map((branch) => [branch, [rule.rule]] as const),
    [null, rule.blocks] as const,
  ]);
}

/** Makes one queue of targets that write to one file, so that their lines keep the order of logging. */
function merge(branches: readonly NamedBranch[], router: Router<NamedBranch>): NamedBranch {
  const first = branches[0] as NamedBranch;
  const partOf = new Map(branches.map((branch) => [branch, guardedParts(branch)[0] as Part]));
  const part: Part = {
    ...(first.parts[0] as Part),
    isConditional: true,
    callSiteFrames: Math.max(...branches.flatMap(({ parts }) => parts.map((each) => each.callSiteFrames))),
    render(log, meta) {
      const reached = router.route({ ...meta, log }, noop) ?? [];
      const payloads = reached
        .map((branch) => partOf.get(branch)?.render(log, meta))
        .filter((each) => each !== undefined);
      return payloads.length
        ? { ...payloads[0], text: payloads.map(({ text }) => text).join(first.file?.lineEnding) }
        : undefined;
    },
  };
  return { ...first, parts: [part], conditions: [] };
}

function toDestination({
  name,
  sender,
  parts,
  conditions,
  filters,
  buffering,
  batchSize,
}: NamedBranch): [Sender, RouteOptions] {
  const gate: Filter = (entry) => (conditions.every((holds) => holds(entry.log, entry)) ? entry : null);
  const allFilters = [...(conditions.length ? [Object.assign(gate, { readOnly: true })] : []), ...filters];
  const { batchSize: bufferSize, ...timing } = buffering ?? {};
  const [only, another] = parts;
  const options: RouteOptions = {
    smasher: smasherFor(parts, !another && !only?.isConditional && only?.fields.join() === 'text'),
    filters: allFilters.length ? allFilters : undefined,
    scheduler: buffering && new BufferingSendingScheduler(timing),
    sendingBulkSize: bufferSize ?? batchSize,
  };
  return [{ ...around(sender, (...batch) => sender.send(...batch)), name }, options];
}

export function toRoutes(branchRoutes: readonly BranchRoute<NamedBranch>[]): Route[] {
  const router = createRouter(branchRoutes, undefined);
  const destinations = new Map<NamedBranch, [Sender, RouteOptions]>();
  const branches = new Set(branchRoutes.flatMap(([branch]) => branch ?? []));
  for (const group of groupBy(branches, (branch) => branch.file?.name ?? branch).values()) {
    const destination = toDestination(group[1] ? merge(group, router) : (group[0] as NamedBranch));
    for (const branch of group) destinations.set(branch, destination);
  }
  const routes = branchRoutes.map(([branch, rules]): Route => {
    const [sender = null, options] = (branch && destinations.get(branch)) ?? [];
    return [sender, rules, options];
  });
  // In NLog, a log that no rule wants is no fault.
  return [...routes, [null, [{}]]];
}
