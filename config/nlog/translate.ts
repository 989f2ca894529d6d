import type { Route } from '../../src/contracts/config.js';
import { LEVELS, type Level } from '../../src/contracts/log.js';
import type { Sender } from '../../src/contracts/sender.js';
import { Compiler } from '../../src/layouts/compiler.js';
import { rankOfName } from '../../src/layouts/conditions/values.js';
import { renderAlone } from '../../src/layouts/render.js';
import { check } from '../../src/support/checks.js';
import { Document } from './document.js';
import { attributeOf, type Element, type ElementReader, typeOf } from './element.js';
import { type InternalLog, readInternalLog } from './internal-log.js';
import { LayoutBuilder } from './layout-builder.js';
import type { NLogOptions, NLogProblem } from './options.js';
import { currentPlatforms, type Platform } from './platform.js';
import { Problems } from './problems.js';
import { type NamedBranch, toBranchRoutes, toRoutes } from './routes.js';
import { type NLogRule, readRule } from './rules.js';
import { TargetBuilder } from './target-builder.js';

/** NLog's own packages that need no extension here. What we lack of them is reported where it is used. */
const BUILT_IN =
  /(^|[\\/])\s*NLog(\.(Web(\.AspNetCore)?|Extensions\.(Logging|Hosting)|Extended|MailKit|RegEx|Targets\.(Network|Mail|WebService|AtomicFile|ConcurrentFile)))?(\.dll)?\s*(,|$)/i;

/** The attributes of `<nlog>`. */
interface Switches {
  readonly strict?: boolean;
  readonly throwsOnError?: boolean;
  readonly autoReload?: boolean;
  readonly keepsVariables?: boolean;
  readonly minLevel?: Level | 'off';
}

/** A config in the pipeline's terms. Making one opens nothing and sends nothing. */
export interface Translation extends Switches {
  readonly routes: Route[];
  readonly branchRoutes: ReturnType<typeof toBranchRoutes>;
  readonly rules: readonly NLogRule[];
  readonly targets: readonly Element[];
  readonly senders: ReadonlyMap<string, Sender>;
  readonly problems: readonly NLogProblem[];
  readonly files: readonly string[];
  readonly includes: Document['includes'];
  readonly internalLog: InternalLog | undefined;
}

function readSwitches(reader: ElementReader, layouts: LayoutBuilder, problems: Problems): Switches {
  const minLevel = problems.attempt(reader.element, () => {
    const threshold = layouts.constant(reader, 'globalThreshold') || 'Trace';
    return LEVELS[rankOfName(threshold) ?? reader.fail(`has the unknown level "${threshold}"`)] ?? 'off';
  });
  const strict = reader.flag('throwExceptions');
  reader.raw('parseMessageTemplates', 'autoShutdown', 'useInvariantCulture', 'autoLoadExtensions');
  return {
    strict,
    throwsOnError: reader.flag('throwConfigExceptions') ?? strict,
    autoReload: reader.flag('autoReload'),
    keepsVariables: reader.flag('keepVariablesOnReload') ?? true,
    minLevel,
  };
}

function readExtensions(reader: ElementReader, { problems, options }: Document): void {
  for (const element of reader.children('add')) {
    const name = element.attributes.map(([, value]) => value).join(' ');
    const assembly = attributeOf(element, 'assembly') ?? attributeOf(element, 'assemblyFile') ?? '';
    if (!options.extensions && !BUILT_IN.test(assembly))
      problems.add(
        'warning',
        element,
        `The extension ${name} cannot be loaded. Pass what it provides in the option extensions`,
      );
  }
}

/** Targets on one file share the first one's sender. */
function warnOfSharedFiles(built: ReadonlyMap<Element, readonly NamedBranch[]>, problems: Problems): void {
  const firsts = new Map<string, NamedBranch>();
  for (const [element, branches] of built) {
    for (const branch of branches) {
      if (!branch.file) continue;
      const first = firsts.get(branch.file.name) ?? branch;
      firsts.set(branch.file.name, first);
      if (first.file?.settings !== branch.file.settings)
        problems.add(
          'warning',
          element,
          `The targets "${first.name}" and "${branch.name}" write to one file with different settings, of which only one set applies`,
        );
    }
  }
}

/** Builds each target once, whether or not a rule writes to it, so that all faults show. */
function branchFinder(targets: TargetBuilder, problems: Problems): (rule: NLogRule) => NamedBranch[] {
  const built = new Map<Element, NamedBranch[]>();
  const build = (element: Element): NamedBranch[] => {
    const name = attributeOf(element, 'name')?.trim() ?? '';
    const branches =
      built.get(element) ??
      targets
        .build(element)
        .map((branch, index, all) => ({ ...branch, name: all[1] ? `${name}/${index}` : name }));
    built.set(element, branches);
    return branches;
  };
  for (const root of targets.roots) build(root);
  warnOfSharedFiles(built, problems);
  return (rule) =>
    rule.targetNames.flatMap((name) => {
      const element = targets.elements.get(name.toLowerCase());
      if (!element) problems.add('error', rule, `The rule writes to "${name}", and there is no such target`);
      return element ? build(element) : [];
    });
}

/** Throws an NLogConfigError if the text cannot be parsed. Any other fault is among the `problems`. */
export function translate(
  source: string | Uint8Array,
  given: NLogOptions,
  platform: Platform,
  earlierSenders: ReadonlyMap<string, Sender> = new Map(),
): Translation {
  check(typeof source === 'string' || source instanceof Uint8Array, 'an NLog config', 'text or bytes');
  const options = { ...given, file: given.file ?? 'NLog.config' };
  const basedir = platform.findBase?.(options.basedir, options.file) ?? options.basedir ?? '.';
  const renderers = { ...platform.renderers, ...options.extensions?.renderers };
  let layouts: LayoutBuilder | undefined;
  const problems = new Problems((place, layout) => layouts?.evaluate(place, layout) ?? layout);
  const render = (layout: string, variables: Readonly<Record<string, string>>): string =>
    renderAlone(new Compiler({ basedir, variables, renderers }).layout(layout));
  const document = new Document(source, options, platform, problems, render);
  layouts = new LayoutBuilder(document, { basedir, renderers });
  const targets = new TargetBuilder(document, layouts, basedir, earlierSenders);
  const platforms = options.platforms ?? currentPlatforms();

  const settings = problems.read({ ...document.root, children: document.sections }, (root) => {
    const { element } = root;
    const switches = readSwitches(root, layouts, problems);
    const internalLog = problems.attempt(element, () => readInternalLog(root, layouts, platform, basedir));
    for (const source of root.children('time').filter((each) => /utc/i.test(typeOf(each))))
      problems.add(
        'warning',
        source,
        'Times are local whatever the time source. Give a date universalTime=true',
      );
    const shared = root.children('default-wrapper', 'default-target-parameters');
    problems.readEach(root.children('extensions'), (reader) => readExtensions(reader, document));
    problems.readEach(root.children('targets', 'appenders'), (reader) => targets.declare(reader, shared));
    const rules = problems.readEach(root.children('rules'), (reader) =>
      problems.readEach(reader.children('logger', 'rule'), (each) =>
        readRule(each, layouts, problems, platforms),
      ),
    );
    return { ...switches, internalLog, rules: rules.flat() };
  });
  const rules = settings?.rules ?? [];
  if (!rules.length) problems.add('warning', document.root, 'There are no rules, so nothing is logged');
  const branchRoutes = toBranchRoutes(rules, branchFinder(targets, problems));
  return {
    internalLog: undefined,
    ...settings,
    rules,
    branchRoutes,
    routes: toRoutes(branchRoutes),
    targets: targets.roots,
    senders: targets.senders,
    problems: problems.all,
    files: document.files,
    includes: document.includes,
  };
}
